// Gives each vertex name a small number, and takes the number back when the vertex goes.
#pragma once

#include <string>
#include <string_view>

#include "common/random.hpp"
#include "common/updates.hpp"
#include "engine/archive.hpp"
#include "engine/hash_index.hpp"
#include "engine/neighbour_list.hpp"

namespace stream_qc {

// Integers come first, by value; then text, by its bytes.
struct Name {
  static constexpr Id kText = INT64_MAX;

  Id integer = kText;
  std::string_view text;

  static Name of(Id id, const UpdatesView& batch) {
    return id >= 0 ? Name{id, {}} : Name{kText, batch.text_of(id)};
  }
  static Name of(std::string_view written) {
    const auto integer = integer_id(written);
    return integer ? Name{*integer, {}} : Name{kText, written};
  }

  std::string str() const { return integer == kText ? std::string(text) : std::to_string(integer); }
  bool operator==(const Name& other) const {
    return integer == other.integer && (integer != kText || text == other.text);
  }
  bool operator<(const Name& other) const {
    return integer != other.integer ? integer < other.integer : text < other.text;
  }
};

class Names {
 public:
  Names();

  // kNoVertex if the name has no number.
  Vertex find(Name name) const {
    return index_.find(hash(name), [&](Vertex v) { return (*this)[v] == name; });
  }
  Vertex find_or_add(Name name) {
    const Vertex v = find(name);
    return v == kNoVertex ? add(name) : v;
  }
  void release(Vertex v);

  bool in_use(Vertex v) const { return integers_[v] != kUnused; }
  // Its text lasts until the next change.
  Name operator[](Vertex v) const {
    return {integers_[v], integers_[v] == Name::kText ? texts_[v] : std::string_view()};
  }
  Vertex bound() const { return static_cast<Vertex>(integers_.size()); }

  void prefetch_number(Name name) const { index_.prefetch_cell(hash(name)); }
  void prefetch_name(Vertex v) const {
    prefetch(&integers_[v]);
    if (v < texts_.size()) prefetch(&texts_[v]);
  }
  // What `find` nearly always returns, without reading the name back.
  Vertex guess(Name name) const {
    return index_.find(hash(name), [](Vertex) { return true; });
  }

  size_t saved_bytes() const { return 16 + 8 * size_t{bound()} + 4 * unused_.size() + text_bytes_; }
  void save(Writer& out) const;
  void load(Reader& in);

 private:
  static constexpr Id kUnused = -1;

  uint32_t hash(Name name) const {
    const uint64_t key =
        name.integer == Name::kText ? hash_text(name.text) : static_cast<uint64_t>(name.integer);
    return static_cast<uint32_t>(mix(key ^ salt_));
  }
  uint64_t hash_text(std::string_view text) const;
  Vertex add(Name name);
  void store_text(Vertex v, std::string_view text);

  LargeVector<Id> integers_;
  LargeVector<std::string> texts_;  // Only as long as the text names need.
  std::vector<Vertex> unused_;
  HashIndex<50> index_;
  size_t text_bytes_ = 0;
  uint64_t salt_;
};

}  // namespace stream_qc
