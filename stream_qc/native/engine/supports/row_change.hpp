// The updates of one record that replaces a keyed row.
#pragma once

#include <cmath>

#include "common/updates.hpp"

namespace stream_qc {

struct RowChange {
  RowChange(const UpdatesView& its_batch, size_t its_first)
      : batch(its_batch), mark(batch.marks[its_first]), first(its_first), end(its_first) {
    do {
      if (std::isnan(time)) time = batch.ts[end];
      adds += op(end) == Op::kAdd;
      deletes += op(end) == Op::kDelete;
      ignored |= op(end) == Op::kIgnored;
    } while (++end < batch.size() && batch.marks[end].op == RowOp::kContinue);
  }

  Op op(size_t update) const { return Op{batch.op[update]}; }
  bool names_ids() const { return adds > 0 || deletes > 0 || ignored; }

  // For the graph that the row leaves.
  RowChange without_edges() const {
    RowChange removal = *this;
    removal.end = first;
    removal.adds = removal.deletes = 0;
    return removal;
  }

  const UpdatesView& batch;
  const RowMark& mark;
  size_t first, end;
  double time = kNoTime;
  size_t adds = 0, deletes = 0;
  bool ignored = false;
};

}  // namespace stream_qc
