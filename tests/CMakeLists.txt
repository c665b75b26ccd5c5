# Tests may look inside the library.
add_library(dod-internal INTERFACE)
target_include_directories(dod-internal INTERFACE ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(dod-internal INTERFACE dealii-dod Eigen3::Eigen hwy::hwy)

set(TEST_LIBRARIES dod-internal)
set(TEST_TARGET dod-wave)
add_custom_target(test-programs)
add_dependencies(test-programs dod-wave)

# The first Python on the path may lack the system's modules.
find_program(DOD_PYTHON python3)
execute_process(COMMAND ${DOD_PYTHON} -c "import matplotlib, scipy" RESULT_VARIABLE status ERROR_QUIET)
if(NOT status EQUAL 0)
  set(DOD_PYTHON /usr/bin/python3)
endif()

# For all tests of the calling directory. Ranks may outnumber the cores, so they must not spin.
# They talk through shared memory, since a warning about the network would spoil their output.
function(dod_set_test_environment)
  get_directory_property(tests TESTS)
  set_property(TEST ${tests} APPEND PROPERTY ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_btl=self,vader
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none)
endfunction()

# The directory's tests so far start the build tool, as deal.II's driver does. Two of those must
# not work in one build tree.
function(dod_let_tests_take_turns)
  get_directory_property(tests TESTS)
  set_property(TEST ${tests} APPEND PROPERTY RESOURCE_LOCK build-tree)
endfunction()

# deal_ii_pickup_tests, with the project's options and a target that builds all.
macro(dod_pickup_tests)
  file(GLOB outputs CONFIGURE_DEPENDS *.output) # So that a new test is noticed.
  deal_ii_pickup_tests()
  dod_set_test_environment()
  dod_let_tests_take_turns()
  get_directory_property(targets BUILDSYSTEM_TARGETS)
  list(FILTER targets EXCLUDE REGEX "(\\.test|\\.executable|^compile_test_executables)$")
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

# A mistyped selector must fail. All test programs share the code for that.
get_directory_property(programs DIRECTORY base BUILDSYSTEM_TARGETS)
list(FILTER programs INCLUDE REGEX "readers\\.(debug|release)$")
list(GET programs 0 program)
add_test(NAME base/unknown_selector
  COMMAND sh -c "\"$0\" tables tabels || echo refused" $<TARGET_FILE:${program}>)
set_property(TEST base/unknown_selector PROPERTY PASS_REGULAR_EXPRESSION
  "no part's name holds \"tabels\".*refused")
dod_set_test_environment()
