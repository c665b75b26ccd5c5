# The tests share one program's assembly, which is compiled once, and its headers.
add_library(dod-test-host STATIC EXCLUDE_FROM_ALL host.cc)
dod_setup_target(dod-test-host)
target_include_directories(dod-test-host PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(dod-test-host dod-internal)
target_compile_definitions(dod-test-host PRIVATE SOURCE_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_precompile_headers(dod-test-host PRIVATE host.h)

set(TEST_LIBRARIES dod-test-host)
dod_pickup_tests()

get_directory_property(programs BUILDSYSTEM_TARGETS)
list(FILTER programs INCLUDE REGEX "\\.(debug|release)$")
foreach(program ${programs})
  target_precompile_headers(${program} REUSE_FROM dod-test-host)
endforeach()
