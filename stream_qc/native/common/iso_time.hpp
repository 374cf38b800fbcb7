// ISO 8601 dates and times, for messages and graph files alike.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

namespace stream_qc {

namespace iso_detail {

class Cursor {
 public:
  explicit Cursor(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }
  bool at_digit() const { return !rest_.empty() && rest_[0] >= '0' && rest_[0] <= '9'; }

  bool take(char wanted) {
    if (rest_.empty() || rest_[0] != wanted) return false;
    rest_.remove_prefix(1);
    return true;
  }

  // Exactly `count` digits, or -1.
  int digits(int count) {
    int value = 0;
    for (; count > 0; --count) {
      if (!at_digit()) return -1;
      value = value * 10 + (rest_[0] - '0');
      rest_.remove_prefix(1);
    }
    return value;
  }

 private:
  std::string_view rest_;
};

// The digits after the decimal mark. Those past the fifteenth are below a
// double's precision.
inline double fraction(Cursor& cursor) {
  double numerator = 0, denominator = 1;
  while (cursor.at_digit()) {
    const int digit = cursor.digits(1);
    if (denominator < 1e15) {
      numerator = numerator * 10 + digit;
      denominator *= 10;
    }
  }
  return numerator / denominator;
}

// Seconds east of Greenwich; 0 where the text names no zone.
inline std::optional<int> zone(Cursor& cursor) {
  if (cursor.at_end()) return 0;
  cursor.take(' ');
  if (cursor.take('Z') || cursor.take('z')) return 0;
  if (cursor.take('U'))
    return cursor.take('T') && cursor.take('C') ? std::optional(0) : std::nullopt;
  const int sign = cursor.take('+') ? 1 : cursor.take('-') ? -1 : 0;
  const int hours = cursor.digits(2);
  const int minutes = cursor.take(':') || !cursor.at_end() ? cursor.digits(2) : 0;
  if (sign == 0 || hours < 0 || hours > 23 || minutes < 0 || minutes > 59) return std::nullopt;
  return sign * (hours * 3600 + minutes * 60);
}

}  // namespace iso_detail

// Unix seconds of "2023-11-14", "2023-11-14T22:13:20.5+01:00", "2023-11-14
// 22:13" or "20231114T221320Z". A time with no zone is UTC. Eight bare digits
// are no date here, as they are a number too.
inline std::optional<double> parse_iso_time(std::string_view text) {
  iso_detail::Cursor cursor(text);
  const int year = cursor.digits(4);
  const bool extended = cursor.take('-');
  const int month = cursor.digits(2);
  if (extended && !cursor.take('-')) return std::nullopt;
  const int day = cursor.digits(2);
  if (year < 0 || month < 0 || day < 0) return std::nullopt;
  const std::chrono::year_month_day date{std::chrono::year(year),
                                         std::chrono::month(static_cast<unsigned>(month)),
                                         std::chrono::day(static_cast<unsigned>(day))};
  if (!date.ok()) return std::nullopt;
  const std::int64_t midnight =
      std::int64_t{std::chrono::sys_days(date).time_since_epoch().count()} * 86400;
  if (extended && cursor.at_end()) return static_cast<double>(midnight);

  if (!cursor.take('T') && !cursor.take('t') && !(extended && cursor.take(' ')))
    return std::nullopt;
  const int hour = cursor.digits(2);
  if (extended && !cursor.take(':')) return std::nullopt;
  const int minute = cursor.digits(2);
  int second = 0;
  double fraction = 0;
  if (extended ? cursor.take(':') : cursor.at_digit()) {
    second = cursor.digits(2);
    if (cursor.take('.') || cursor.take(',')) {
      if (!cursor.at_digit()) return std::nullopt;
      fraction = iso_detail::fraction(cursor);
    }
  }
  // Second 60 is a leap second, which Unix time folds into the next minute.
  if (hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 60) {
    return std::nullopt;
  }
  const std::optional<int> east = iso_detail::zone(cursor);
  if (!east || !cursor.at_end()) return std::nullopt;
  return static_cast<double>(midnight + hour * 3600 + minute * 60 + second - *east) + fraction;
}

}  // namespace stream_qc
