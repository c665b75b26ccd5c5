add_custom_target(benchmarks)

file(GLOB programs CONFIGURE_DEPENDS *.cc)
foreach(program ${programs})
  get_filename_component(name ${program} NAME_WE)
  add_executable(${name} EXCLUDE_FROM_ALL ${program})
  dod_setup_target(${name})
  target_link_libraries(${name} dealii-dod Eigen3::Eigen)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/source)
  set_target_properties(${name} PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/benchmarks)
  add_dependencies(benchmarks ${name})
endforeach()
