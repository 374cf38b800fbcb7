// Turns the rows of a table into updates, once Python has worked out its layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "common/updates.hpp"
#include "tables/cells.hpp"
#include "tables/dates.hpp"

namespace stream_qc::tables {

inline constexpr std::size_t kMaxRowBytes = std::size_t{1} << 20;
inline constexpr std::size_t kNoColumn = SIZE_MAX;

struct Layout {
  Dialect dialect;
  std::size_t u = 0, v = 1;
  std::size_t time = kNoColumn;
  std::size_t clock = kNoColumn;  // The time of day, where `time` holds only the date.
  std::size_t op = kNoColumn;
  std::size_t sign = kNoColumn;    // A number that deletes the edge if it is negative.
  std::size_t weight = kNoColumn;  // Not read, but a row with text there is no edge.
  std::size_t max_cells = SIZE_MAX;
  std::vector<std::pair<std::string, Op>> op_words;  // In lower case.
  std::vector<std::string> header;                   // Skipped wherever it comes again.
  bool numeric_ids = false;
  bool bipartite = false;
  bool time_optional = false;
  bool dates_only = false;  // 20240301 is a day, not a count of units.
  DateOrder date_order = DateOrder::kYearFirst;
  // Two factors, since no double holds a thousandth exactly.
  double seconds = 1, per_units = 1;
};

enum class Oddity {
  // The file is refused.
  kLongRow,
  kLongId,
  // The row is bad.
  kBrokenQuote,
  kTooFewCells,
  kTooManyCells,
  kEmptyId,
  kMissingId,
  kLineBreakInId,
  kBadTime,
  kBadOp,
  kBadSign,
  kBadWeight,
  // The row is read or skipped by a rule that the user should hear of.
  kTextAmongNumbers,
  kMissingWordAsName,
  kFloatId,
  kRowLikeComment,
};

struct Finding {
  Oddity kind;
  std::size_t count;
  std::size_t first_line;  // Counted from 0 in the text given.
  std::string first_text;
};

struct ParsedRows {
  UpdateColumns updates;
  std::vector<Finding> findings;  // One for each kind met.
  std::size_t bytes_read = 0;     // Short of the text's end if a quoted cell goes on past it.
  std::size_t lines_read = 0;
};

// `text` is UTF-8 in whole lines.
ParsedRows parse_rows(std::string_view text, const Layout& layout, bool ends_file);

}  // namespace stream_qc::tables
