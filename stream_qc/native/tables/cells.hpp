// Splits the text of a table into records and cells.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace stream_qc::tables {

// The delimiter that stands for any run of spaces and tabs.
inline constexpr char kWhiteSpace = ' ';

enum class Scan {
  kRow,
  kBlank,  // An empty line, a row of empty cells, a rule or a code fence.
  kComment,
  kBrokenQuote,  // The splitter has moved on to the next line.
  kIncomplete,   // A quoted cell runs past the end of this piece of the file.
};

struct Dialect {
  char delimiter = kWhiteSpace;
  std::vector<std::string> comment_marks;
};

class Splitter {
 public:
  // `text` holds whole lines that end in '\n', which the last line of the file may lack.
  Splitter(std::string_view text, const Dialect& dialect, bool ends_file)
      : text_(text), dialect_(dialect), ends_file_(ends_file) {}

  bool done() const { return position_ >= text_.size(); }
  Scan next();
  // After kIncomplete: makes the next call report the quote as broken.
  void give_up_on_quote() { single_lines_until_ = text_.size(); }

  // The last record's cells, less empty ones at the end. Valid until the next call to next().
  const std::vector<std::string_view>& cells() const { return cells_; }
  // The last record as it is written, and the line on which it starts, counted from 0.
  std::string_view record() const { return record_; }
  std::size_t line() const { return line_; }
  bool spans_lines() const { return lines_read_ > line_ + 1; }

  std::size_t bytes_read() const { return position_; }
  std::size_t lines_read() const { return lines_read_; }

 private:
  Scan split();
  bool is_comment(std::string_view line) const;
  bool is_padding(char c) const;
  bool is_separator(char c) const;
  Scan take_quoted_cell();
  void take_plain_cell();
  bool extend_date(std::string_view cell);
  void undouble_quotes();
  std::size_t line_end_from(std::size_t at) const;

  std::string_view text_;
  const Dialect& dialect_;
  bool ends_file_;
  std::size_t position_ = 0;
  std::size_t cursor_ = 0;
  std::size_t end_ = 0;
  std::size_t line_ = 0;
  std::size_t lines_read_ = 0;
  // A failed search for a closing quote is not repeated by each line that it crossed.
  std::size_t single_lines_until_ = 0;
  std::string_view record_;
  std::vector<std::string_view> cells_;
  std::vector<std::size_t> doubled_;
  std::string unquoted_;
};

}  // namespace stream_qc::tables
