target_sources(engine PRIVATE maintainers.cpp)
