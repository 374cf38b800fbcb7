// The settings of one tracker. Python has checked their ranges.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "engine/rule.hpp"

namespace stream_qc {

// What `track: all` adds.
struct GroupConfig {
  uint32_t min_size = 2;
  bool has_slack = false;
  Rule staying;  // The rule less the slack, for a published group that only stays or shrinks.
  uint64_t max_groups = UINT64_MAX;

  uint32_t min_staying_size() const { return std::max(2u, min_size - has_slack); }
};

// What `min_count` and `link_within` add.
struct SupportConfig {
  uint32_t min_count = 1;
  std::optional<double> link_within;
  uint32_t link_limit = 256;
};

struct Config {
  std::string algorithm;
  Rule rule;
  std::optional<double> window;
  uint64_t effort = 0;
  uint64_t seed = 0;
  // The paper's parameters by name. A whole number has the denominator 1.
  std::map<std::string, Fraction> parameters;
  std::optional<GroupConfig> groups;
  std::optional<SupportConfig> supports;

  bool links() const { return supports && supports->link_within; }
};

}  // namespace stream_qc
