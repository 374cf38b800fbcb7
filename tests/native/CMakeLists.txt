# Unit tests of the engine's data structures. This is a project of its own, so that installing
# stream-qc never needs GoogleTest, and these tests need no Python.
cmake_minimum_required(VERSION 3.20)
project(stream_qc_native_tests LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)

find_package(GTest REQUIRED)

set(native "${PROJECT_SOURCE_DIR}/../../stream_qc/native")
set(sources
  graph.cpp induced_set.cpp memory.cpp names.cpp neighbour_list.cpp publisher.cpp window.cpp)
list(TRANSFORM sources PREPEND "${native}/engine/")
file(GLOB tests CONFIGURE_DEPENDS *_test.cpp)

add_compile_options(-Wall -Wextra -Wconversion -Werror -g1
                    -fsanitize=address,undefined -fno-sanitize-recover=all)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(-fsanitize=address,undefined)

# Headers and their templates take most of the compile time, so each target is compiled as one file.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_library(engine OBJECT ${sources})
target_include_directories(engine PUBLIC "${native}")

add_executable(native_tests ${tests})
target_link_libraries(native_tests PRIVATE engine GTest::gtest_main)
