find_package(Boost CONFIG REQUIRED COMPONENTS program_options)

add_executable(dod-wave dod-wave.cc)
dod_setup_target(dod-wave)
target_link_libraries(dod-wave dealii-dod Boost::program_options)
target_compile_definitions(dod-wave PRIVATE DOD_VERSION="${PROJECT_VERSION}")
set_target_properties(dod-wave PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(DOD_BUILD_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
