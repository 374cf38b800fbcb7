stream_qc_library(stream_qc_tables cells.cpp dates.cpp directions.cpp id_pool.cpp numbers.cpp rows.cpp
                  time_order.cpp)
stream_qc_module(_tables stream_qc_tables bindings.cpp)
