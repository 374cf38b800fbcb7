#include "wire/decoder.hpp"

#include <nanobind/stl/array.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <unordered_map>

#include "common/updates_python.hpp"
#include "wire/raw_batch.hpp"
#include "wire/row_key.hpp"

namespace stream_qc::wire {

namespace {

enum class Status : uint8_t { kValid, kSkipped, kBad };

// Why a record is bad, if it is.
using Fault = std::optional<std::string>;

constexpr double kAnyTime = std::numeric_limits<double>::infinity();

// Reads records with the GIL released until one needs the general decoder, and
// then keeps the GIL: such records come in runs, and each wait for it can last
// a thread's whole turn.
class RecordReader {
 public:
  RecordReader(FastPath& fast, nb::handle general) : fast_(fast), general_(general) {
    released_.emplace();
  }

  Fault read(size_t row, MaybeBytes key, MaybeBytes value, double latest, UpdateColumns& out,
             Reading& reading) {
    if (fast_.read(key, value, latest, out, reading)) return {};
    reading = {};
    return read_in_python(row, key, value, latest, out, reading);
  }

 private:
  Fault read_in_python(size_t row, MaybeBytes key, MaybeBytes value, double latest,
                       UpdateColumns& out, Reading& reading) {
    released_.reset();
    const auto bytes = [](MaybeBytes data) {
      return data ? nb::object(nb::bytes(data->data(), data->size())) : nb::none();
    };
    const nb::object result = general_(row, bytes(key), bytes(value), latest);
    if (nb::isinstance<nb::str>(result)) return nb::cast<std::string>(result);
    for (nb::handle update : nb::object(result[0])) {
      const Id u = out.id_of(nb::cast<std::string_view>(update[0]));
      const Id v = out.id_of(nb::cast<std::string_view>(update[1]));
      out.push(u, v, static_cast<Op>(nb::cast<uint8_t>(update[2])), nb::cast<double>(update[3]));
    }
    reading = {.row_op = RowOp{nb::cast<uint32_t>(result[1])},
               .lsn = nb::cast<std::optional<int64_t>>(result[2]),
               .commit_ms = nb::cast<std::optional<int64_t>>(result[3]),
               .timeless = nb::cast<bool>(result[4]),
               .lacking = nb::cast<uint8_t>(result[5]),
               .graph = graph_ = nb::cast<std::string>(result[6])};
    if (!result[7].is_none()) reading.old_graph = old_graph_ = nb::cast<std::string>(result[7]);
    return {};
  }

  std::string graph_, old_graph_;
  FastPath& fast_;
  nb::handle general_;
  std::optional<nb::gil_scoped_release> released_;
};

// Numbers the graph names of a batch in order of appearance.
class GraphNames {
 public:
  Fault find(std::string_view name, uint32_t& index) {
    if (const auto known = indexes_.find(name); known != indexes_.end()) {
      index = known->second;
      return {};
    }
    if (name.empty()) return "the key, which names the graph, is empty";
    if (name.size() > kMaxIdBytes) {
      return "the key, which names the graph, is over the limit of 4,096 bytes";
    }
    if (!is_utf8(name)) return "the key, which names the graph, is not valid UTF-8";
    name = owned_.emplace_back(name);
    indexes_[name] = index = static_cast<uint32_t>(names_.size());
    names_.push_back(name);
    return {};
  }

  const std::vector<std::string_view>& names() const { return names_; }

