#include "wire/encoder.hpp"

#include <charconv>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <utility>

namespace stream_qc::wire {

namespace {

// Readers that hold numbers as doubles, such as JavaScript's, are exact below
// this.
constexpr Id kExactInDouble = Id{1} << 53;
constexpr double kStartOfYear10000 = 253402300800;

template <class Number>
void append_number(Number number, std::string& out) {
  char digits[32];
  out.append(digits,
             static_cast<size_t>(std::to_chars(digits, std::end(digits), number).ptr - digits));
}

void append_name(const UpdatesView& updates, Id id, std::string& out) {
  if (id >= 0) {
    append_number(id, out);
  } else {
    out += updates.text_of(id);
  }
}

void append_escaped(std::string_view text, std::string& out) {
  for (const char c : text) {
    if (c == '"' || c == '\\') out += '\\';
    if (static_cast<unsigned char>(c) >= 0x20) {
      out += c;
    } else {
      out += {'\\', 'u', '0', '0', c < 0x10 ? '0' : '1', "0123456789abcdef"[c & 0xf]};
    }
  }
}

// To the nanosecond, for a time from 1970 to 9999.
void append_iso_time(double seconds, std::string& out) {
  const auto whole = static_cast<long long>(seconds);
  const long long nanoseconds =
      std::min(std::llround((seconds - std::floor(seconds)) * 1e9), 999'999'999LL);
  const std::chrono::year_month_day date{std::chrono::sys_days(std::chrono::days(whole / 86400))};
  char text[96];
  std::snprintf(text, sizeof text, "%04d-%02u-%02uT%02lld:%02lld:%02lld.%09lldZ", int{date.year()},
                unsigned{date.month()}, unsigned{date.day()}, whole / 3600 % 24, whole / 60 % 60,
                whole % 60, nanoseconds);
  out += text;
}

}  // namespace

Encoder::Encoder(const Patterns& patterns, bool quote, TimeUnit unit) : quote_(quote), unit_(unit) {
  for (size_t i = 0; i < patterns.size(); ++i) {
    pieces_[i].emplace_back();
    for (const char c : patterns[i]) {
      if (c >= kU && c <= kTs) {
        pieces_[i].back().then = static_cast<Slot>(c);
        pieces_[i].emplace_back();
      } else {
        pieces_[i].back().text += c;
      }
    }
  }
}

void Encoder::append_value(const UpdatesView& updates, size_t row, std::string& out) const {
  const bool timed = !std::isnan(updates.ts[row]);
  for (const Piece& piece : pieces_.at(size_t{updates.op[row]} * 2 + timed)) {
    out += piece.text;
    if (piece.then == kU) append_id(updates, updates.u[row], out);
    if (piece.then == kV) append_id(updates, updates.v[row], out);
    if (piece.then == kTs) append_time(updates.ts[row], out);
  }
}

void Encoder::append_id(const UpdatesView& updates, Id id, std::string& out) const {
  if (!quote_ || (id >= 0 && id < kExactInDouble)) return append_name(updates, id, out);
  out += '"';
  if (id >= 0) {
    append_number(id, out);
  } else {
    append_escaped(updates.text_of(id), out);
  }
  out += '"';
}

// The decoder applies the unit, and must arrive at these very seconds.
void Encoder::append_time(double seconds, std::string& out) const {
  const double units = seconds * unit_.divisor / unit_.multiplier, whole = std::rint(units);
  if (unit_.seconds(whole) == seconds && std::abs(whole) < 9e18) {
    append_number(static_cast<int64_t>(whole), out);
  } else if (unit_.seconds(units) == seconds || seconds < 0 || seconds >= kStartOfYear10000) {
    append_number(units, out);
  } else {
    if (quote_) out += '"';
    append_iso_time(seconds, out);
    if (quote_) out += '"';
  }
}

void append_edge_key(const UpdatesView& updates, size_t row, std::string& out) {
  Id u = updates.u[row], v = updates.v[row];
  const bool descending =
      u < 0 && v < 0 ? updates.text_of(v) < updates.text_of(u) : u < 0 || (v >= 0 && v < u);
  if (descending) std::swap(u, v);
  append_name(updates, u, out);
  out += ' ';
  append_name(updates, v, out);
}

void append_item_key(const UpdatesView& updates, size_t row, std::string& out) {
  append_name(updates, updates.v[row], out);
}

}  // namespace stream_qc::wire
