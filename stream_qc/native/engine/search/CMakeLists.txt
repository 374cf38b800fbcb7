target_sources(engine PRIVATE local_search.cpp)
