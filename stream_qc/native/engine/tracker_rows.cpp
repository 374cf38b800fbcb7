// A tracker's updates that come from keyed rows.
#include "engine/tracker.hpp"

namespace stream_qc {

void Tracker::apply_change(const RowChange& change, Changes& changes) {
  const UpdatesView& batch = change.batch;
  const auto name = [&](Id id) { return Name::of(id, batch); };
  const uint64_t updates_before = update_;
  const auto end_update = [&] {
    ++update_;
    finish(change.first, changes);
  };
  if (!rows_) make_rows();
  advance_time(change.time);
  expire();

  const Rows::Plan& plan = rows_->begin(change);
  for (const RowTable::Entry& entry : plan.ended) {
    rows_->release(entry);
    ++counts_.deleted;
    end_update();
  }
  for (size_t update : plan.unkeyed_deletes) {
    delete_unkeyed(name(batch.u[update]), name(batch.v[update]));
    end_update();
  }
  for (size_t update = change.first; update < change.end; ++update) {
    if (change.op(update) != Op::kAdd) continue;
    const Name u = name(batch.u[update]), v = name(batch.v[update]);
    if (u == v && !config_->links()) {
      ++counts_.self_loop;
    } else {
      rows_->add(change, u, v, time_);
    }
    end_update();
  }
  if (update_ > updates_before) return;
  ++(change.ignored ? counts_.ignored : counts_.absent);
  end_update();
}

bool Tracker::truncate(const RowMark& mark, bool always_counts, size_t row, Changes& changes) {
  const bool removed = rows_ && rows_->truncate(mark);
  if (!removed && !always_counts) return false;
  ++(removed ? counts_.deleted : counts_.absent);
  ++update_;
  finish(row, changes);
  return true;
}

void Tracker::make_rows() {
  EdgeSink& sink = *this;
  rows_ = std::make_unique<Rows>(*config_, names_, sink, counts_, window_.get(), supports_.get());
}

}  // namespace stream_qc
