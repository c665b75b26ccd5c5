cmake_minimum_required(VERSION 3.21)
project(step-5 CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
endif()

find_package(dealii-dod 1.0 REQUIRED)

add_executable(step-5 step-5.cc)
target_link_libraries(step-5 dealii-dod::dealii-dod)

add_custom_target(run USES_TERMINAL COMMAND step-5 ${CMAKE_CURRENT_SOURCE_DIR}/step-5.prm)
