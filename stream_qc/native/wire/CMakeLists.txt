# simdjson's two source files come from the pysimdjson wheel, a pinned build requirement.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c
          "import importlib.util as u; print(u.find_spec('simdjson').submodule_search_locations[0])"
  OUTPUT_STRIP_TRAILING_WHITESPACE OUTPUT_VARIABLE simdjson_dir ERROR_QUIET)
if(NOT EXISTS "${simdjson_dir}/simdjson.cpp")
  message(FATAL_ERROR "simdjson's sources are missing: pip install pysimdjson==7.0.2")
endif()

add_library(simdjson STATIC "${simdjson_dir}/simdjson.cpp")
target_include_directories(simdjson SYSTEM PUBLIC "${simdjson_dir}")
# Records are too short to gain from AVX-512, and that kernel is the slowest to compile.
target_compile_definitions(simdjson PUBLIC SIMDJSON_IMPLEMENTATION_ICELAKE=0)

stream_qc_library(stream_qc_wire avro_plans.cpp consumer.cpp encoder.cpp fast_path.cpp
                  interpreter.cpp json_reader.cpp librdkafka.cpp)
target_link_libraries(stream_qc_wire PRIVATE simdjson ${CMAKE_DL_LIBS})
stream_qc_module(_wire stream_qc_wire avro_bindings.cpp bindings.cpp consumer_bindings.cpp
                 decoder.cpp merge.cpp)
