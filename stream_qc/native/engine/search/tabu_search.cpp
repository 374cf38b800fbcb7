#include "engine/search/tabu_search.hpp"

#include <array>

namespace stream_qc {
namespace {

// The tabu tenure: for how many swaps a moved vertex stays out or in. Randomness avoids cycles.
constexpr uint32_t kLeastTenureOut = 3;
constexpr uint32_t kRandomTenureOut = 7;
constexpr uint32_t kRandomTenureIn = 4;
constexpr uint32_t kSizeSkipsPerSearch = 3;

// The slots that moved lately and may not move back yet, oldest first.
class TabuList {
 public:
  void push(uint32_t slot) { slots_[end_++ % kCapacity] = slot; }

  void release_all_but(uint32_t newest, Candidate& candidate) {
    while (end_ - start_ > newest) candidate.clear_tabu(slots_[start_++ % kCapacity]);
  }

  template <class Test>
  bool all(Test test) const {
    for (uint32_t at = start_; at != end_; ++at) {
      if (!test(slots_[at % kCapacity])) return false;
    }
    return true;
  }

 private:
  static constexpr uint32_t kCapacity = 32;
  std::array<uint32_t, kCapacity> slots_;
  uint32_t start_ = 0, end_ = 0;
};

// Adds an outsider and drops a member in turn, checking the set after each move.
class TabuSearch {
 public:
  TabuSearch(SearchContext& context, Candidate& candidate) : context_(context), set_(candidate) {
    set_.rescan();
    save_best();
    target_next_size();
  }

  uint64_t run(uint32_t swaps) {
    uint32_t denser_sets = 0;
    for (uint32_t idle = 0; idle < swaps && add_one(); ++idle) {
      const bool dense = set_.edges() >= edges_needed_;
      if (dense && attached()) {
        save_best();
        target_next_size();
        idle = 0;
        continue;
      }
      missing_edges_ = std::min(missing_edges_, dense ? 1 : edges_needed_ - set_.edges());
      // Sometimes keep the extra member and aim one size higher. The minimum degree is rounded up,
      // so a larger size may be feasible where this one is not.
      if (dense && context_.random.below(swaps) < kSizeSkipsPerSearch) {
        edges_needed_ = context_.rule.edges_needed(set_.size() + 1);
        continue;
      }
      fixing_attachment_ = dense;
      drop_one();
      if (set_.size() > best_size_) {
        if (context_.rule.dense(set_.edges(), set_.size()) && attached()) save_best();
      } else if (set_.edges() >= best_edges_ && attached()) {
        if (set_.edges() > best_edges_ && ++denser_sets <= swaps) idle = 0;
        save_best();  // Saving ties too lets the next search start somewhere new.
      }
    }
    joined_.release_all_but(0, set_);
    left_.release_all_but(0, set_);
    set_.revert(context_, best_);
    return missing_edges_;
  }

 private:
  void save_best() {
    best_.assign(set_.member_bits().begin(), set_.member_bits().end());
    best_size_ = set_.size();
    best_edges_ = set_.edges();
  }

  void target_next_size() {
    edges_needed_ = context_.rule.edges_needed(set_.size() + 1);
    missing_edges_ = edges_needed_;
    fixing_attachment_ = false;
  }

  bool attached() const {
    const uint32_t needed = context_.rule.degree_needed(set_.size());
    return (!set_.has_member() || set_.least_count() >= needed) &&
           joined_.all([&](uint32_t slot) { return set_.count(slot) >= needed; });
  }

  bool add_one() {
    left_.release_all_but(kLeastTenureOut + context_.random.below(kRandomTenureOut), set_);
    if (!set_.has_outsider()) left_.release_all_but(0, set_);
    if (!set_.has_outsider()) return false;
    const uint32_t slot =
        fixing_attachment_ ? pick_for_attachment() : set_.pick_best_outsider(context_.random);
    set_.join(context_, slot);
    joined_.push(slot);
    joined_.release_all_but(std::min(set_.size() / 2, 1 + context_.random.below(kRandomTenureIn)),
                            set_);
    return true;
  }

  void drop_one() {
    const uint32_t slot = set_.pick_weakest_member(context_.random);
    set_.leave(context_, slot);
    left_.push(slot);
  }

  // For a set that is dense enough but fails the minimum attachment: prefers the outsider adjacent
  // to most of the members whose degree is too low.
  uint32_t pick_for_attachment() {
    const Region& region = set_.region();
    const uint32_t needed = context_.rule.degree_needed(set_.size() + 1);
    weak_.assign(region.words(), 0);
    uint32_t weak_count = 0, weak_member = 0;
    for_each_bit(set_.member_bits(), [&](uint32_t slot) {
      if (set_.count(slot) >= needed) return;
      flip_bit(weak_.data(), slot);
      if (context_.random.below(++weak_count) == 0) weak_member = slot;
    });
    context_.work += 2 * set_.size();
    uint32_t choice = set_.pick_best_outsider(context_.random), best_score = 0;
    if (weak_count == 0) return choice;
    // Scoring only the neighbours of one random weak member keeps this cheap in a large region.
    for_each_bit({region.row(weak_member), region.words()}, [&](uint32_t slot) {
      if (!set_.is_allowed_outsider(slot) || set_.count(slot) + 1 < needed) return;
      const uint32_t weak_neighbours =
          kKernels.count_common(region.row(slot), weak_.data(), region.words());
      const uint32_t score = 4 * weak_neighbours + 2 * set_.count(slot) + context_.random.below(2);
      if (score > best_score) best_score = score, choice = slot;
      context_.work += 6 + region.words();
    });
    return choice;
  }

  SearchContext& context_;
  Candidate& set_;
  TabuList joined_, left_;
  std::vector<uint64_t> best_, weak_;
  uint32_t best_size_ = 0;
  uint64_t best_edges_ = 0, edges_needed_ = 0, missing_edges_ = 0;
  bool fixing_attachment_ = false;
};

}  // namespace

uint64_t tabu_search(SearchContext& context, Candidate& candidate, uint32_t swaps) {
  candidate.grow(context);
  // The set is dense enough to grow but the region has no outsider for it, so swaps cannot help.
  if (context.rule.takes_separate_edge(candidate.edges(), candidate.size())) return 0;
  return TabuSearch(context, candidate).run(swaps);
}

}  // namespace stream_qc
