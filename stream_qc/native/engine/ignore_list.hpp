// Ids known to be innocent, whose updates change nothing.
#pragma once

#include <string>
#include <vector>

#include "engine/names.hpp"

namespace stream_qc {

class IgnoreList {
 public:
  // The ids to ignore as an update's first and as its second.
  IgnoreList(const std::vector<std::string>& firsts, const std::vector<std::string>& seconds) {
    for (const std::string& id : firsts) firsts_.find_or_add(Name::of(id));
    for (const std::string& id : seconds) seconds_.find_or_add(Name::of(id));
  }

  // The batch's ops, with Op::kIgnored for each update that names a listed id.
  std::vector<uint8_t> mark(const UpdatesView& batch) const {
    std::vector<uint8_t> ops(batch.op.begin(), batch.op.end());
    for (size_t row = 0; row < ops.size(); ++row) {
      if (!names_ids(Op{ops[row]})) continue;
      if (firsts_.find(Name::of(batch.u[row], batch)) != kNoVertex ||
          seconds_.find(Name::of(batch.v[row], batch)) != kNoVertex) {
        ops[row] = static_cast<uint8_t>(Op::kIgnored);
      }
    }
    return ops;
  }

 private:
  Names firsts_, seconds_;
};

}  // namespace stream_qc
