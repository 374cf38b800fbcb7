#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "common/updates_python.hpp"
#include "engine/ignore_list.hpp"
#include "engine/search/kernels.hpp"
#include "engine/tracker_set.hpp"
#include "engine/upper_bound.hpp"

namespace stream_qc {
namespace {

using Ratio = std::pair<uint64_t, uint64_t>;
using Bytes = Column<uint8_t>;

Fraction fraction(Ratio ratio) {
  if (ratio.second == 0) throw std::invalid_argument("a denominator is zero");
  return {ratio.first, ratio.second};
}

void make_group_config(GroupConfig* self, uint32_t min_size, bool has_slack, Ratio staying_alpha,
                       Ratio staying_attachment, std::optional<uint64_t> max_groups) {
  const Rule staying{fraction(staying_alpha), fraction(staying_attachment)};
  new (self) GroupConfig{min_size, has_slack, staying, max_groups.value_or(UINT64_MAX)};
}

void make_config(Config* self, std::string algorithm, Ratio alpha, Ratio min_attachment,
                 std::optional<double> window, uint64_t effort, uint64_t seed,
                 const std::map<std::string, Ratio>& parameters, std::optional<GroupConfig> groups,
                 std::optional<SupportConfig> supports) {
  Config config{std::move(algorithm),
                {fraction(alpha), fraction(min_attachment)},
                window,
                effort,
                seed,
                {},
                groups,
                supports};
  for (const auto& [name, ratio] : parameters) config.parameters[name] = fraction(ratio);
  new (self) Config(std::move(config));
}

nb::object to_tuple(const Change& change) {
  const nb::object evidence = change.evidence.empty() ? nb::none() : nb::cast(change.evidence);
  const auto with = [&](const auto&... rest) {
    return nb::make_tuple(change.row, change.seq, change.update, change.time, change.edges,
                          evidence, rest...);
  };
  if (const auto* difference = std::get_if<Difference>(&change.what)) {
    return with(difference->left, difference->joined);
  }
  const auto& group = std::get<GroupChange>(change.what);
  return with(static_cast<int>(group.type), group.members, group.joined, group.left, group.id,
              group.ties, group.split_from, group.merged_into);
}

nb::list to_list(const Changes& changes) {
  nb::list list;
  for (const Change& change : changes) list.append(to_tuple(change));
  return list;
}

nb::object to_numpy(Buffer&& buffer) {
  auto owned = std::make_unique<Buffer>(std::move(buffer));
  nb::capsule owner(owned.get(), [](void* p) noexcept { delete static_cast<Buffer*>(p); });
  const Buffer& kept = *owned.release();
  return nb::cast(
      nb::ndarray<nb::numpy, const uint8_t, nb::ndim<1>>(kept.data(), {kept.size()}, owner));
}

template <class Work>
auto on_batch(nb::handle updates, Work work) {
  const BorrowedUpdates borrowed(updates);
  nb::gil_scoped_release released;
  check_batch(borrowed.view());
  return work(borrowed.view());
}

nb::list apply(Tracker& self, nb::handle updates) {
  Changes changes;
  on_batch(updates, [&](const UpdatesView& batch) { self.apply(batch, changes); });
  return to_list(changes);
}

nb::list load_initial(Tracker& self, nb::handle updates) {
  Changes changes;
  on_batch(updates, [&](const UpdatesView& batch) { self.load_initial(batch, changes); });
  return to_list(changes);
}

nb::list adopt(Tracker& self, uint64_t seq, uint64_t update, GroupId last_group, NamedSets sets) {
  Changes changes;
  without_gil([&] { self.adopt({seq, update, last_group, std::move(sets)}, changes); });
  return to_list(changes);
}

nb::list apply_many(const std::vector<Tracker*>& trackers, Column<uint32_t> which,
                    nb::handle updates) {
  Changes changes;
  on_batch(updates, [&](const UpdatesView& batch) {
    const auto choices = span_of(which);
    const auto known = [&](uint32_t choice) {
      return choice < trackers.size() && trackers[choice];
    };
    if (choices.size() != batch.size() || !std::all_of(choices.begin(), choices.end(), known)) {
      throw std::invalid_argument("each row must name one of the trackers");
    }
    for (const Tracker* tracker : trackers) {
      if (tracker) check_actions(batch, tracker->config());
    }
    for (size_t row = 0; row < batch.size(); ++row) {
      trackers[choices[row]]->apply_row(batch, row, changes);
    }
  });
  return to_list(changes);
}

nb::tuple apply_to_set(TrackerSet& self, const std::vector<std::string>& names,
                       std::optional<Column<uint32_t>> which, nb::handle updates) {
  const auto applied = on_batch(updates, [&](const UpdatesView& batch) {
    return self.apply(names, which ? std::optional(span_of(*which)) : std::nullopt, batch);
  });
  nb::list changes, expiries;
  for (const auto& [graph, change] : applied.changes) {
    changes.append(nb::make_tuple(graph, to_tuple(change)));
  }
  for (const MassExpiry& each : applied.mass_expiries) {
    expiries.append(nb::make_tuple(each.row, each.graph, each.expired, each.edges_before));
  }
  return nb::make_tuple(changes, expiries);
}

nb::tuple edges(const Tracker& self) {
  UpdateColumns columns;
  std::vector<Id> ids(self.graph().vertex_bound());
  for (Vertex v : self.graph().vertices()) ids[v] = columns.id_of(self.names()[v].str());
  columns.reserve(self.graph().edge_count());
  for (Vertex u : self.graph().vertices()) {
    for (Vertex v : self.graph().neighbours(u)) {
      if (u < v) columns.push(ids[u], ids[v], Op::kAdd, self.time_of(u, v));
    }
  }
  return to_python(std::move(columns));
}

std::vector<std::string> names_of(const Tracker& self, std::span<const Vertex> vertices) {
  std::vector<std::string> names;
  for (Vertex v : vertices) names.push_back(self.names()[v].str());
  return names;
}

std::map<GroupId, std::vector<std::string>> groups(const Tracker& self) {
  std::map<GroupId, std::vector<std::string>> members;
  if (const GroupPublisher* groups = self.groups()) {
    groups->for_each_group([&](Slot slot) {
      if (const GroupId id = groups->ids().id_of(slot)) {
        members[id] = names_of(self, groups->table().members(slot));
      }
    });
  }
  return members;
}

GroupId group_of(const Tracker& self, std::string_view name) {
  const GroupPublisher* groups = self.groups();
  const Vertex v = self.names().find(Name::of(name));
  return groups && v != kNoVertex ? groups->ids().id_of(groups->table().slot_of(v)) : 0;
}

std::map<uint32_t, uint64_t> group_sizes(const Tracker& self) {
  std::map<uint32_t, uint64_t> counts;
  if (const GroupPublisher* groups = self.groups()) {
    for (const auto& [size, slots] : groups->ids().published().by_size())
      counts[size] = slots.size();
  }
  return counts;
}

std::map<Vertex, std::string> vertex_names(const Tracker& self) {
  std::map<Vertex, std::string> names;
  for (Vertex v : self.graph().vertices()) names[v] = self.names()[v].str();
  return names;
}

std::map<std::string, uint64_t> by_name(const Counts& counts) {
  std::map<std::string, uint64_t> named;
  for (const auto& [name, count] : kCountsByName) named[name] = counts.*count;
  return named;
}

CutItems::Cuts take_cut_items(Tracker& self) {
  return self.supports() ? self.supports()->cut_items().take() : CutItems::Cuts();
}

nb::object mark_ignored(const IgnoreList& self, nb::handle updates) {
  return stream_qc::to_numpy(
      on_batch(updates, [&](const UpdatesView& batch) { return self.mark(batch); }));
}

void make_save_buffer(Buffer* self, size_t bytes) {
  Buffer buffer;
  buffer.reserve(bytes);
  without_gil([&] { buffer.prefault(); });
  new (self) Buffer(std::move(buffer));
}

nb::object save_graph(const Tracker& self, Buffer* buffer) {
  return to_numpy(
      without_gil([&] { return self.save_graph(buffer ? std::move(*buffer) : Buffer()); }));
}

// All parts in one array, and for each graph its name, its counts, and the ends of its two parts.
nb::tuple save_all(const TrackerSet& self) {
  using Saved = std::tuple<std::string_view, uint64_t, uint64_t, size_t, uint64_t, size_t, size_t>;
  std::vector<Saved> graphs;
  Buffer parts = without_gil([&] {
    Writer out;
    size_t end = 0, graph_bytes = 0;
    const auto held = self.held();
    for (const auto& [name, tracker] : held) graph_bytes += tracker->graph_bytes();
    out.reserve(graph_bytes + graph_bytes / 8);  // The maintainers' parts are mostly small.
    const auto append = [&](const Buffer& part) {
      out.raw(std::span(part.data(), part.size()));
      return end += part.size();
    };
    for (const auto& [name, tracker] : held) {
      const size_t middle = append(tracker->save_graph());
      append(tracker->save_maintainer());
      graphs.emplace_back(name, tracker->seq(), tracker->update(),
                          tracker->graph().vertices().size(), tracker->graph().edge_count(), middle,
                          end);
    }
    return out.finish();
  });
  return nb::make_tuple(to_numpy(std::move(parts)), graphs);
}

nb::tuple totals(const TrackerSet& self) {
  const auto [graphs, vertices, edges, supports, rows, largest] = self.totals();
  return nb::make_tuple(graphs, vertices, edges, supports, rows, largest.first, largest.second);
}

void load(Tracker& self, Bytes graph, std::optional<Bytes> maintainer) {
  without_gil([&] {
    self.load(span_of(graph), maintainer ? std::optional(span_of(*maintainer)) : std::nullopt);
  });
}

}  // namespace

NB_MODULE(_engine, module) {
  // Daemon threads may still hold trackers when the interpreter ends.
  nb::set_leak_warnings(false);
  nb::exception<CorruptState>(module, "CorruptStateError");
  module.attr("KERNELS") = kKernels.name;
  module.def("apply_many", apply_many);
  nb::class_<Buffer>(module, "SaveBuffer").def("__init__", make_save_buffer);
  nb::class_<GroupConfig>(module, "GroupConfig")
      .def("__init__", make_group_config, nb::arg("min_size"), nb::arg("has_slack"),
           nb::arg("staying_alpha"), nb::arg("staying_attachment"), nb::arg("max_groups").none());
  nb::class_<SupportConfig>(module, "SupportConfig")
      .def(nb::init<uint32_t, std::optional<double>, uint32_t>(), nb::arg("min_count"),
           nb::arg("link_within").none(), nb::arg("link_limit"));
  nb::class_<IgnoreList>(module, "IgnoreList")
      .def(nb::init<const std::vector<std::string>&, const std::vector<std::string>&>())
      .def("mark", mark_ignored);
  nb::class_<Config>(module, "Config")
      .def("__init__", make_config, nb::arg("algorithm"), nb::arg("alpha"),
           nb::arg("min_attachment"), nb::arg("window").none(), nb::arg("effort"), nb::arg("seed"),
           nb::arg("parameters"), nb::arg("groups").none(), nb::arg("supports").none());
  nb::class_<Tracker>(module, "Engine")
      .def(nb::init<Config>())
      .def("apply", apply)
      .def("load_initial", load_initial)
      .def("adopt", adopt)
      .def("save_graph", save_graph, nb::arg("buffer").none())
      .def_prop_ro("graph_bytes", &Tracker::graph_bytes)
      .def("save_maintainer", [](const Tracker& self) { return to_numpy(self.save_maintainer()); })
      .def("load", load, nb::arg("graph"), nb::arg("maintainer").none())
      .def("edges", edges)
      .def("upper_bound",
           [](const Tracker& self) {
             return without_gil([&] { return upper_bound(self.graph(), self.config().rule); });
           })
      .def("members", [](const Tracker& self) { return names_of(self, self.largest().first); })
      .def("groups", groups)
      .def("group_of", group_of)
      .def("group_sizes", group_sizes)
      .def_prop_ro("last_group", &Tracker::last_group)
      .def_prop_ro("groups_left_out",
                   [](const Tracker& self) {
                     return self.groups() ? self.groups()->ids().left_out().count() : 0;
                   })
      .def("counts", [](const Tracker& self) { return by_name(self.counts()); })
      .def("take_cut_items", take_cut_items)
      .def_prop_ro("support_count",
                   [](Tracker& self) { return self.supports() ? self.supports()->size() : 0; })
      .def_prop_ro("row_count", &Tracker::row_count)
      .def("renew_all_edges", &Tracker::renew_all_edges)
      .def("vertex_names", vertex_names)
      .def("inspect", [](Tracker& self) { return self.maintainer().inspect(); })
      .def("take_rebuild_seconds",
           [](Tracker& self) { return std::exchange(self.maintainer().rebuild_seconds, {}); })
      .def_prop_ro("seq", &Tracker::seq)
      .def_prop_ro("update", &Tracker::update)
      .def_prop_ro("time", &Tracker::time)
      .def_prop_ro("size", &Tracker::largest_size)
      .def_prop_ro("inner_edges", [](const Tracker& self) { return self.largest().second; })
      .def_prop_ro("vertex_count",
                   [](const Tracker& self) { return self.graph().vertices().size(); })
      .def_prop_ro("edge_count", [](const Tracker& self) { return self.graph().edge_count(); });
  nb::class_<TrackerSet>(module, "EngineSet")
      .def(nb::init<Config, bool, double, TrackerSet::Truncates>())
      .def("apply", apply_to_set, nb::arg("names"), nb::arg("which").none(), nb::arg("updates"))
      .def("lend", &TrackerSet::lend)
      .def("sync_lent", &TrackerSet::sync_lent)
      .def("insert", &TrackerSet::insert)
      .def("insert_empty", &TrackerSet::insert_empty)
      .def("take_replaced", &TrackerSet::take_replaced)
      .def("take_cut_items", &TrackerSet::take_cut_items)
      .def("take_rebuild_seconds", &TrackerSet::take_rebuild_seconds)
      .def("totals", totals)
      .def("save_all", save_all)
      .def("held", &TrackerSet::held)
      .def("freed", &TrackerSet::freed)
      .def("counts", [](const TrackerSet& self) { return by_name(self.counts()); })
      .def_prop_ro("truncates", &TrackerSet::truncates)
      .def_prop_ro("time", &TrackerSet::time);
}

}  // namespace stream_qc
