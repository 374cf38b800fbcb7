target_sources(engine PRIVATE evidence.cpp recent_actions.cpp row_table.cpp rows.cpp rows_state.cpp
  support_table.cpp supports.cpp supports_state.cpp)
