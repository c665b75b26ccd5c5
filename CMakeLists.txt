cmake_minimum_required(VERSION 3.21)

project(dealii-dod
  VERSION 1.0.0
  DESCRIPTION "High-order cut-cell DG for waves, with domain of dependence stabilisation"
  LANGUAGES C CXX)

option(DOD_BUILD_TESTS "Set up the tests" ${PROJECT_IS_TOP_LEVEL})
option(DOD_BUILD_BENCHMARKS "Set up the benchmarks" ${PROJECT_IS_TOP_LEVEL})
option(DOD_WARNINGS_AS_ERRORS "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
endif()

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED)
include(cmake/dod_setup_target.cmake)

add_subdirectory(source)
if(EXISTS ${PROJECT_SOURCE_DIR}/applications/CMakeLists.txt)
add_subdirectory(applications)
endif()
if(DOD_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
