target_sources(engine PRIVATE evidence.cpp recent_actions.cpp support_table.cpp supports.cpp supports_state.cpp)
