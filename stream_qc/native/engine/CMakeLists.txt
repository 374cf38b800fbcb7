stream_qc_library(engine
  graph.cpp induced_set.cpp maintainer.cpp memory.cpp names.cpp neighbour_list.cpp publisher.cpp
  tracker.cpp tracker_rows.cpp tracker_set.cpp tracker_set_rows.cpp tracker_state.cpp
  upper_bound.cpp window.cpp)
add_subdirectory(groups)
add_subdirectory(group_search)
add_subdirectory(paper)
add_subdirectory(search)
add_subdirectory(supports)
stream_qc_module(_engine engine bindings.cpp)

# A record passes through many small functions in different files.
include(CheckIPOSupported)
check_ipo_supported(RESULT can_inline_across_files LANGUAGES CXX)
if(can_inline_across_files AND NOT STREAM_QC_SANITIZE)
  set_target_properties(engine _engine PROPERTIES INTERPROCEDURAL_OPTIMIZATION ON)
endif()
