# Each .prm runs through dod-wave. Its .output holds exact or reference values, never a recording.
add_executable(dod-report IMPORTED)
set_target_properties(dod-report PROPERTIES IMPORTED_LOCATION ${CMAKE_CURRENT_BINARY_DIR}/report)
file(GENERATE OUTPUT report
  CONTENT "#!/bin/sh\nexec '${DOD_PYTHON}' '${CMAKE_CURRENT_SOURCE_DIR}/report.py' '$<TARGET_FILE:dod-wave>' \"$@\"\n"
  FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
add_dependencies(dod-report dod-wave)

set(TEST_TARGET dod-report)
dod_pickup_tests()

# deal.II would keep an output for as long as the script above stays the same.
file(GLOB inputs *.prm report.py ${PROJECT_SOURCE_DIR}/applications/cases/*.prm)
get_directory_property(tests TESTS)
list(FILTER tests EXCLUDE REGEX "^test_dependency/")
foreach(test ${tests})
  cmake_path(GET test FILENAME folder)
  if(IS_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${folder}/serial) # From deal.II 9.5 on.
    string(APPEND folder /serial)
  endif()
  add_custom_command(OUTPUT ${CMAKE_CURRENT_BINARY_DIR}/${folder}/output APPEND
    DEPENDS dod-wave dealii-dod ${inputs})
endforeach()
