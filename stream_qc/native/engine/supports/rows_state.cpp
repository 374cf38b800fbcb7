// The rows as they are saved. docs/formats.md has the layout.
#include "engine/supports/rows.hpp"

namespace stream_qc {
namespace {

constexpr size_t kSavedRowBytes = 37;

}  // namespace

size_t Rows::saved_bytes() const { return 8 + items_.saved_bytes() + kSavedRowBytes * size(); }

void Rows::save(Writer& out) const {
  items_.save(out);
  out.value<uint64_t>(size());
  table_.for_each([&](const RowTable::Entry& entry) {
    out.value(RowKey{entry.key});
    out.value(std::array{uint32_t{entry.u}, uint32_t{entry.v}});
    out.value(double{entry.time});
    out.value(int64_t{entry.log_position});
    out.value<uint8_t>(!supports_ && (pairs_[edge_key(entry.u, entry.v)] & kUnkeyed));
  });
}

void Rows::load(Reader& in, const Graph& graph, double now) {
  items_.load(in);
  const auto known = [](const Names& names, uint32_t v) {
    return v < names.bound() && names.in_use(v);
  };
  std::optional<RowTable::Entry> last;
  for (size_t left = in.count(kSavedRowBytes); left > 0; --left) {
    const auto key = in.value<RowKey>();
    const auto [u, v] = in.value<std::array<uint32_t, 2>>();
    const auto time = in.value<double>();
    const auto log_position = in.value<int64_t>();
    const bool unkeyed = in.value<uint8_t>() != 0;
    const bool second_known = config_.links() ? known(items_, v) : known(names_, v) && u != v;
    expect(known(names_, u) && second_known, "a row's end is unknown");
    expect(supports_ ? !unkeyed : graph.has_edge(u, v), "a row's edge is wrong");
    const bool aged = (last ? double{last->time} : time) != kNever;
    expect(aged ? std::isfinite(time) : time == kNever, "a row's time is wrong");

    // Only the entries of a list have one key, and they are neighbours that differ in their pair.
    if (last && RowKey{last->key} == key) {
      listed_.insert(pair_of(last->u, last->v));
      expect(!listed_.contains(pair_of(u, v)) && last->time == time, "a row's list is wrong");
    } else {
      expect(!table_.has(key), "a row is listed twice");
      if (!listed_.empty()) listed_ = std::unordered_set<Pair>();
    }
    last = {time, log_position, key, u, v};
    table_.append({config_.window ? time : kNever, log_position, key, u, v});
    hold(u, v);
    if (unkeyed) unkeyed_added(u, v);
  }
  for (uint32_t item = 0; item < items_.bound(); ++item) {
    const bool needed = item < item_uses_.size() && item_uses_[item] > 0;
    expect(items_.in_use(item) == needed, "an item lacks its rows");
  }
  // If the window is new, no age is known. Counting from now ends no row too early.
  if (table_.oldest_time() == kNever) restart_ages(now);
}

}  // namespace stream_qc
