dod_pickup_tests()

# These use dod-wave and the scripts as a user does.
file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  string(REPLACE "test_" "simulation/" name ${name})
  add_test(NAME ${name} COMMAND ${DOD_PYTHON} -B ${script})
  set_property(TEST ${name} PROPERTY ENVIRONMENT
    DOD_WAVE=$<TARGET_FILE:dod-wave> DOD_MPIEXEC=${DEAL_II_MPIEXEC})
endforeach()
dod_set_test_environment()
