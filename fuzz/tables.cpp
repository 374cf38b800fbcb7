// libraries: stream_qc_tables
// Cells, numbers, dates and rows under any layout, then the steps that follow them. The first four
// bytes choose the layout.
#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "tables/directions.hpp"
#include "tables/id_pool.hpp"
#include "tables/numbers.hpp"
#include "tables/rows.hpp"
#include "tables/time_order.hpp"

using namespace stream_qc;
using namespace stream_qc::tables;

namespace {

constexpr std::size_t kLayoutBytes = 4;

void require(bool holds) {
  if (!holds) std::abort();
}

Layout layout_from(const std::uint8_t* choice) {
  const auto column = [](unsigned bits) { return (bits & 3) == 0 ? kNoColumn : (bits & 3) + 1; };
  Layout layout;
  layout.dialect = {" ,\t;" [choice[0] & 3], { "#", "%", "//" }};
  layout.u = choice[0] >> 2 & 1;
  layout.time = column(choice[1]);
  layout.clock = column(choice[1] >> 2);
  layout.op = column(choice[1] >> 4);
  layout.sign = column(choice[1] >> 6);
  layout.weight = column(choice[2] >> 6);
  layout.op_words = {{"add", Op::kAdd}, {"-", Op::kDelete}, {"t", Op::kTick}};
  layout.header = {"u", "v"};
  layout.numeric_ids = choice[2] & 1;
  layout.bipartite = choice[2] & 2;
  layout.time_optional = choice[2] & 4;
  layout.dates_only = choice[2] & 8;
  if (choice[2] & 16) layout.max_cells = 4;
  layout.date_order = static_cast<DateOrder>(choice[3] % 3);
  layout.seconds = choice[3] & 128 ? 86400 : 1;
  return layout;
}

void check_number(std::string_view text) {
  std::string spelled(text);
  std::ranges::replace(spelled, ',', '.');
  if (const auto value = parse_number(text)) require(*value == std::atof(spelled.c_str()));
}

void check_pool(const UpdatesView& rows) {
  IdPool pool;
  const std::vector<Id> ids = pool.intern(rows.u, rows);
  require(pool.intern(rows.u, rows) == ids);
  const std::string text = pool.take_text();
  const UpdatesView pooled{ids, ids, rows.op, rows.ts, text};
  for (std::size_t row = 0; row < ids.size(); ++row) {
    require(ids[row] < 0 ? pooled.text_of(ids[row]) == rows.text_of(rows.u[row])
                         : ids[row] == rows.u[row]);
  }
}

void check_order(std::vector<double> times) {
  std::erase_if(times, [](double time) { return std::isnan(time); });
  require(std::ranges::all_of(times, [](double time) { return std::isfinite(time); }));
  const std::vector<std::uint32_t> order = time_order(times);
  for (std::size_t i = 1; i < order.size(); ++i) {
    require(std::pair(times[order[i - 1]], order[i - 1]) < std::pair(times[order[i]], order[i]));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < kLayoutBytes) return 0;
  const std::string_view text(reinterpret_cast<const char*>(data) + kLayoutBytes,
                              size - kLayoutBytes);
  const Layout layout = layout_from(data);
  const bool ends_file = data[0] & 8;
  const ParsedRows parsed = parse_rows(text, layout, ends_file);
  require(ends_file ? parsed.bytes_read == text.size() : parsed.bytes_read <= text.size());
  check_number(text);
  parse_date(text, layout.date_order);
  check_pool(parsed.updates.view());
  check_order(parsed.updates.ts);
  one_way_deletes(parsed.updates.view());
  return 0;
}
