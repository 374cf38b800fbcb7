target_sources(engine PRIVATE
  busy_vertices.cpp candidate.cpp candidate_pool.cpp dense_search.cpp eviction.cpp exact.cpp
  extend_regions.cpp improve.cpp kernels.cpp local_search.cpp outsiders.cpp peel.cpp probe.cpp
  region.cpp repair.cpp seed_finder.cpp tabu_search.cpp)
