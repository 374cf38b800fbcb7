target_sources(engine PRIVATE
  candidate.cpp exact.cpp explorer.cpp kernels.cpp local_search.cpp peel.cpp
  polish.cpp pool.cpp probe.cpp region.cpp survey.cpp)
