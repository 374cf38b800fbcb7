// What became of a graph's updates.
#pragma once

#include <array>
#include <cstdint>
#include <utility>

namespace stream_qc {

struct Counts {
  // Each update has one of these outcomes. One that is `counted` added no edge, but may yet help.
  uint64_t added = 0, deleted = 0, repeated = 0, absent = 0, self_loop = 0, tick = 0;
  uint64_t counted = 0, ignored = 0;
  uint64_t skipped = 0;  // Records that are no update, as there was no row to remove.
  uint64_t expired = 0;  // Edges.
  // Under `link_within`. An action that is too late is behind stream time by more than that.
  uint64_t meetings = 0, cut_actions = 0, late_actions = 0, too_late_actions = 0;

  Counts& operator+=(const Counts& other);
};

inline constexpr auto kCountsByName = std::to_array<std::pair<const char*, uint64_t Counts::*>>({
    {"added", &Counts::added},
    {"deleted", &Counts::deleted},
    {"repeated", &Counts::repeated},
    {"absent", &Counts::absent},
    {"self_loop", &Counts::self_loop},
    {"tick", &Counts::tick},
    {"counted", &Counts::counted},
    {"ignored", &Counts::ignored},
    {"skipped", &Counts::skipped},
    {"expired", &Counts::expired},
    {"meetings", &Counts::meetings},
    {"cut_actions", &Counts::cut_actions},
    {"late_actions", &Counts::late_actions},
    {"too_late_actions", &Counts::too_late_actions},
});

inline Counts& Counts::operator+=(const Counts& other) {
  for (const auto& [name, count] : kCountsByName) this->*count += other.*count;
  return *this;
}

}  // namespace stream_qc
