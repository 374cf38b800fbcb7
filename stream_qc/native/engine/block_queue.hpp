// A queue with random access, in blocks so large that their overhead is nothing beside them.
#pragma once

#include <cstddef>
#include <vector>

namespace stream_qc {

// Unlike those of std::deque, its items may move at any change.
template <class T>
class BlockQueue {
 public:
  size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  T& operator[](size_t i) { return blocks_[(first_ + i) / kBlock][(first_ + i) % kBlock]; }
  const T& operator[](size_t i) const {
    return blocks_[(first_ + i) / kBlock][(first_ + i) % kBlock];
  }
  const T& front() const { return blocks_[0][first_]; }

  void push_back(const T& item) {
    if (blocks_.empty()) blocks_.emplace_back();
    if (blocks_.back().size() == kBlock) blocks_.emplace_back().reserve(kBlock);
    blocks_.back().push_back(item);
    ++size_;
  }

  void pop_front() {
    --size_;
    if (++first_ == kBlock) {
      blocks_.erase(blocks_.begin());
      first_ = 0;
    } else if (blocks_.size() == 1 && first_ > size_ + kFew) {
      // A short queue must not creep through a whole block.
      auto& only = blocks_[0];
      only = std::vector<T>(only.begin() + static_cast<std::ptrdiff_t>(first_), only.end());
      first_ = 0;
    }
  }

 private:
  static constexpr size_t kBlock = 4096, kFew = 16;

  std::vector<std::vector<T>> blocks_;
  size_t first_ = 0, size_ = 0;
};

}  // namespace stream_qc
