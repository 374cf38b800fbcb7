// The settings that decide what a record means. formats/messages/decoder.py fills them in.
#pragma once

#include <array>
#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "common/updates.hpp"
#include "wire/avro_plans.hpp"

namespace stream_qc::wire {

// How a record is written. kOther has no native reader.
enum class Syntax { kOther, kJson, kText, kAvro };

struct TimeUnit {
  double multiplier = 1, divisor = 1;

  double seconds(double number) const { return number * multiplier / divisor; }
};

struct Dialect {
  // A row's slots: these, then the graph's, the conditions', the required ones, and two that tell
  // whether it has fields called key and headers.
  enum Slot : size_t { kU, kV, kOp, kTs, kGraph };
  // A change event has the slots of its new row, those of its old row, and then these.
  enum EventSlot : size_t { kAfter, kBefore, kEventOp, kLsn, kCommitTime, kEventSlots };

  Syntax syntax = Syntax::kJson;
  bool debezium = false;
  std::vector<std::string> fields{"u", "v", "op", "ts", "key", "headers"};  // By slot.
  bool names_graph = false;
  std::vector<std::string> words = {};  // Of the conditions.
  std::vector<std::pair<std::string, Op>> ops{
      {"add", Op::kAdd}, {"delete", Op::kDelete}, {"tick", Op::kTick}};
  TimeUnit unit = {};
  std::map<std::string, TimeUnit, std::less<>> time_types = {};  // Kafka Connect's, by name.
  std::array<std::string, 2> id_prefixes = {};
  bool keyed_rows = false;
  bool avro_keys = false;  // Whether a key that starts with a zero byte is surely framed.
  bool first_release = false;
  bool actions = false;                              // Whether `u` is an actor and `v` an item.
  std::shared_ptr<const AvroPlans> avro_plans = {};  // The general decoder adds to them.

  size_t first_condition() const { return kGraph + names_graph; }
  size_t first_required() const { return first_condition() + words.size(); }
  size_t named_slots() const { return fields.size() - 2; }
  size_t slots() const { return debezium ? 2 * fields.size() + kEventSlots : fields.size(); }
  bool renames(Slot slot) const { return fields[slot] != (slot == kOp ? "op" : "ts"); }
  // The first step of a slot's path.
  std::string_view head(size_t slot) const {
    return std::string_view(fields[slot]).substr(0, fields[slot].find('.'));
  }

  std::optional<Op> op_named(std::string_view word) const;
};

// For words of a few letters this is quicker than a call to memcmp.
inline bool same_word(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  for (size_t i = 0; i < a.size(); ++i) {
    if (a[i] != b[i]) return false;
  }
  return true;
}

inline std::optional<Op> Dialect::op_named(std::string_view word) const {
  for (const auto& [name, op] : ops) {
    if (same_word(word, name)) return op;
  }
  return {};
}

}  // namespace stream_qc::wire
