#pragma once

#include <nanobind/nanobind.h>

namespace stream_qc::wire {

// Adds AvroStep and AvroPlans to the module.
void bind_avro_plans(nanobind::module_& module);

}  // namespace stream_qc::wire
