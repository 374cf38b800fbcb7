// The settings of one tracker. Python has checked their ranges.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "engine/rule.hpp"

namespace stream_qc {

struct Config {
  std::string algorithm;
  Rule rule;
  std::optional<double> window;
  uint64_t effort = 0;
  uint64_t seed = 0;
  // The paper's parameters by name. A whole number has the denominator 1.
  std::map<std::string, Fraction> parameters;
};

}  // namespace stream_qc
