# Tests may look inside the library.
add_library(dod-internal INTERFACE)
target_include_directories(dod-internal INTERFACE ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(dod-internal INTERFACE dealii-dod Eigen3::Eigen)

set(TEST_LIBRARIES dod-internal)
set(TEST_TARGET dod-wave)
add_custom_target(test-programs)

# deal_ii_pickup_tests, with the project's options and a target that builds all.
macro(dod_pickup_tests)
  deal_ii_pickup_tests()
  get_directory_property(targets BUILDSYSTEM_TARGETS)
  list(FILTER targets EXCLUDE REGEX "\\.test$")
  foreach(target ${targets})
    dod_add_options(${target})
    target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
    add_dependencies(test-programs ${target})
  endforeach()
endmacro()

file(GLOB categories CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(category ${categories})
  get_filename_component(directory ${category} DIRECTORY)
  add_subdirectory(${directory})
endforeach()
