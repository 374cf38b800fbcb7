// Merges partitions by `ts`, keeping the order within each.
//
// It always takes the earliest first record among the partitions, and on a tie the one from the
// lowest partition. A record with no time counts as the earliest, so it follows the one before it.
//
// A live read does not wait for an idle partition, whose next record may then come out of order.
// It reports a *cut* there. A replay that merges from cut to cut repeats the live order.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

#include "wire/record_queue.hpp"

namespace stream_qc::wire {

class Merge {
 public:
  explicit Merge(size_t partitions) : queues_(partitions), was_empty_(partitions, true) {}
  Merge(const Merge&) = delete;

  RecordQueue& queue(size_t partition) { return queues_.at(partition); }

  // Takes about `most` rows, or fewer where a partition that is `behind` runs out. Returns None, or
  // the records and whether a cut comes before them. Those of a lone partition are returned as
  // they were appended, and others as the columns that Records.of_columns takes.
  nb::object take(const std::vector<bool>& behind, size_t most);

 private:
  using Rank = std::pair<int64_t, size_t>;  // A time and a partition.
  // For each partition, the place in the merged batch of each row that it gives.
  using Places = std::vector<std::vector<uint32_t>>;

  bool needs_cut() const;
  Places choose(const std::vector<bool>& behind, size_t most);
  template <class Visit>
  void for_each_part(const Places& places, Visit visit) const;
  nb::tuple take_columns(const std::vector<bool>& behind, size_t most);

  std::deque<RecordQueue> queues_;
  std::vector<bool> was_empty_;  // After the last take.
  // The greatest rank taken since the last cut. What came before the first is unknown.
  Rank latest_{INT64_MAX, 0};
};

// Adds Merge and RecordQueue to the module.
void bind_merge(nb::module_& module);

}  // namespace stream_qc::wire
