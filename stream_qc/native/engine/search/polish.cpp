#include "engine/search/polish.hpp"

#include <array>

namespace stream_qc {
namespace {

// For how many swaps a vertex stays out or in. A random part keeps the walk from cycling.
constexpr uint32_t kLeastOut = 3;
constexpr uint32_t kMoreOut = 7;
constexpr uint32_t kMoreIn = 4;
constexpr uint32_t kLeapsPerWalk = 3;

// The slots that moved lately and may not move back yet, oldest first.
class Frozen {
 public:
  void push(uint32_t slot) { slots_[end_++ % kRoom] = slot; }

  void thaw_all_but(uint32_t newest, Candidate& candidate) {
    while (end_ - start_ > newest) candidate.thaw(slots_[start_++ % kRoom]);
  }

  template <class Test>
  bool all(Test test) const {
    for (uint32_t at = start_; at != end_; ++at) {
      if (!test(slots_[at % kRoom])) return false;
    }
    return true;
  }

 private:
  static constexpr uint32_t kRoom = 32;
  std::array<uint32_t, kRoom> slots_;
  uint32_t start_ = 0, end_ = 0;
};

// Takes an outsider and drops a member in turn, checking the set after each move.
class Walk {
 public:
  Walk(SearchContext& context, Candidate& candidate) : context_(context), set_(candidate) {
    set_.rescan();
    remember();
    aim_higher();
  }

  uint64_t run(uint32_t swaps) {
    uint32_t denser_sets = 0;
    for (uint32_t idle = 0; idle < swaps && take_one(); ++idle) {
      const bool dense = set_.edges() >= edges_needed_;
      if (dense && attached()) {
        remember();
        aim_higher();
        idle = 0;
        continue;
      }
      lacking_ = std::min(lacking_, dense ? 1 : edges_needed_ - set_.edges());
      // Attachment is rounded up, so a size that cannot be had may lie below one that can.
      if (dense && context_.random.below(swaps) < kLeapsPerWalk) {
        edges_needed_ = context_.rule.edges_needed(set_.size() + 1);
        continue;
      }
      mending_ = dense;
      drop_one();
      if (set_.size() > best_size_) {
        if (context_.rule.dense(set_.edges(), set_.size()) && attached()) remember();
      } else if (set_.edges() >= best_edges_ && attached()) {
        if (set_.edges() > best_edges_ && ++denser_sets <= swaps) idle = 0;
        remember();  // Taking equal sets too lets the next walk start somewhere new.
      }
    }
    joined_.thaw_all_but(0, set_);
    left_.thaw_all_but(0, set_);
    set_.revert(context_, best_);
    return lacking_;
  }

 private:
  void remember() {
    best_.assign(set_.member_bits().begin(), set_.member_bits().end());
    best_size_ = set_.size();
    best_edges_ = set_.edges();
  }

  void aim_higher() {
    edges_needed_ = context_.rule.edges_needed(set_.size() + 1);
    lacking_ = edges_needed_;
    mending_ = false;
  }

  bool attached() const {
    const uint32_t needed = context_.rule.degree_needed(set_.size());
    return (!set_.has_member() || set_.least_count() >= needed) &&
           joined_.all([&](uint32_t slot) { return set_.count(slot) >= needed; });
  }

  bool take_one() {
    left_.thaw_all_but(kLeastOut + context_.random.below(kMoreOut), set_);
    if (!set_.has_outsider()) left_.thaw_all_but(0, set_);
    if (!set_.has_outsider()) return false;
    const uint32_t slot = mending_ ? pick_mender() : set_.pick_best_outsider(context_.random);
    set_.join(context_, slot);
    joined_.push(slot);
    joined_.thaw_all_but(std::min(set_.size() / 2, 1 + context_.random.below(kMoreIn)), set_);
    return true;
  }

  void drop_one() {
    const uint32_t slot = set_.pick_weakest_member(context_.random);
    set_.leave(context_, slot);
    left_.push(slot);
  }

  // Once density is met, what counts is an outsider's edges to the members that lack some.
  uint32_t pick_mender() {
    const Region& region = set_.region();
    const uint32_t needed = context_.rule.degree_needed(set_.size() + 1);
    weak_.assign(region.words(), 0);
    uint32_t weak_count = 0, patient = 0;
    for_each_bit(set_.member_bits(), [&](uint32_t slot) {
      if (set_.count(slot) >= needed) return;
      flip_bit(weak_.data(), slot);
      if (context_.random.below(++weak_count) == 0) patient = slot;
    });
    context_.work += 2 * set_.size();
    uint32_t choice = set_.pick_best_outsider(context_.random), best_merit = 0;
    if (weak_count == 0) return choice;
    // Only the neighbours of one of them are weighed, which keeps a large region affordable.
    for_each_bit({region.row(patient), region.words()}, [&](uint32_t slot) {
      if (!set_.is_free_outsider(slot) || set_.count(slot) + 1 < needed) return;
      const uint32_t mended = kKernels.count_common(region.row(slot), weak_.data(), region.words());
      const uint32_t merit = 4 * mended + 2 * set_.count(slot) + context_.random.below(2);
      if (merit > best_merit) best_merit = merit, choice = slot;
      context_.work += 6 + region.words();
    });
    return choice;
  }

  SearchContext& context_;
  Candidate& set_;
  Frozen joined_, left_;
  std::vector<uint64_t> best_, weak_;
  uint32_t best_size_ = 0;
  uint64_t best_edges_ = 0, edges_needed_ = 0, lacking_ = 0;
  bool mending_ = false;
};

}  // namespace

uint64_t polish(SearchContext& context, Candidate& candidate, uint32_t swaps) {
  candidate.grow(context);
  // It lacks outsiders, not edges, and no swap brings those.
  if (context.rule.takes_separate_edge(candidate.edges(), candidate.size())) return 0;
  return Walk(context, candidate).run(swaps);
}

}  // namespace stream_qc
