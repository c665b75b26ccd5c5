file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(dealii-dod SHARED ${sources})
add_library(dealii-dod::dealii-dod ALIAS dealii-dod)
dod_setup_target(dealii-dod)

target_include_directories(dealii-dod
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(dealii-dod SYSTEM PRIVATE
  $<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>)
target_compile_definitions(dealii-dod PRIVATE DOD_VERSION="${PROJECT_VERSION}")
target_compile_options(dealii-dod PRIVATE -fno-semantic-interposition -fvisibility-inlines-hidden)
# deal_ii_setup_target uses the plain signature, which CMake will not mix.
target_link_libraries(dealii-dod hwy::hwy)
# It also makes its flags public. Users get only what they need.
set_target_properties(dealii-dod PROPERTIES
  INTERFACE_COMPILE_DEFINITIONS ""
  INTERFACE_COMPILE_OPTIONS ""
  INTERFACE_LINK_LIBRARIES dealii-dod::deal.II
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
if(DOD_FLAVOR STREQUAL "DEBUG")
  set_target_properties(dealii-dod PROPERTIES OUTPUT_NAME dealii-dod.g)
endif()

target_precompile_headers(dealii-dod PRIVATE <precompiled.h>)
file(GLOB kernels CONFIGURE_DEPENDS */kernels/*.cc)
# The kernels keep arrays of vectors, which the sizeless instruction sets lack.
set_source_files_properties(${kernels} PROPERTIES
  SKIP_PRECOMPILE_HEADERS ON
  COMPILE_OPTIONS "-O3;-ffp-contract=fast"
  COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# With DOD_UNITY_BUILD each folder is one translation unit, but for files with their own options.
set_target_properties(dealii-dod PROPERTIES UNITY_BUILD ${DOD_UNITY_BUILD} UNITY_BUILD_MODE GROUP)
foreach(source ${sources})
  file(RELATIVE_PATH group ${CMAKE_CURRENT_SOURCE_DIR} ${source})
  string(REGEX REPLACE "/.*" "" group ${group})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
# It instantiates members of a class that another file instantiates whole.
set_source_files_properties(geometry/cutting/divided_cells.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(DOD_UNITY_BUILD)
  # GCC takes the included sources for headers.
  target_compile_options(dealii-dod PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endif()
