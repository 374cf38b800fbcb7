// Passes columns between C++ and NumPy without copying them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <cstring>
#include <memory>
#include <string_view>

#include "common/updates.hpp"

namespace stream_qc {

namespace nb = nanobind;

template <class T>
using Column = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T>
std::span<const T> span_of(const Column<T>& column) {
  return {column.data(), column.size()};
}

inline nb::bytes bytes_of(std::string_view text) { return nb::bytes(text.data(), text.size()); }

template <class Work>
auto without_gil(Work work) {
  const nb::gil_scoped_release released;
  return work();
}

// Hands a vector's memory over to a NumPy array.
template <class T>
nb::object to_numpy(std::vector<T>&& values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  nb::capsule owner(owned.get(), [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  auto& kept = *owned.release();
  return nb::cast(nb::ndarray<nb::numpy, T, nb::ndim<1>>(kept.data(), {kept.size()}, owner));
}

// Three numbers for each mark.
inline nb::object to_numpy(const std::vector<RowMark>& marks) {
  std::vector<uint64_t> numbers(3 * marks.size());
  if (!marks.empty()) std::memcpy(numbers.data(), marks.data(), sizeof(RowMark) * marks.size());
  return to_numpy(std::move(numbers)).attr("reshape")(-1, 3);
}

// The arguments of stream_qc.updates.Updates.
inline nb::tuple to_python(UpdateColumns&& columns) {
  return nb::make_tuple(to_numpy(std::move(columns.u)), to_numpy(std::move(columns.v)),
                        to_numpy(std::move(columns.op)), to_numpy(std::move(columns.ts)),
                        nb::bytes(columns.text.data(), columns.text.size()));
}

// Keeps the columns of a stream_qc.updates.Updates alive. Make and destroy it with the GIL held.
class BorrowedUpdates {
 public:
  explicit BorrowedUpdates(nb::handle updates)
      : u_(nb::cast<Column<Id>>(updates.attr("u"))),
        v_(nb::cast<Column<Id>>(updates.attr("v"))),
        op_(nb::cast<Column<uint8_t>>(updates.attr("op"))),
        ts_(nb::cast<Column<double>>(updates.attr("ts"))),
        text_(nb::cast<nb::bytes>(updates.attr("text"))),
        view_{span_of(u_), span_of(v_), span_of(op_), span_of(ts_), {text_.c_str(), text_.size()}} {
    if (u_.size() != op_.size() || v_.size() != op_.size() || ts_.size() != op_.size()) {
      throw std::invalid_argument("the columns of a batch differ in length");
    }
    if (const nb::object marks = updates.attr("marks"); !marks.is_none()) {
      marks_ = nb::cast<Marks>(marks);
      if (marks_.shape(0) != op_.size()) throw std::invalid_argument("an update lacks its mark");
      view_.marks = {reinterpret_cast<const RowMark*>(marks_.data()), op_.size()};
    }
  }

  const UpdatesView& view() const { return view_; }

 private:
  using Marks = nb::ndarray<const uint64_t, nb::shape<-1, 3>, nb::c_contig, nb::device::cpu>;

  Column<Id> u_, v_;
  Column<uint8_t> op_;
  Column<double> ts_;
  nb::bytes text_;
  Marks marks_;
  UpdatesView view_;
};

}  // namespace stream_qc
