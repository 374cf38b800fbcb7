#include "tables/cells.hpp"

#include <algorithm>

#include "tables/numbers.hpp"

namespace stream_qc::tables {
namespace {

constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

// Plain spaces go too where they mix with no-break ones, even in quotes.
std::string_view without_no_break_spaces(std::string_view cell) {
  std::string_view bare = cell;
  bool found = false;
  while (bare.starts_with(' ') || bare.starts_with(kNoBreakSpace)) {
    found |= bare[0] != ' ';
    bare.remove_prefix(bare[0] == ' ' ? 1 : kNoBreakSpace.size());
  }
  while (bare.ends_with(' ') || bare.ends_with(kNoBreakSpace)) {
    found |= bare.back() != ' ';
    bare.remove_suffix(bare.back() == ' ' ? 1 : kNoBreakSpace.size());
  }
  return found ? bare : cell;
}

// A Markdown fence, the rule that database shells print under a header, or DOS's end of file.
bool is_decoration(std::string_view line) {
  return line.starts_with("```") || line == "\x1A" ||
         (line.starts_with("---") && line.find_first_not_of("-+| \t,;") == line.npos);
}

bool is_date_mark(char c) { return c == '-' || c == '/' || c == '.'; }

}  // namespace

Scan Splitter::next() {
  cells_.clear();
  doubled_.clear();
  line_ = lines_read_;
  cursor_ = position_;
  const std::size_t first_line_end = end_ = line_end_from(position_);
  const Scan scan = split();
  if (scan == Scan::kIncomplete) return scan;
  if (scan == Scan::kBrokenQuote) {
    single_lines_until_ = std::max(single_lines_until_, end_);
    end_ = first_line_end;
  }
  record_ = text_.substr(position_, end_ - position_);
  lines_read_ += 1;
  if (end_ != first_line_end) {
    lines_read_ += static_cast<std::size_t>(std::ranges::count(record_, '\n'));
  }
  position_ = std::min(end_ + 1, text_.size());
  return scan;
}

Scan Splitter::split() {
  while (cursor_ < end_ && is_padding(text_[cursor_])) ++cursor_;
  const std::string_view line = text_.substr(cursor_, end_ - cursor_);
  if (is_decoration(line)) return Scan::kBlank;
  if (is_comment(line)) return Scan::kComment;
  while (cursor_ < end_) {
    if (text_[cursor_] != '"') {
      take_plain_cell();
    } else if (const Scan scan = take_quoted_cell(); scan != Scan::kRow) {
      return scan;
    }
    if (cursor_ < end_) ++cursor_;
    while (cursor_ < end_ && is_padding(text_[cursor_])) ++cursor_;
  }
  if (!doubled_.empty()) undouble_quotes();
  while (!cells_.empty() && cells_.back().empty()) cells_.pop_back();
  return cells_.empty() ? Scan::kBlank : Scan::kRow;
}

bool Splitter::is_comment(std::string_view line) const {
  if (line.empty()) return false;
  for (const std::string& mark : dialect_.comment_marks) {
    if (mark.empty() || mark[0] != line[0] || !line.starts_with(mark)) continue;
    // A spreadsheet's error value is a damaged row, which must not vanish as a comment.
    const auto cell_end = std::ranges::find_if(line, [&](char c) { return is_separator(c); });
    return !is_error_value({line.begin(), cell_end});
  }
  return false;
}

bool Splitter::is_padding(char c) const {
  return c == ' ' || c == '\0' || c == '\f' || (c == '\t' && dialect_.delimiter != '\t');
}

bool Splitter::is_separator(char c) const {
  return c == dialect_.delimiter || (c == '\t' && dialect_.delimiter == kWhiteSpace);
}

Scan Splitter::take_quoted_cell() {
  const std::size_t start = cursor_ + 1;
  const bool may_span_lines = position_ >= single_lines_until_;
  const std::string_view reach = may_span_lines ? text_ : text_.substr(0, end_);
  std::size_t close = reach.find('"', start);
  const std::size_t first_quote = close;
  while (close != reach.npos && close + 1 < reach.size() && reach[close + 1] == '"') {
    close = reach.find('"', close + 2);
  }
  if (close == reach.npos) {
    end_ = reach.size();
    return may_span_lines && !ends_file_ ? Scan::kIncomplete : Scan::kBrokenQuote;
  }
  if (close != first_quote) doubled_.push_back(cells_.size());
  cells_.push_back(without_no_break_spaces(text_.substr(start, close - start)));
  if (close > end_) end_ = line_end_from(close);
  for (cursor_ = close + 1; cursor_ < end_ && !is_separator(text_[cursor_]); ++cursor_) {
    if (!is_padding(text_[cursor_])) return Scan::kBrokenQuote;
  }
  return Scan::kRow;
}

void Splitter::take_plain_cell() {
  const bool spaced = dialect_.delimiter == kWhiteSpace;
  const std::size_t start = cursor_;
  if (spaced && cells_.size() >= 2 && (text_[start] == '{' || text_[start] == '#')) {
    // NetworkX ends a row with its attributes in braces, and people end one with a remark.
    cursor_ = end_;
    if (text_[start] == '#') return;
  }
  const char delimiter = dialect_.delimiter;
  const char other = spaced ? '\t' : delimiter;
  std::size_t stop = cursor_;
  while (stop < end_ && text_[stop] != delimiter && text_[stop] != other) ++stop;
  cursor_ = stop;
  while (stop > start && is_padding(text_[stop - 1])) --stop;
  const std::string_view cell = without_no_break_spaces(text_.substr(start, stop - start));
  if (!(spaced && (cell.empty() || extend_date(cell)))) cells_.push_back(cell);
}

// Where spaces part the cells, "2024-03-01 10:00:00 +0100" is still one of them.
bool Splitter::extend_date(std::string_view cell) {
  if (cells_.empty() || cell.size() < 2) return false;
  std::string_view& date = cells_.back();
  const bool clock = cell.size() >= 4 && is_digit(cell[0]) && (cell[1] == ':' || cell[2] == ':');
  const bool suffix = cell == "AM" || cell == "PM" || cell == "UTC" || cell == "GMT" ||
                      (cell.size() >= 5 && (cell[0] == '+' || cell[0] == '-'));
  if (!clock && !suffix) return false;
  // The length limit also keeps a line of many suffixes from being rescanned for each.
  if (date.size() < 6 || date.size() > 40 || !is_digit(date[0]) ||
      date.data()[date.size()] == '"' || std::ranges::count_if(date, is_date_mark) < 2 ||
      clock == (date.find(':') != date.npos)) {
    return false;
  }
  date = {date.data(), cell.data() + cell.size()};
  return true;
}

void Splitter::undouble_quotes() {
  unquoted_.clear();
  unquoted_.reserve(end_ - position_);  // The views below need a buffer that does not move.
  for (const std::size_t index : doubled_) {
    const std::string_view cell = cells_[index];
    const std::size_t start = unquoted_.size();
    for (std::size_t i = 0; i < cell.size(); i += cell[i] == '"' ? 2u : 1u) unquoted_ += cell[i];
    cells_[index] = std::string_view(unquoted_).substr(start);
  }
}

std::size_t Splitter::line_end_from(std::size_t at) const {
  return std::min(text_.find('\n', at), text_.size());
}

}  // namespace stream_qc::tables
