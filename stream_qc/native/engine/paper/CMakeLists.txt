target_sources(engine PRIVATE
  bottom_k.cpp buffered_minhash.cpp candidate_list.cpp detector.cpp dmi.cpp gamma_degrees.cpp
  maintainers.cpp nsf.cpp)
