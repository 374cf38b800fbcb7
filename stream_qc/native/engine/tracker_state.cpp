// A tracker's saved form. The graph part is a released format: docs/formats.md describes it.
#include <cmath>

#include "engine/tracker.hpp"

namespace stream_qc {
namespace {

enum class SavedAges : uint8_t { kNone, kOfEdges, kOfSupports, kRowsFirst };

}  // namespace

size_t Tracker::graph_bytes() const {
  return 64 + names_.saved_bytes() + graph_.saved_bytes() +
         publisher_.in_name_order().size_bytes() + (window_ ? window_->saved_bytes() : 0) +
         (supports_ ? supports_->saved_bytes() : 0) + (groups_ ? groups_->saved_bytes() : 0) +
         (rows_ ? rows_->saved_bytes() : 0);
}

Buffer Tracker::save_graph(Buffer buffer) const {
  Writer out(std::move(buffer));
  out.reserve(graph_bytes());
  out.value(seq_);
  out.value(update_);
  out.value(time_);
  names_.save(out);
  graph_.save(out);
  out.array(publisher_.in_name_order());
  if (rows_) {
    out.value(SavedAges::kRowsFirst);
    rows_->save(out);
  }
  out.value(supports_ ? SavedAges::kOfSupports : window_ ? SavedAges::kOfEdges : SavedAges::kNone);
  if (window_) window_->save(out);
  if (supports_) supports_->save(out);
  if (groups_) {
    out.value<uint8_t>(unsearched_);
    groups_->save(out);
  }
  return out.finish();
}

Buffer Tracker::save_maintainer() const {
  Writer out;
  maintainer_->save(out);
  return out.finish();
}

void Tracker::load(std::span<const uint8_t> graph,
                   std::optional<std::span<const uint8_t>> maintainer) {
  if (names_.bound() > 0) throw std::invalid_argument("only a new tracker can load a state");
  Reader in(graph);
  seq_ = in.value<uint64_t>();
  update_ = in.value<uint64_t>();
  time_ = in.value<double>();
  expect(!std::isinf(time_), "the stream time is infinite");
  names_.load(in);
  graph_.grow_to(names_.bound());
  graph_.load(in);
  const auto members = in.array<Vertex>();
  load_ages(in);
  for (Vertex v = 0; v < names_.bound(); ++v) {
    expect(names_.in_use(v) == is_needed(v), "a vertex lacks its name or its edges");
  }
  for (Vertex v : members) expect(v < names_.bound() && names_.in_use(v), "a member is unknown");
  if (!groups_) publisher_.adopt(members);
  if (groups_) load_groups(in);

  if (!maintainer) {
    unsearched_ = true;
    return maintainer_->build();
  }
  Reader own(*maintainer);
  maintainer_->load(own);
  expect(own.remaining() == 0, "the maintainer's state is too long");
}

void Tracker::load_ages(Reader& in) {
  auto ages = in.value<SavedAges>();
  std::vector<std::pair<Vertex, Vertex>> pairs_of_rows;
  if (ages == SavedAges::kRowsFirst) {
    make_rows();
    rows_->load(in, graph_, time_);
    ages = in.value<SavedAges>();
    if (supports_ && !config_->links()) {
      rows_->for_each([&](RowTable::Entry row) { pairs_of_rows.push_back({+row.u, +row.v}); });
    }
  }
  expect((ages == SavedAges::kOfSupports) == (supports_ != nullptr), "the supports do not match");
  if (supports_) return supports_->load(in, graph_, time_, std::move(pairs_of_rows));
  const bool saved = ages != SavedAges::kNone;
  if (!window_) {
    if (saved) in.skip_array(sizeof(Window::Entry));
    return;
  }
  if (saved) {
    window_->load(in, graph_);
    if (!rows_) return;
    return window_->for_each([&](const Window::Entry& edge) {
      expect(!rows_->is_only_keyed(edge.u, edge.v), "a row's edge has an age of its own");
    });
  }
  // The window is new, so no age is known. Counting from now loses no edge too early.
  renew_all_edges();
}

void Tracker::load_groups(Reader& in) {
  groups_->grow_to(names_.bound());
  if (in.remaining() == 0) return;  // It was saved under `track: largest`.
  unsearched_ = in.value<uint8_t>() != 0;
  groups_->load(in);
}

}  // namespace stream_qc
