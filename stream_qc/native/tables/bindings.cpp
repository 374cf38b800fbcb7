#include <nanobind/nanobind.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "common/updates_python.hpp"
#include "tables/directions.hpp"
#include "tables/id_pool.hpp"
#include "tables/numbers.hpp"
#include "tables/rows.hpp"
#include "tables/time_order.hpp"

namespace stream_qc::tables {
namespace {

template <class T>
T field(nb::handle layout, const char* name) {
  return nb::cast<T>(layout.attr(name));
}

// Copies a stream_qc.formats.files.layout.Layout.
Layout layout_from(nb::handle from) {
  using Words = std::vector<std::string>;
  const auto column = [&](const char* role) {
    return nb::cast<std::size_t>(from.attr("columns").attr("get")(role, kNoColumn));
  };
  Layout layout;
  layout.dialect = {field<char>(from, "delimiter"), field<Words>(from, "comment_marks")};
  layout.u = column("u");
  layout.v = column("v");
  layout.time = column("time");
  layout.clock = column("clock");
  layout.op = column("op");
  layout.sign = column("sign");
  layout.weight = column("weight");
  layout.max_cells = field<std::optional<std::size_t>>(from, "max_cells").value_or(SIZE_MAX);
  for (const auto [word, op] : field<nb::dict>(from, "op_words")) {
    layout.op_words.emplace_back(nb::cast<std::string>(word), Op{nb::cast<std::uint8_t>(op)});
  }
  layout.header = field<Words>(from, "header");
  layout.numeric_ids = field<bool>(from, "numeric_ids");
  layout.bipartite = field<bool>(from, "bipartite");
  layout.time_optional = field<bool>(from, "time_optional");
  layout.dates_only = field<bool>(from, "dates_only");
  layout.date_order = field<DateOrder>(from, "date_order");
  std::tie(layout.seconds, layout.per_units) = field<std::pair<double, double>>(from, "time_scale");
  return layout;
}

std::string_view view_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

nb::tuple parse_block(const nb::bytes& block, nb::handle python_layout, bool ends_file) {
  const Layout layout = layout_from(python_layout);
  const std::string_view text = view_of(block);
  ParsedRows parsed = without_gil([&] { return parse_rows(text, layout, ends_file); });
  nb::list findings;
  for (const Finding& each : parsed.findings) {
    findings.append(
        nb::make_tuple(each.kind, each.count, each.first_line, bytes_of(each.first_text)));
  }
  return nb::make_tuple(to_python(std::move(parsed.updates)), findings, parsed.bytes_read,
                        parsed.lines_read);
}

nb::list split_rows(const nb::bytes& block, char delimiter, std::vector<std::string> comment_marks,
                    std::size_t limit) {
  const Dialect dialect{delimiter, std::move(comment_marks)};
  nb::list rows;
  for (Splitter splitter(view_of(block), dialect, true); !splitter.done() && rows.size() < limit;) {
    const Scan scan = splitter.next();
    if (scan != Scan::kRow && scan != Scan::kBrokenQuote) continue;
    nb::object cells = scan == Scan::kRow ? nb::cast(splitter.cells()) : nb::list();
    rows.append(nb::make_tuple(splitter.line(), cells));
  }
  return rows;
}

nb::tuple intern(IdPool& pool, nb::handle updates) {
  const BorrowedUpdates borrowed(updates);
  const UpdatesView& batch = borrowed.view();
  auto [u, v] = without_gil(
      [&] { return std::pair{pool.intern(batch.u, batch), pool.intern(batch.v, batch)}; });
  return nb::make_tuple(to_numpy(std::move(u)), to_numpy(std::move(v)));
}

}  // namespace

NB_MODULE(_tables, module) {
  module.attr("MAX_ROW_BYTES") = kMaxRowBytes;
  nb::enum_<DateOrder>(module, "DateOrder")
      .value("YEAR_FIRST", DateOrder::kYearFirst)
      .value("DAY_FIRST", DateOrder::kDayFirst)
      .value("MONTH_FIRST", DateOrder::kMonthFirst);
  nb::enum_<Oddity>(module, "Oddity")
      .value("LONG_ROW", Oddity::kLongRow)
      .value("LONG_ID", Oddity::kLongId)
      .value("BROKEN_QUOTE", Oddity::kBrokenQuote)
      .value("TOO_FEW_CELLS", Oddity::kTooFewCells)
      .value("TOO_MANY_CELLS", Oddity::kTooManyCells)
      .value("EMPTY_ID", Oddity::kEmptyId)
      .value("MISSING_ID", Oddity::kMissingId)
      .value("LINE_BREAK_IN_ID", Oddity::kLineBreakInId)
      .value("BAD_TIME", Oddity::kBadTime)
      .value("BAD_OP", Oddity::kBadOp)
      .value("BAD_SIGN", Oddity::kBadSign)
      .value("BAD_WEIGHT", Oddity::kBadWeight)
      .value("TEXT_AMONG_NUMBERS", Oddity::kTextAmongNumbers)
      .value("MISSING_WORD_AS_NAME", Oddity::kMissingWordAsName)
      .value("FLOAT_ID", Oddity::kFloatId)
      .value("ROW_LIKE_COMMENT", Oddity::kRowLikeComment);
  nb::class_<IdPool>(module, "IdPool")
      .def(nb::init<>())
      .def("intern", &intern)
      .def("take_text", [](IdPool& pool) { return bytes_of(pool.take_text()); });
  module.def("parse_block", &parse_block);
  module.def("split_rows", &split_rows);
  module.def("parse_number", &parse_number);
  module.def("parse_whole_float", &parse_whole_float);
  module.def("parse_date", &parse_date);
  module.def("time_order", [](const Column<double>& ts) {
    return to_numpy(without_gil([&] { return time_order(span_of(ts)); }));
  });
  module.def("one_way_deletes", [](nb::handle updates) {
    return to_numpy(one_way_deletes(BorrowedUpdates(updates).view()));
  });
}

}  // namespace stream_qc::tables
