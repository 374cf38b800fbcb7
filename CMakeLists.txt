cmake_minimum_required(VERSION 3.20)
project(stream_qc LANGUAGES CXX)

option(STREAM_QC_WERROR "Treat compiler warnings as errors" OFF)
option(STREAM_QC_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

if(STREAM_QC_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(
  COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_STRIP_TRAILING_WHITESPACE OUTPUT_VARIABLE nanobind_ROOT)
find_package(nanobind CONFIG REQUIRED)

function(stream_qc_options target)
  target_include_directories(${target} PUBLIC "${PROJECT_SOURCE_DIR}/stream_qc/native")
  # A fused multiply-add rounds differently, and events must be the same on any CPU.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion -ffp-contract=off
                         $<$<BOOL:${STREAM_QC_WERROR}>:-Werror>)
endfunction()

# Plain C++ with no Python in it.
function(stream_qc_library name)
  add_library(${name} STATIC ${ARGN})
  stream_qc_options(${name})
endfunction()

# The extension module stream_qc.native.<name>: bindings over one library.
function(stream_qc_module name library)
  nanobind_add_module(${name} NB_STATIC NB_SUPPRESS_WARNINGS NOMINSIZE ${ARGN})
  stream_qc_options(${name})
  target_link_libraries(${name} PRIVATE ${library})
  install(TARGETS ${name} LIBRARY DESTINATION stream_qc/native)
endfunction()

file(GLOB parts CONFIGURE_DEPENDS stream_qc/native/*/CMakeLists.txt)
foreach(part IN LISTS parts)
  cmake_path(GET part PARENT_PATH folder)
  add_subdirectory("${folder}")
endforeach()
