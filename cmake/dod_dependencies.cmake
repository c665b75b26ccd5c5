# Finds deal.II, Eigen and Highway, and sets DOD_FLAVOR to DEBUG or RELEASE.

if(NOT DEAL_II_DIR)
  set(DEAL_II_DIR "$ENV{DEAL_II_DIR}")
endif()
if(DEAL_II_DIR AND PROJECT_IS_TOP_LEVEL)
  # Neither an earlier choice nor the system's deal.II may stand in for the one asked for.
  unset(deal.II_DIR CACHE)
  find_package(deal.II 9.4 QUIET PATHS "${DEAL_II_DIR}" NO_DEFAULT_PATH)
  if(NOT deal.II_FOUND)
    message(FATAL_ERROR "DEAL_II_DIR is \"${DEAL_II_DIR}\", but no deal.II 9.4 or later is there.")
  endif()
else()
  find_package(deal.II 9.4 QUIET HINTS "${DEAL_II_DIR}")
  if(NOT deal.II_FOUND)
    message(FATAL_ERROR "deal.II 9.4 or later was not found. "
      "Install it (Debian: libdeal.ii-dev), or set DEAL_II_DIR to where it is.")
  endif()
endif()
message(STATUS "Using deal.II ${DEAL_II_VERSION} in ${DEAL_II_PATH}")

set(missing)
foreach(feature MPI P4EST TRILINOS MUPARSER LAPACK ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    string(APPEND missing "  -DDEAL_II_WITH_${feature}=ON\n")
  endif()
endforeach()
if(missing)
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} lacks features that dealii-dod needs. "
    "Use another, or build it again with\n${missing}")
endif()

if(DEAL_II_BUILD_TYPE STREQUAL "Debug"
    OR (CMAKE_BUILD_TYPE STREQUAL "Debug" AND DEAL_II_BUILD_TYPE MATCHES "Debug"))
  set(DOD_FLAVOR DEBUG)
else()
  set(DOD_FLAVOR RELEASE)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/dod_import_deal_ii.cmake)
dod_import_deal_ii(${DOD_FLAVOR})

# Eigen's package takes "3.4" for "3.x", and would reject Eigen 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "dealii-dod needs Eigen 3.4 or later, but found ${Eigen3_VERSION}.")
endif()
find_package(hwy 1.0 REQUIRED)
