// Decodes a batch: each record by the fast path, or else by the general decoder
// in Python.
#pragma once

#include <nanobind/nanobind.h>

#include "wire/fast_path.hpp"

namespace stream_qc::wire {

// `general` calls GeneralDecoder.read. The results are the fields of Decoded and
// DecodedLines, in formats/messages/decoder.py.
class Decoder {
 public:
  explicit Decoder(Dialect dialect) : fast_(std::move(dialect)) {}

  nanobind::tuple decode(nanobind::handle raw_batch, const std::vector<uint8_t>& topic_numbers,
                         bool keyed, double max_clock_skew, nanobind::handle general);
  nanobind::tuple decode_lines(const nanobind::bytes& data, size_t first_line, bool skip_bad,
                               nanobind::handle general);

 private:
  FastPath fast_;
};

}  // namespace stream_qc::wire
