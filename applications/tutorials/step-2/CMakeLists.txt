cmake_minimum_required(VERSION 3.21)
project(step-2 CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
endif()

find_package(dealii-dod 1.0 REQUIRED)

add_executable(step-2 step-2.cc)
target_link_libraries(step-2 dealii-dod::dealii-dod)

add_custom_target(run USES_TERMINAL COMMAND step-2)
