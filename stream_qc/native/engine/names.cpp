#include "engine/names.hpp"

#include <random>

namespace stream_qc {
namespace {

bool is_utf8(std::string_view text) {
  constexpr uint32_t kLeastOfLength[] = {0, 0, 0x80, 0x800, 0x10000};
  for (size_t at = 0; at < text.size();) {
    const auto lead = static_cast<uint8_t>(text[at++]);
    const int length = std::countl_one(lead);
    if (length == 0) continue;
    if (length == 1 || length > 4) return false;
    uint32_t point = lead & (0x7fu >> length);
    for (int i = 1; i < length; ++i, ++at) {
      if (at == text.size() || (text[at] & 0xc0) != 0x80) return false;
      point = point << 6 | (text[at] & 0x3fu);
    }
    const bool surrogate = point >= 0xd800 && point <= 0xdfff;
    if (point < kLeastOfLength[length] || point > 0x10ffff || surrogate) return false;
  }
  return true;
}

}  // namespace

// The random salt keeps crafted names from colliding in the index. It affects no result.
Names::Names() {
  static const uint64_t salt = mix(std::random_device()());
  salt_ = salt;
}

uint64_t Names::hash_text(std::string_view text) const {
  uint64_t state = salt_ + text.size(), word = 0;
  for (; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    state = mix(state ^ word);
  }
  word = 0;
  for (char byte : text) word = word << 8 | static_cast<uint8_t>(byte);
  return mix(state) ^ word;
}

Vertex Names::add(Name name) {
  if (unused_.empty()) {
    if (bound() == INT32_MAX) throw std::length_error("a graph holds at most 2^31 - 1 vertices");
    unused_.push_back(bound());
    integers_.push_back(kUnused);
  }
  const Vertex v = unused_.back();
  unused_.pop_back();
  integers_[v] = name.integer;
  if (name.integer == Name::kText) store_text(v, name.text);
  index_.insert(hash(name), v);
  return v;
}

void Names::store_text(Vertex v, std::string_view text) {
  if (texts_.size() <= v) texts_.resize(v + 1);
  texts_[v] = text;
  text_bytes_ += sizeof(uint16_t) + text.size();
}

void Names::release(Vertex v) {
  index_.erase(hash((*this)[v]), v);
  if (integers_[v] == Name::kText) {
    text_bytes_ -= sizeof(uint16_t) + texts_[v].size();
    std::string().swap(texts_[v]);
  }
  integers_[v] = kUnused;
  unused_.push_back(v);
}

void Names::save(Writer& out) const {
  out.array(integers_);
  out.array(unused_);
  for (const std::string& text : texts_) {
    if (text.empty()) continue;
    out.value(static_cast<uint16_t>(text.size()));
    out.raw(std::span(text));
  }
}

void Names::load(Reader& in) {
  integers_.resize(in.count(sizeof(Id)));
  in.raw(std::span(integers_));
  unused_ = in.array<Vertex>();
  std::vector<bool> listed_unused(bound());
  for (Vertex v : unused_) {
    expect(v < bound() && !listed_unused[v], "an unused number is unknown or listed twice");
    listed_unused[v] = true;
  }
  index_.reserve(bound() - unused_.size());
  std::string text;
  for (Vertex v = 0; v < bound(); ++v) {
    expect(in_use(v) != listed_unused[v], "a number is both used and unused");
    if (!in_use(v)) continue;
    if (integers_[v] == Name::kText) {
      text.resize(in.value<uint16_t>());
      in.raw(std::span(text));
      expect(!text.empty() && text.size() <= kMaxIdBytes && !integer_id(text), "a name is wrong");
      expect(is_utf8(text), "a name is not UTF-8");
      store_text(v, text);
    } else {
      expect(integers_[v] >= 0 && integers_[v] <= kMaxIntegerId, "a name is wrong");
    }
    expect(find((*this)[v]) == kNoVertex, "two vertices share a name");
    index_.insert(hash((*this)[v]), v);
  }
}

}  // namespace stream_qc
