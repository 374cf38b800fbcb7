// The supports as they are saved. docs/formats.md has the layout.
#include <cmath>

#include "engine/supports/supports.hpp"

namespace stream_qc {
namespace {

constexpr size_t kSavedSupportBytes = 20, kSavedActionBytes = 16;

}  // namespace

size_t Supports::saved_bytes() const {
  return 24 + items_.saved_bytes() + kSavedSupportBytes * table_.size() +
         kSavedActionBytes * actions_.size();
}

void Supports::save(Writer& out) const {
  out.value(config_.min_count);
  items_.save(out);
  out.value<uint64_t>(table_.size());
  table_.for_each([&](const SupportTable::Support& support, uint32_t) {
    out.value(std::array{support.u, support.v, support.label});
    out.value(support.time);
  });
  out.value<uint64_t>(actions_.size());
  actions_.for_each([&](const RecentActions::Action& action) {
    out.value(std::array{action.actor, action.item});
    out.value(action.time);
  });
}

void Supports::load(Reader& in, Graph& graph, double now,
                    std::vector<std::pair<Vertex, Vertex>> pairs_of_rows) {
  const auto saved_min_count = in.value<uint32_t>();
  items_.load(in);
  load_table(in);
  load_actions(in);
  for (Item item = 0; item < items_.bound(); ++item) {
    const bool needed = table_.has_label(item) || !actions_.on(item).empty();
    expect(items_.in_use(item) == needed, "an item lacks its name or its actions");
  }
  const auto for_each_pair = [&](auto visit) {
    table_.for_each([&](const SupportTable::Support& support, uint32_t plain) {
      if (plain > 0) visit(support.u, support.v, uint64_t{plain} + rows_of(support.u, support.v));
    });
    for (const auto& [u, v] : pairs_of_rows) visit(u, v, count(u, v));
  };
  for_each_pair([&](Vertex u, Vertex v, uint64_t supports) {
    expect(supports < saved_min_count || graph.has_edge(u, v), "a supported edge is missing");
  });
  if (saved_min_count != config_.min_count) {
    for_each_pair([&](Vertex u, Vertex v, uint64_t supports) {
      const bool was_present = supports >= saved_min_count;
      const bool is_present = supports >= config_.min_count;
      if (is_present && !was_present) graph.add_edge(u, v);
      if (was_present && !is_present) graph.delete_edge(u, v);
    });
  }
  // If the window is new, no age is known. Counting from now ends no support too early.
  if (oldest_support_time() == kNever) restart_ages(now);
}

void Supports::load_table(Reader& in) {
  std::optional<bool> aged;
  for (size_t left = in.count(kSavedSupportBytes); left > 0; --left) {
    const auto [u, v, label] = in.value<std::array<uint32_t, 3>>();
    const auto time = in.value<double>();
    const bool known = u != v && std::max(u, v) < names_.bound() && names_.in_use(u) &&
                       names_.in_use(v) && (links() ? label < items_.bound() : label > kAdds);
    expect(known, "a support is unknown");
    if (!aged) aged = time != kNever;
    expect(*aged ? std::isfinite(time) : time == kNever, "a support's time is wrong");
    const auto [before, after] = table_.add({u, v, label, window_ ? time : kNever});
    expect(before < after, "a support is listed twice");
  }
}

void Supports::load_actions(Reader& in) {
  for (size_t left = in.count(kSavedActionBytes); left > 0; --left) {
    const auto [actor, item] = in.value<std::array<uint32_t, 2>>();
    const auto time = in.value<double>();
    const bool known = actor < names_.bound() && names_.in_use(actor) && item < items_.bound();
    expect(links() && known && std::isfinite(time), "an action is wrong");
    actions_.remember({actor, item, time});
  }
}

}  // namespace stream_qc
