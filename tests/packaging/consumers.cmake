# Installs the build, moves the installation, and uses it as docs/install.md describes.
cmake_minimum_required(VERSION 3.21)

# The command must succeed or, with REFUSAL, fail with that text.
function(expect)
  cmake_parse_arguments(PARSE_ARGV 0 arg "" REFUSAL "")
  execute_process(COMMAND ${arg_UNPARSED_ARGUMENTS}
    RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE output)
  string(REGEX REPLACE "[ \n]+" " " words "${output}")
  if(arg_REFUSAL AND (status EQUAL 0 OR NOT words MATCHES "${arg_REFUSAL}"))
    message(FATAL_ERROR "${arg_UNPARSED_ARGUMENTS}\nwas not refused with ${arg_REFUSAL}:\n${output}")
  elseif(NOT arg_REFUSAL AND NOT status EQUAL 0)
    message(FATAL_ERROR "${arg_UNPARSED_ARGUMENTS}\nfailed:\n${output}")
  endif()
endfunction()

function(expect_one_deal_ii program)
  file(GET_RUNTIME_DEPENDENCIES EXECUTABLES "${program}" RESOLVED_DEPENDENCIES_VAR libraries
    PRE_INCLUDE_REGEXES "deal" PRE_EXCLUDE_REGEXES ".")
  list(FILTER libraries INCLUDE REGEX "/libdeal.(ii|II)[^/]*$")
  list(LENGTH libraries count)
  if(NOT count EQUAL 1)
    message(FATAL_ERROR "${program} loads these of deal.II's libraries: ${libraries}")
  endif()
endfunction()

# The snippets of docs/install.md must be lines of the project that is tested here.
file(READ ${SOURCE}/docs/install.md page)
file(READ ${SOURCE}/tests/packaging/consumer/CMakeLists.txt project)
string(REGEX MATCHALL "```cmake\n[^`]+" snippets "${page}")
string(REPLACE "```cmake\n" "" snippets "${snippets}")
string(REGEX MATCHALL "[^\n;]+" lines "${snippets}")
foreach(line IN LISTS lines)
  string(FIND "${project}" "${line}\n" position)
  if(position EQUAL -1)
    message(FATAL_ERROR "docs/install.md has a line that is not tested: ${line}")
  endif()
endforeach()

set(prefix "${WORK}/moved prefix")
file(REMOVE_RECURSE ${WORK})
expect(${CMAKE_COMMAND} --build ${BUILD} --target dod-wave)
expect(${CMAKE_COMMAND} --install ${BUILD} --prefix ${WORK}/prefix)
file(RENAME ${WORK}/prefix ${prefix})
file(GLOB_RECURSE package_files ${prefix}/*.cmake)
foreach(file ${package_files})
  file(READ ${file} text)
  string(FIND "${text}" "${SOURCE}/" position)
  if(position GREATER -1)
    message(FATAL_ERROR "${file} refers to the checkout")
  endif()
endforeach()
expect(${prefix}/bin/dod-wave ${prefix}/share/dealii-dod/cases/disc.prm
  --set Mesh/Cells=8 --set Time/End=0.01 --output ${WORK}/output)

set(cmake ${CMAKE_COMMAND} -G ${GENERATOR} -DCMAKE_CXX_COMPILER=${COMPILER})
set(consumer ${cmake} -S ${SOURCE}/tests/packaging/consumer -DCMAKE_PREFIX_PATH=${prefix})

# In Debug, whichever flavour is installed.
foreach(route package deal.II)
  expect(${consumer} -B ${WORK}/${route} -DROUTE=${route} -DCMAKE_BUILD_TYPE=Debug)
  expect(${CMAKE_COMMAND} --build ${WORK}/${route})
  expect(${WORK}/${route}/disc)
  expect_one_deal_ii(${WORK}/${route}/disc)
endforeach()

# The tutorials, as their README has it. The tests in tests/tutorials run all of them.
foreach(step step-1 step-2 step-3 step-4 step-5 step-6)
  expect(${cmake} -S ${prefix}/share/dealii-dod/tutorials/${step} -B ${WORK}/${step}
    -DCMAKE_PREFIX_PATH=${prefix})
endforeach()
expect(${CMAKE_COMMAND} --build ${WORK}/step-1 --target run)

# Building this would only repeat the library's build.
expect(${consumer} -B ${WORK}/subdirectory -DROUTE=subdirectory -DDOD_SOURCE=${SOURCE}
  -DDEAL_II_DIR=${DEAL_II_PATH})

if(DEAL_II_FLAVORS STREQUAL "DebugRelease")
  set(other DEBUG RELEASE)
  list(REMOVE_ITEM other ${FLAVOR})
  expect(${consumer} -B ${WORK}/mixed -DROUTE=mixed -DOTHER_FLAVOR=${other}
    REFUSAL "would mix deal.II's two libraries")
endif()

# A deal.II without p4est, and none at all.
file(WRITE ${WORK}/lacking/deal.IIConfig.cmake "
  foreach(feature MPI TRILINOS MUPARSER LAPACK ZLIB)
    set(DEAL_II_WITH_\${feature} ON)
  endforeach()")
file(WRITE ${WORK}/lacking/deal.IIConfigVersion.cmake
  "set(PACKAGE_VERSION 9.4.1)\nset(PACKAGE_VERSION_COMPATIBLE TRUE)")
expect(${cmake} -S ${SOURCE} -B ${WORK}/library -DDEAL_II_DIR=${WORK}/lacking
  REFUSAL "lacks features .* with -DDEAL_II_WITH_P4EST=ON")
expect(${cmake} -S ${SOURCE} -B ${WORK}/library -DDEAL_II_DIR=${WORK}/nowhere
  REFUSAL "no deal.II 9.4 or later is there")

file(REMOVE_RECURSE ${WORK})
