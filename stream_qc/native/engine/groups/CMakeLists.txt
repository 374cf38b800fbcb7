target_sources(engine PRIVATE changes.cpp publisher.cpp publisher_state.cpp table.cpp)
