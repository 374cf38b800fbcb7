#include "tables/id_pool.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <utility>

namespace stream_qc::tables {
namespace {

constexpr std::uint64_t kReferenceMask = (std::uint64_t{1} << 54) - 1;
constexpr std::size_t kGroup = 32;

std::uint64_t hash_of(std::string_view name) { return std::hash<std::string_view>()(name); }

}  // namespace

std::vector<Id> IdPool::intern(std::span<const Id> column, const UpdatesView& batch) {
  std::vector<Id> ids(column.begin(), column.end());
  if (batch.text.empty()) return ids;
  // A look-up waits on memory twice, for the slot and for the name. A group waits together.
  std::array<std::uint64_t, kGroup> hashes;
  for (std::size_t start = 0; start < ids.size(); start += kGroup) {
    const std::span group = std::span(ids).subspan(start, std::min(kGroup, ids.size() - start));
    if (4 * (names_ + kGroup) > 3 * slots_.size()) grow();
    for (std::size_t i = 0; i < group.size(); ++i) {
      hashes[i] = group[i] < 0 ? hash_of(batch.text_of(group[i])) : 0;
      __builtin_prefetch(&slots_[home_of(hashes[i])]);
    }
    for (std::size_t i = 0; i < group.size(); ++i) {
      if (group[i] >= 0) continue;
      const std::string_view likely = name_in(slots_[next_match(home_of(hashes[i]), hashes[i])]);
      __builtin_prefetch(likely.data());
      __builtin_prefetch(likely.data() + likely.size());
    }
    for (std::size_t i = 0; i < group.size(); ++i) {
      if (group[i] < 0) group[i] = intern(batch.text_of(group[i]), hashes[i]);
    }
  }
  return ids;
}

std::string IdPool::take_text() { return std::exchange(*this, IdPool()).text_; }

Id IdPool::intern(std::string_view name, std::uint64_t hash) {
  std::size_t at = next_match(home_of(hash), hash);
  while (slots_[at] != 0 && name_in(slots_[at]) != name) at = next_match(home_of(at + 1), hash);
  if (slots_[at] == 0) {
    slots_[at] = (hash & ~kReferenceMask) | text_.size() << 16 | name.size();
    text_.append(name);
    ++names_;
  }
  return ~static_cast<Id>(slots_[at] & kReferenceMask);
}

std::size_t IdPool::next_match(std::size_t at, std::uint64_t hash) const {
  while (slots_[at] != 0 && (slots_[at] ^ hash) > kReferenceMask) at = home_of(at + 1);
  return at;
}

std::string_view IdPool::name_in(std::uint64_t slot) const {
  return {text_.data() + ((slot & kReferenceMask) >> 16), slot & 0xffff};
}

void IdPool::grow() {
  const auto old = std::exchange(slots_, std::vector<std::uint64_t>(2 * slots_.size()));
  for (std::size_t i = 0; i < old.size(); ++i) {
    if (i + kGroup < old.size()) __builtin_prefetch(name_in(old[i + kGroup]).data());
    if (old[i] == 0) continue;
    std::size_t at = home_of(hash_of(name_in(old[i])));
    while (slots_[at] != 0) at = home_of(at + 1);
    slots_[at] = old[i];
  }
}

}  // namespace stream_qc::tables
