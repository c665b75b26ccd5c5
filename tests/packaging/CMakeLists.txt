# Each public header alone, with only what a user's target gets.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/include
  ${PROJECT_SOURCE_DIR}/include/*.h)
add_library(public-headers OBJECT EXCLUDE_FROM_ALL)
foreach(header ${headers})
  file(CONFIGURE OUTPUT ${header}.cc CONTENT "#include <${header}>\n")
  target_sources(public-headers PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${header}.cc)
endforeach()
target_link_libraries(public-headers PRIVATE dealii-dod::dealii-dod)
target_compile_options(public-headers PRIVATE -O0 -g0 -Wall -Wextra -Werror)
add_dependencies(test-programs public-headers)
add_test(NAME packaging/headers
  COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target public-headers)

if(DOD_INSTALL)
  add_test(NAME packaging/consumers
    COMMAND ${CMAKE_COMMAND}
      -DSOURCE=${PROJECT_SOURCE_DIR} -DBUILD=${PROJECT_BINARY_DIR} -DFLAVOR=${DOD_FLAVOR}
      -DDEAL_II_FLAVORS=${DEAL_II_BUILD_TYPE} -DDEAL_II_PATH=${DEAL_II_PATH}
      -DGENERATOR=${CMAKE_GENERATOR} -DCOMPILER=${CMAKE_CXX_COMPILER}
      -DWORK=${CMAKE_CURRENT_BINARY_DIR}/work -P ${CMAKE_CURRENT_SOURCE_DIR}/consumers.cmake)
endif()
dod_set_test_environment()
dod_let_tests_take_turns()
