target_sources(engine PRIVATE group_search.cpp region_solver.cpp seeds.cpp)
