// Dates as programs and spreadsheets write them.
#pragma once

#include <optional>
#include <string_view>

namespace stream_qc::tables {

// How to read a date that does not start with a four-digit year.
enum class DateOrder { kYearFirst, kDayFirst, kMonthFirst };

// Unix seconds for ISO 8601 and for the likes of "2024/3/1", "20240301103000", "1-Mar-2024" and
// "3/1/2024 2:30 PM". A time with no zone is UTC.
std::optional<double> parse_date(std::string_view text, DateOrder order);

}  // namespace stream_qc::tables
