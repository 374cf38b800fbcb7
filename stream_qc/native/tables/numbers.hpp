// Numbers as programs and spreadsheets write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace stream_qc::tables {

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

// A finite decimal number, correctly rounded. The decimal mark may be a comma, except in the
// likes of "1,234", which could as well be a thousand and more.
std::optional<double> parse_number(std::string_view text);

// The whole number behind a floating-point spelling such as "12.0" or "1.2e+01". "12e3" and
// "1.000" are none: they are as likely a hexadecimal id and a thousand.
std::optional<std::int64_t> parse_whole_float(std::string_view text);

// What a spreadsheet or a database dump writes in place of a value: "#N/A", "\N" and the like.
bool is_error_value(std::string_view text);

// A word for a missing number: "NaN", "NULL", "n/a". Among names it may be a name.
bool is_missing_word(std::string_view text);

bool equal_ignoring_case(std::string_view text, std::string_view lower_case);

}  // namespace stream_qc::tables
