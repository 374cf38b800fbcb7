#include "tables/dates.hpp"

#include <algorithm>
#include <array>
#include <string>
#include <utility>

#include "common/iso_time.hpp"
#include "tables/numbers.hpp"

// A local spelling is rewritten as ISO 8601, so that one parser owns the calendar.
namespace stream_qc::tables {
namespace {

constexpr std::size_t kMaxDateLength = 64;
constexpr std::string_view kDateMarks = "-/., ";
constexpr std::array<std::string_view, 12> kMonths = {
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};

struct Field {
  int value = 0;
  std::size_t digits = 0;  // None for the name of a month.
};

void skip_any(std::string_view& text, std::string_view characters) {
  while (!text.empty() && characters.find(text[0]) != characters.npos) text.remove_prefix(1);
}

std::optional<Field> take_number(std::string_view& text) {
  Field field;
  for (; field.digits < 4 && !text.empty() && is_digit(text[0]); text.remove_prefix(1)) {
    field = {field.value * 10 + (text[0] - '0'), field.digits + 1};
  }
  if (field.digits == 0 || (!text.empty() && is_digit(text[0]))) return std::nullopt;
  return field;
}

std::optional<Field> take_date_field(std::string_view& text) {
  if (text.empty() || is_digit(text[0])) return take_number(text);
  const std::string_view word = text.substr(0, text.find_first_of(kDateMarks));
  for (std::size_t month = 0; month < kMonths.size() && word.size() >= 3; ++month) {
    if (!equal_ignoring_case(word, kMonths[month].substr(0, word.size()))) continue;
    text.remove_prefix(word.size());
    return Field{static_cast<int>(month) + 1, 0};
  }
  return std::nullopt;
}

void append_two_digits(std::string& iso, int value) {
  iso += static_cast<char>('0' + value / 10);
  iso += static_cast<char>('0' + value % 10);
}

bool rewrite_day(std::string_view& text, DateOrder order, std::string& iso) {
  std::array<Field, 3> fields;
  for (Field& field : fields) {
    const std::optional<Field> taken = take_date_field(text);
    if (!taken) return false;
    field = *taken;
    skip_any(text, kDateMarks);
  }
  auto [year, month, day] = fields;
  if (fields[0].digits != 4) {
    if (fields[0].digits == 0) order = DateOrder::kMonthFirst;
    if (fields[1].digits == 0) order = DateOrder::kDayFirst;
    if (order == DateOrder::kYearFirst) return false;
    std::swap(year, day);
    if (order == DateOrder::kMonthFirst) std::swap(month, day);
  }
  if (year.digits == 2) year = {year.value + (year.value < 69 ? 2000 : 1900), 4};  // As POSIX.
  if (year.digits != 4 || month.digits > 2 || day.digits == 0 || day.digits > 2) return false;
  append_two_digits(iso, year.value / 100);
  append_two_digits(iso, year.value % 100);
  append_two_digits(iso += '-', month.value);
  append_two_digits(iso += '-', day.value);
  return true;
}

bool take_word(std::string_view& text, std::string_view word) {
  if (!equal_ignoring_case(text.substr(0, word.size()), word)) return false;
  text.remove_prefix(word.size());
  skip_any(text, " ");
  return true;
}

bool rewrite_clock(std::string_view text, std::string& iso) {
  take_word(text, "t");
  std::optional<Field> hour = take_number(text);
  if (!hour || hour->digits > 2 || !text.starts_with(':')) return false;
  const std::string_view minutes = text.substr(0, text.find_first_not_of("0123456789:.,"));
  text.remove_prefix(minutes.size());
  skip_any(text, " ");
  const bool morning = take_word(text, "am");
  if (morning || take_word(text, "pm")) {
    if (hour->value < 1 || hour->value > 12) return false;
    hour->value = hour->value % 12 + (morning ? 0 : 12);
  }
  if (!take_word(text, "utc")) take_word(text, "gmt");
  append_two_digits(iso += 'T', hour->value);
  iso.append(minutes).append(text);
  return true;
}

}  // namespace

std::optional<double> parse_date(std::string_view text, DateOrder order) {
  if (text.size() > kMaxDateLength) return std::nullopt;
  if (const std::optional<double> seconds = parse_iso_time(text)) return seconds;
  thread_local std::string iso;  // Reused, as a whole file may take this path.
  iso.clear();
  if ((text.size() == 8 || text.size() == 14) && std::ranges::all_of(text, is_digit)) {
    iso.append(text.substr(0, 8)).append("T").append(text.size() == 8 ? "000000" : text.substr(8));
  } else if (!rewrite_day(text, order, iso) || (!text.empty() && !rewrite_clock(text, iso))) {
    return std::nullopt;
  }
  return parse_iso_time(iso);
}

}  // namespace stream_qc::tables