 private:
  std::unordered_map<std::string_view, uint32_t> indexes_;
  std::vector<std::string_view> names_;
  std::deque<std::string> owned_;
};

// For op_field and ts_field: how many records lack it, and the first of them.
using LackingRecords = std::array<std::pair<size_t, size_t>, 2>;

void note_lacking(const Reading& reading, size_t record, LackingRecords& lacking) {
  for (size_t bit = 0; bit < lacking.size(); ++bit) {
    if ((reading.lacking >> bit & 1) && lacking[bit].first++ == 0) lacking[bit].second = record;
  }
}

// The mark of a record's first update.
RowMark mark_of(const Reading& reading, MaybeBytes key, uint8_t topic, bool avro_keys) {
  if (reading.row_op == RowOp::kNone) return {};
  const int64_t by_time = reading.commit_ms ? *reading.commit_ms - kTimeOffset : kNoLogPosition;
  if (reading.row_op == RowOp::kTruncate) {
    return Truncate{reading.lsn.value_or(kNoLogPosition), by_time}.mark(topic);
  }
  return {row_key(without_schema(key.value_or(""), avro_keys), topic), reading.row_op,
          reading.lsn.value_or(by_time)};
}

// Takes back a record's rows if the last is an add with no time.
Fault refuse_untimed_action(UpdateColumns& updates, size_t first_row) {
  const bool adds = updates.size() > first_row && Op{updates.op.back()} == Op::kAdd;
  if (!adds || !std::isnan(updates.ts.back())) return {};
  updates.u.resize(first_row);
  updates.v.resize(first_row);
  updates.op.resize(first_row);
  updates.ts.resize(first_row);
  return "the action has no time, and its record no Kafka timestamp; link_within needs one, so "
         "give it a time and name that field with ts_field";
}

// Returns the part of `whole`, or a copy in `spare` if the parser would read past the end.
std::string_view padded(std::string_view part, std::string_view whole, std::string& spare) {
  const auto after = static_cast<size_t>(whole.data() + whole.size() - part.data()) - part.size();
  if (after >= kPadding) return part;
  return std::string_view(spare.assign(part).append(kPadding, ' ')).substr(0, part.size());
}

// Removes the first line from `rest`, with its LF, CRLF or CR.
std::string_view take_line(std::string_view& rest, bool any_cr) {
  const size_t end = std::min(any_cr ? rest.find_first_of("\r\n") : rest.find('\n'), rest.size());
  const std::string_view line = rest.substr(0, end);
  rest.remove_prefix(end);
  rest.remove_prefix(rest.starts_with("\r\n") ? 2 : rest.empty() ? 0 : 1);
  return line;
}

bool is_blank_or_comment(std::string_view line) {
  line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
  return line.empty() || line[0] == '#' || line[0] == '%' || line.starts_with("//");
}

}  // namespace

nb::tuple Decoder::decode(nb::handle raw_batch, const std::vector<uint8_t>& topic_numbers,
                          bool keyed, double max_clock_skew, nb::handle general) {
  const BorrowedRawBatch batch(raw_batch);
  const Dialect& dialect = fast_.dialect();
  UpdateColumns updates;
  std::vector<RowMark> marks;
  std::vector<uint8_t> statuses;
  std::vector<int32_t> record_index;
  std::vector<uint32_t> key_index;
  updates.reserve(batch.size());
  statuses.reserve(batch.size());
  record_index.reserve(batch.size());
  std::map<size_t, std::string> reasons;
  LackingRecords lacking{};
  GraphNames graphs;
  {
    RecordReader reader(fast_, general);
    std::string spare;
    for (size_t i = 0; i < batch.size(); ++i) {
      const bool stamped = batch.timestamp_ms(i) >= 0;
      const double appended = stamped ? static_cast<double>(batch.timestamp_ms(i)) / 1e3 : kNoTime;
      const size_t first_row = updates.size();
      const MaybeBytes key = batch.key(i);
      Reading reading;
      uint32_t graph = 0, old_graph = 0;
      Fault fault;
      if (keyed) fault = graphs.find(key.value_or(kDefaultGraph), graph);
      if (!fault) {
        auto value = batch.value(i);
        if (value) value = padded(*value, batch.buffer(), spare);
        const double latest = stamped ? appended + max_clock_skew : kAnyTime;
        fault = reader.read(i, key, value, latest, updates, reading);
      }
      if (dialect.actions && !stamped && !fault) fault = refuse_untimed_action(updates, first_row);

      Status status = Status::kValid;
      if (updates.size() == first_row) {
        status = fault ? Status::kBad : Status::kSkipped;
        if (fault) reasons[first_row] = *std::move(fault);
        updates.push(0, 0, Op::kTick, kNoTime);
        reading = {.timeless = true};
      }
      if (reading.lacking) note_lacking(reading, i, lacking);
      if (dialect.names_graph) graphs.find(reading.graph, graph);
      if (reading.old_graph) graphs.find(*reading.old_graph, old_graph);
      for (size_t row = first_row; row < updates.size(); ++row) {
        if (!reading.timeless && std::isnan(updates.ts[row])) updates.ts[row] = appended;
        statuses.push_back(static_cast<uint8_t>(status));
        record_index.push_back(static_cast<int32_t>(i));
        if (keyed || dialect.names_graph) {
          const bool in_old_graph = reading.old_graph && Op{updates.op[row]} == Op::kDelete;
          key_index.push_back(in_old_graph ? old_graph : graph);
        }
      }
      if (dialect.keyed_rows) {
        marks.push_back(mark_of(reading, key, topic_numbers.at(batch.topic(i)), dialect.avro_keys));
        marks.resize(updates.size(),
                     {.op = reading.row_op == RowOp::kNone ? RowOp::kNone : RowOp::kContinue});
      }
    }
  }
  return nb::make_tuple(to_python(std::move(updates)), to_numpy(marks),
                        to_numpy(std::move(statuses)), to_numpy(std::move(record_index)), reasons,
                        graphs.names(), to_numpy(std::move(key_index)), lacking);
}

nb::tuple Decoder::decode_lines(const nb::bytes& data, size_t first_line, bool skip_bad,
                                nb::handle general) {
  const std::string_view whole(data.c_str(), data.size());
  std::string_view rest = whole;
  UpdateColumns updates;
  std::map<size_t, std::string> reasons;
  size_t lines = 0;
  {
    RecordReader reader(fast_, general);
    const bool any_cr = rest.find('\r') != rest.npos;
    std::string spare;
    for (; !rest.empty() && (skip_bad || reasons.empty()); ++lines) {
      const std::string_view line = take_line(rest, any_cr);
      if (is_blank_or_comment(line)) continue;
      Reading reading;
      if (Fault fault =
              reader.read(0, {}, padded(line, whole, spare), kAnyTime, updates, reading)) {
        reasons[first_line + lines] = *std::move(fault);
      }
    }
  }
  return nb::make_tuple(to_python(std::move(updates)), reasons, lines);
}

}  // namespace stream_qc::wire
