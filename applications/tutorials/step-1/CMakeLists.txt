cmake_minimum_required(VERSION 3.21)
project(step-1 CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
endif()

find_package(dealii-dod 1.0 REQUIRED)

add_executable(step-1 step-1.cc)
target_link_libraries(step-1 dealii-dod::dealii-dod)

add_custom_target(run USES_TERMINAL COMMAND step-1)
