// The parameters of DMI and NSF, with the paper's symbols. settings/paper.py describes them.
#pragma once

#include <cstddef>
#include <cstdint>

#include "engine/config.hpp"

namespace stream_qc::paper {

struct Parameters {
  explicit Parameters(const Config& config)
      : gamma(config.parameters.at("gamma")),
        detect_share(config.parameters.at("detect_share")),
        overlap_tolerance(config.parameters.at("overlap_tolerance")),
        sketch_size(config.parameters.at("sketch_size").numerator),
        sketch_buffer(config.parameters.at("sketch_buffer").numerator),
        candidates(config.parameters.at("candidates").numerator),
        rebuild_every(config.parameters.at("rebuild_every").numerator),
        redetect_limit(config.parameters.at("redetect_limit").numerator),
        seed(config.seed),
        tracks_all(config.groups.has_value()) {}

  Fraction gamma;
  Fraction detect_share;       // b
  Fraction overlap_tolerance;  // r_tol
  size_t sketch_size;          // k
  size_t sketch_buffer;        // l
  size_t candidates;           // B
  uint64_t rebuild_every;      // Batch
  uint64_t redetect_limit;     // R
  uint64_t seed;
  bool tracks_all;
};

}  // namespace stream_qc::paper
