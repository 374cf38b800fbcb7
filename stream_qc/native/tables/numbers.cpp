#include "tables/numbers.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdlib>
#include <string>

namespace stream_qc::tables {
namespace {

constexpr std::size_t kMaxNumberLength = 64;
constexpr std::uint64_t kLargestExact = std::uint64_t{1} << 53;
constexpr std::array kPowersOfTen = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                                     1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18};

std::string_view take_digits(std::string_view& text) {
  std::size_t count = 0;
  while (count < text.size() && is_digit(text[count])) ++count;
  const std::string_view digits = text.substr(0, count);
  text.remove_prefix(count);
  return digits;
}

// Takes one of two characters off the front, and returns it, or 0 if neither is there.
char take_either(std::string_view& text, char one, char other) {
  if (text.empty() || (text[0] != one && text[0] != other)) return 0;
  const char taken = text[0];
  text.remove_prefix(1);
  return taken;
}

std::uint64_t append_digits(std::uint64_t value, std::string_view digits) {
  for (const char digit : digits) value = value * 10 + static_cast<std::uint64_t>(digit - '0');
  return value;
}

double magnitude(std::string_view whole, std::string_view fraction, int exponent) {
  if (exponent == 0 && whole.size() + fraction.size() < kPowersOfTen.size()) {
    const std::uint64_t digits = append_digits(append_digits(0, whole), fraction);
    if (fraction.empty()) return static_cast<double>(digits);
    // Both operands are exact, so the quotient is correctly rounded.
    if (digits <= kLargestExact) return static_cast<double>(digits) / kPowersOfTen[fraction.size()];
  }
  // Written with no decimal mark, the number means the same to strtod in every locale.
  std::string plain(whole);
  plain.append(fraction).append("e");
  plain.append(std::to_string(exponent - static_cast<int>(fraction.size())));
  return std::strtod(plain.c_str(), nullptr);
}

}  // namespace

std::optional<double> parse_number(std::string_view text) {
  if (text.size() > kMaxNumberLength) return std::nullopt;
  const bool negative = take_either(text, '-', '+') == '-';
  const std::string_view whole = take_digits(text);
  const char mark = take_either(text, '.', ',');
  const std::string_view fraction = take_digits(text);
  if (whole.empty() && fraction.empty()) return std::nullopt;
  if (mark == ',' && (whole.empty() || fraction.empty() ||
                      (fraction.size() == 3 && whole.size() <= 3 && whole != "0"))) {
    return std::nullopt;
  }
  int exponent = 0;
  if (take_either(text, 'e', 'E')) {
    const int sign = take_either(text, '-', '+') == '-' ? -1 : 1;
    const std::string_view digits = take_digits(text);
    if (digits.empty() || digits.size() > 3) return std::nullopt;
    exponent = sign * static_cast<int>(append_digits(0, digits));
  }
  if (!text.empty()) return std::nullopt;
  const double value = magnitude(whole, fraction, exponent);
  if (!std::isfinite(value)) return std::nullopt;
  return negative ? -value : value;
}

std::optional<std::int64_t> parse_whole_float(std::string_view text) {
  std::string_view rest = text;
  const std::string_view whole = take_digits(rest);
  if (whole.empty() || rest.empty() || (whole.size() > 1 && whole[0] == '0')) return std::nullopt;
  const bool zeros = rest[0] == '.' && rest.find_first_not_of('0', 1) == rest.npos &&
                     rest.size() > 1 && rest != ".000";
  if (!zeros && rest.find('+') == rest.npos) return std::nullopt;
  const std::optional<double> value = parse_number(text);
  if (!value || *value != std::floor(*value) || *value >= static_cast<double>(kLargestExact)) {
    return std::nullopt;
  }
  return static_cast<std::int64_t>(*value);
}

bool is_error_value(std::string_view text) {
  if (text.empty() || (text[0] != '#' && text[0] != '\\')) return false;
  static constexpr std::array<std::string_view, 8> kValues = {
      "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "\\N"};
  return std::ranges::find(kValues, text) != kValues.end();
}

bool is_missing_word(std::string_view text) {
  if (text.size() < 2 || text.size() > 8) return false;
  static constexpr std::array<std::string_view, 8> kWords = {"nan",  "na",  "n/a",      "null",
                                                             "none", "inf", "infinity", "<na>"};
  return std::ranges::any_of(kWords, [&](auto word) { return equal_ignoring_case(text, word); });
}

bool equal_ignoring_case(std::string_view text, std::string_view lower_case) {
  return std::ranges::equal(text, lower_case, [](char c, char lower) {
    return (c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c) == lower;
  });
}

}  // namespace stream_qc::tables
