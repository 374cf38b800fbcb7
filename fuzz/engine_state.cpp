// libraries: engine
// The engine's state loader, behind the snapshot's checksum. An input is a configuration, some
// edits and a stream of updates: half the stream makes a state, the edits damage it, and whatever
// loads must take the other half and still publish true sets.
#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "engine/tracker.hpp"

using namespace stream_qc;

namespace {

using Bytes = std::vector<uint8_t>;

constexpr std::array kAlgorithms = {"dmi-ls", "dmi-bf", "dmi-bt", "nsf-ns", "nsf-fn"};
constexpr size_t kMaxEdits = 6, kMaxUpdates = 160;

void require(bool holds) {
  if (!holds) std::abort();
}

Config config_from(FuzzedDataProvider& input) {
  const auto choice = input.ConsumeIntegral<uint8_t>();
  Config config;
  config.algorithm = input.PickValueInArray(kAlgorithms);
  config.rule = {{choice & 1 ? 9u : 5u, 10}, {choice & 2 ? 1u : 0u, 2}};
  if (choice & 4) config.window = 40;
  if (choice & 8) {
    const bool has_slack = choice & 16;
    const Rule staying{{config.rule.alpha.numerator - has_slack, 10}, config.rule.min_attachment};
    config.groups = {3, has_slack, staying, choice & 32 ? 2 : UINT64_MAX};
  }
  if (choice & 192) {
    const auto link_within = choice & 128 ? std::optional(12.0) : std::nullopt;
    config.supports = {choice & 64 ? 2u : 1u, link_within, 3};
  }
  config.effort = 50;
  config.parameters = {{"gamma", config.rule.alpha},   {"detect_share", {3, 5}},
                       {"overlap_tolerance", {7, 10}}, {"sketch_size", {3, 1}},
                       {"sketch_buffer", {2, 1}},      {"candidates", {3, 1}},
                       {"rebuild_every", {25, 1}},     {"redetect_limit", {4, 1}}};
  return config;
}

struct Batch : UpdateColumns {
  std::vector<RowMark> marks;
};

RowMark mark_from(uint8_t first, uint8_t second, size_t position) {
  constexpr std::array kOps = {RowOp::kNone,   RowOp::kReplace, RowOp::kReplace,  RowOp::kReplace,
                               RowOp::kCreate, RowOp::kCreate,  RowOp::kContinue, RowOp::kContinue};
  const uint32_t key = first * 7u % 23;
  const int64_t place = static_cast<int64_t>(position) - first % 8;
  if (second == 191) return Truncate{place}.mark(key % 2);
  return {{{key % 5, key, key % 2}}, kOps[second / 4 % 8], place};
}

Batch updates_from(const Bytes& script, size_t first_time, bool keyed) {
  Batch updates;
  const auto id = [&](int vertex) {
    return vertex < 12 ? vertex : updates.id_of("vertex " + std::to_string(vertex));
  };
  for (size_t i = 0; i + 1 < script.size(); i += 2) {
    const Op op = script[i + 1] < 192 ? Op::kAdd : Op::kDelete;
    const int lateness = script[i + 1] % 4 == 0 ? script[i + 1] % 32 : 0;
    updates.push(id(script[i] & 15), id(script[i] >> 4), op,
                 static_cast<double>(first_time + i / 2) - lateness);
    if (keyed) updates.marks.push_back(mark_from(script[i], script[i + 1], first_time + i / 2));
  }
  return updates;
}

Bytes bytes_of(const Buffer& buffer) { return {buffer.data(), buffer.data() + buffer.size()}; }

void damage(Bytes& part, FuzzedDataProvider& input) {
  if (part.empty()) return;
  const size_t at = input.ConsumeIntegral<uint16_t>() % part.size();
  const auto value = input.ConsumeIntegral<uint8_t>();
  const auto place = part.begin() + static_cast<std::ptrdiff_t>(at);
  switch (input.ConsumeIntegralInRange(0, 7)) {
    case 0:
      part.resize(at);
      break;
    case 1:
      part.insert(place, 4, value);
      break;
    case 2:
      std::fill_n(place, std::min<size_t>(4, part.size() - at), value);
      break;
    case 3:
      part[at] += value & 1 ? 1 : -1;
      break;
    default:
      part[at] = value;
  }
}

void check_set(const Tracker& tracker, std::span<const Vertex> members, const Rule& rule) {
  uint64_t degrees = 0;
  for (Vertex member : members) {
    uint64_t degree = 0;
    for (Vertex v : tracker.graph().neighbours(member)) degree += std::ranges::count(members, v);
    require(degree >= rule.degree_needed(members.size()));
    degrees += degree;
  }
  require(members.empty() ? tracker.graph().edge_count() == 0
                          : rule.dense(degrees / 2, members.size()));
}

void feed(Tracker& tracker, const Config& config, const Batch& updates) {
  UpdatesView view = updates.view();
  view.marks = updates.marks;
  for (size_t row = 0; row < updates.size(); ++row) {
    Changes changes;
    if (view.marks.empty() || view.marks[row].op == RowOp::kNone) {
      tracker.apply_row(view, row, changes);
    } else if (view.marks[row].op == RowOp::kTruncate) {
      tracker.truncate(view.marks[row], /*always_counts=*/true, row, changes);
    } else {
      const RowChange change(view, row);
      tracker.apply_change(change, changes);
      row = change.end - 1;
    }
    if (const GroupPublisher* groups = tracker.groups()) {
      groups->for_each_group([&](Slot slot) {
        check_set(tracker, groups->table().members(slot), config.groups->staying);
      });
    } else {
      check_set(tracker, tracker.largest().first, config.rule);
    }
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  FuzzedDataProvider input(data, size);
  const Config config = config_from(input);
  const size_t half = std::min(input.remaining_bytes() / 3, kMaxUpdates);
  const auto keyed = input.ConsumeIntegral<uint8_t>();
  const Batch before = updates_from(input.ConsumeBytes<uint8_t>(half), 0, keyed & 1);
  const Batch after = updates_from(input.ConsumeBytes<uint8_t>(half), before.size(), keyed & 2);

  Tracker original(config);
  feed(original, config, before);
  Bytes graph = bytes_of(original.save_graph()), own = bytes_of(original.save_maintainer());
  const size_t edits = input.ConsumeIntegralInRange<size_t>(0, kMaxEdits);
  for (size_t edit = 0; edit < edits; ++edit) damage(input.ConsumeBool() ? graph : own, input);

  const bool same_settings = !input.ConsumeBool();
  const Config next = same_settings ? config : config_from(input);
  Tracker restored(next);
  try {
    restored.load(graph,
                  same_settings ? std::optional<std::span<const uint8_t>>(own) : std::nullopt);
  } catch (const CorruptState&) {
    const bool same_meaning =
        config.supports.has_value() == next.supports.has_value() && config.links() == next.links();
    require(edits > 0 || !same_meaning);
    return 0;
  }
  feed(restored, next, after);
  restored.save_graph();
  restored.save_maintainer();
  if (edits == 0 && same_settings) {
    feed(original, config, after);
    require(original.seq() == restored.seq() &&
            std::ranges::equal(original.largest().first, restored.largest().first));
  }
  return 0;
}
