cmake_minimum_required(VERSION 3.21)
project(step-4 CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
endif()

find_package(dealii-dod 1.0 REQUIRED)

add_executable(step-4 step-4.cc)
target_link_libraries(step-4 dealii-dod::dealii-dod)

set(RANKS 2 CACHE STRING "The number of MPI ranks for the target run")
add_custom_target(run USES_TERMINAL
  COMMAND ${DEAL_II_MPIEXEC} ${DEAL_II_MPIEXEC_NUMPROC_FLAG} ${RANKS} $<TARGET_FILE:step-4>)
