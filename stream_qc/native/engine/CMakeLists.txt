stream_qc_library(engine
  graph.cpp induced_set.cpp maintainer.cpp memory.cpp names.cpp neighbour_list.cpp publisher.cpp
  tracker.cpp tracker_state.cpp window.cpp)
add_subdirectory(paper)
add_subdirectory(search)
stream_qc_module(_engine engine bindings.cpp)
