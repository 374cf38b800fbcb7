#pragma once

#include <nanobind/nanobind.h>

namespace stream_qc::wire {

// Adds Consumer to the module.
void bind_consumer(nanobind::module_& module);

}  // namespace stream_qc::wire
