#include "tables/rows.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "tables/numbers.hpp"

namespace stream_qc::tables {
namespace {

constexpr std::size_t kExampleBytes = 256;

class RowParser {
 public:
  RowParser(std::string_view text, const Layout& layout, bool ends_file)
      : layout_(layout), splitter_(text, layout.dialect, ends_file), size_(text.size()) {
    parsed_.updates.reserve(static_cast<std::size_t>(std::ranges::count(text, '\n')) + 1);
  }

  ParsedRows parse() && {
    while (!splitter_.done()) {
      const Scan scan = splitter_.next();
      if (scan == Scan::kIncomplete) {
        if (size_ - splitter_.bytes_read() <= kMaxRowBytes) break;
        splitter_.give_up_on_quote();
      } else if (splitter_.record().size() > kMaxRowBytes) {
        note(Oddity::kLongRow, splitter_.record());
      } else if (scan == Scan::kRow) {
        read_row();
      } else if (scan == Scan::kBrokenQuote) {
        note(Oddity::kBrokenQuote, splitter_.record());
      } else if (scan == Scan::kComment && looks_like_row(splitter_.record())) {
        note(Oddity::kRowLikeComment, splitter_.record());
      }
    }
    parsed_.bytes_read = splitter_.bytes_read();
    parsed_.lines_read = splitter_.lines_read();
    return std::move(parsed_);
  }

 private:
  std::nullopt_t note(Oddity kind, std::string_view text) {
    const auto known = std::ranges::find(parsed_.findings, kind, &Finding::kind);
    if (known != parsed_.findings.end()) {
      ++known->count;
    } else {
      parsed_.findings.push_back(
          {kind, 1, splitter_.line(), std::string(text.substr(0, kExampleBytes))});
    }
    return std::nullopt;
  }

  // "#python,#rust" may be an edge between two tags; "# a remark" is not.
  bool looks_like_row(std::string_view comment) const {
    return !layout_.numeric_ids && comment.size() > 2 && comment[1] != ' ' &&
           comment[1] != comment[0] && comment.find(layout_.dialect.delimiter) != comment.npos;
  }

  std::string_view cell(std::size_t column) const {
    return column < splitter_.cells().size() ? splitter_.cells()[column] : std::string_view();
  }

  void read_row() {
    const auto& cells = splitter_.cells();
    if (std::ranges::equal(cells, layout_.header)) return;
    if (cells.size() > layout_.max_cells) {
      note(Oddity::kTooManyCells, splitter_.record());
      return;
    }
    if (!cell(layout_.weight).empty() && !parse_number(cell(layout_.weight))) {
      note(Oddity::kBadWeight, splitter_.record());
      return;
    }
    const std::optional<Op> op = read_op();
    if (!op) return;
    std::optional<Id> u = 0, v = 0;
    if (*op != Op::kTick) {
      u = read_id(layout_.u, "left:");
      v = u ? read_id(layout_.v, "right:") : std::nullopt;
    }
    if (!v) return;
    if (const std::optional<double> time = read_time()) parsed_.updates.push(*u, *v, *op, *time);
  }

  std::optional<Op> read_op() {
    if (layout_.sign != kNoColumn) {
      const std::optional<double> sign = parse_number(cell(layout_.sign));
      if (!sign) return note(Oddity::kBadSign, splitter_.record());
      return *sign < 0 ? Op::kDelete : Op::kAdd;
    }
    const std::string_view written = cell(layout_.op);
    if (written.empty()) return Op::kAdd;
    for (const auto& [word, op] : layout_.op_words) {
      if (equal_ignoring_case(written, word)) return op;
    }
    return note(Oddity::kBadOp, written);
  }

  std::optional<Id> read_id(std::size_t column, std::string_view side) {
    const std::string_view name = cell(column);
    std::optional<Id> number = integer_id(name);
    if (!number) {
      if (const std::optional<Oddity> fault = fault_in_name(column)) {
        const bool absent = fault == Oddity::kTooFewCells || fault == Oddity::kEmptyId;
        return note(*fault, absent ? splitter_.record() : name);
      }
      number = reconsider_name(name);
    }
    if (!layout_.bipartite) return number ? *number : parsed_.updates.id_of(name);
    joined_.assign(side).append(number ? std::to_string(*number) : name);
    if (joined_.size() > kMaxIdBytes) return note(Oddity::kLongId, name);
    return parsed_.updates.id_of(joined_);
  }

  std::optional<Oddity> fault_in_name(std::size_t column) const {
    const std::string_view name = cell(column);
    if (column >= splitter_.cells().size()) return Oddity::kTooFewCells;
    if (name.empty()) return Oddity::kEmptyId;
    if (splitter_.spans_lines() && name.find('\n') != name.npos) return Oddity::kLineBreakInId;
    if (name.size() > kMaxIdBytes) return Oddity::kLongId;
    if (is_error_value(name) || (layout_.numeric_ids && is_missing_word(name))) {
      return Oddity::kMissingId;
    }
    return std::nullopt;
  }

  // Returns the number that the name stands for, if any, and notes a name that is out of place.
  std::optional<Id> reconsider_name(std::string_view name) {
    if (!layout_.numeric_ids) {
      if (is_missing_word(name)) note(Oddity::kMissingWordAsName, name);
      return std::nullopt;
    }
    const std::optional<Id> number = parse_whole_float(name);
    if (number) {
      note(Oddity::kFloatId, name);
    } else if (!std::ranges::all_of(name.substr(name[0] == '-'), is_digit)) {
      note(Oddity::kTextAmongNumbers, name);
    }
    return number;
  }

  std::optional<double> read_time() {
    if (layout_.time == kNoColumn) return kNoTime;
    std::string_view written = cell(layout_.time);
    if (written.empty()) {
      if (layout_.time_optional) return kNoTime;
      return note(Oddity::kTooFewCells, splitter_.record());
    }
    if (const std::string_view clock = cell(layout_.clock); !clock.empty()) {
      written = joined_.assign(written).append(" ").append(clock);
    }
    if (const auto count = layout_.dates_only ? std::nullopt : parse_number(written)) {
      const double seconds = *count * layout_.seconds / layout_.per_units;
      if (std::isfinite(seconds)) return seconds;
    }
    if (const auto seconds = parse_date(written, layout_.date_order)) return seconds;
    return note(Oddity::kBadTime, written);
  }

  const Layout& layout_;
  Splitter splitter_;
  std::size_t size_;
  ParsedRows parsed_;
  std::string joined_;
};

}  // namespace

ParsedRows parse_rows(std::string_view text, const Layout& layout, bool ends_file) {
  return RowParser(text, layout, ends_file).parse();
}

}  // namespace stream_qc::tables
