cmake_minimum_required(VERSION 3.21)
project(step-6 CXX)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
endif()

find_package(dealii-dod 1.0 REQUIRED)

add_executable(step-6 step-6.cc)
target_link_libraries(step-6 dealii-dod::dealii-dod)

set(RANKS 2 CACHE STRING "The number of MPI ranks for the target run")
add_custom_target(run USES_TERMINAL
  COMMAND ${DEAL_II_MPIEXEC} ${DEAL_II_MPIEXEC_NUMPROC_FLAG} ${RANKS} $<TARGET_FILE:step-6>
    ${CMAKE_CURRENT_SOURCE_DIR}/step-6.prm)
