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

struct Config {
  std::string algorithm;
  Rule rule;
  std::optional<double> window;
  uint64_t effort = 0;
  uint64_t seed = 0;
  // The paper's parameters by name. A whole number has the denominator 1.
  std::map<std::string, Fraction> parameters;
  std::optional<GroupConfig> groups;
};

}  // namespace stream_qc
