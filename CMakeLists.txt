cmake_minimum_required(VERSION 3.21)

project(dealii-dod
  VERSION 1.0.0
  DESCRIPTION "High-order cut-cell DG for waves, with domain of dependence stabilisation"
  LANGUAGES C CXX)

option(DOD_BUILD_TESTS "Set up the tests" ${PROJECT_IS_TOP_LEVEL})
option(DOD_BUILD_BENCHMARKS "Set up the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(DOD_INSTALL "Set up the installation" ${PROJECT_IS_TOP_LEVEL})
option(DOD_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)
option(DOD_UNITY_BUILD "Compile each folder of the library as one file" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
endif()

include(cmake/dod_dependencies.cmake)
include(cmake/dod_setup_target.cmake)

add_subdirectory(source)
if(PROJECT_IS_TOP_LEVEL OR DOD_INSTALL)
  add_subdirectory(applications)
endif()
if(DOD_INSTALL)
  include(cmake/dod_install.cmake)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/dod_documentation.cmake)
endif()
if(DOD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
