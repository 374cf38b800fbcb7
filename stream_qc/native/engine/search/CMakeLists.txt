target_sources(engine PRIVATE
  candidate.cpp exact.cpp kernels.cpp local_search.cpp outsiders.cpp peel.cpp pool.cpp probe.cpp
  region.cpp seed_finder.cpp tabu_search.cpp)
