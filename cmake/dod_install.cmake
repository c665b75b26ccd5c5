# The installation, its CMake package, and the Debian package. All paths are relative to the prefix.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/dealii-dod)
set(data_dir ${CMAKE_INSTALL_DATADIR}/dealii-dod)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
if(APPLE)
  set_property(TARGET dod-wave PROPERTY INSTALL_RPATH "@loader_path/${bin_to_lib}")
else()
  set_property(TARGET dod-wave PROPERTY INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
endif()
set_property(TARGET dealii-dod dod-wave PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS dod-wave)
# Each flavour has its own library and list of targets, so that both can share a prefix.
install(TARGETS dealii-dod EXPORT dealii-dod INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT dealii-dod NAMESPACE dealii-dod:: DESTINATION ${package_dir}
  FILE targets_${DOD_FLAVOR}.cmake)

configure_file(cmake/dealii-dod-config.cmake.in package/dealii-dod-config.cmake @ONLY)
write_basic_package_version_file(package/dealii-dod-config-version.cmake
  COMPATIBILITY SameMajorVersion)
install(FILES
  ${PROJECT_BINARY_DIR}/package/dealii-dod-config.cmake
  ${PROJECT_BINARY_DIR}/package/dealii-dod-config-version.cmake
  cmake/dod_import_deal_ii.cmake
  DESTINATION ${package_dir})

install(DIRECTORY include/ TYPE INCLUDE)
install(PROGRAMS contrib/plot.py TYPE BIN RENAME dod-plot)
install(PROGRAMS contrib/analyse.py TYPE BIN RENAME dod-analyse)
# The two scripts look here, and so does Debian's Python if the prefix is /usr.
install(DIRECTORY contrib/dodwave DESTINATION lib/python3/dist-packages
  PATTERN __pycache__ EXCLUDE)
install(DIRECTORY applications/cases applications/tutorials DESTINATION ${data_dir}
  REGEX "/applications/.*/(output|build)[^/]*$" EXCLUDE)
install(FILES README.md LICENSE CITATION.cff TYPE DOC)
install(DIRECTORY docs TYPE DOC)
# The pages link to the cases and the tutorials in a folder of this name.
file(RELATIVE_PATH doc_to_data ${CMAKE_INSTALL_FULL_DOCDIR} ${CMAKE_INSTALL_FULL_DATADIR}/dealii-dod)
file(CREATE_LINK ${doc_to_data} ${PROJECT_BINARY_DIR}/package/applications SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/package/applications TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The dealii-dod authors")
  set(CPACK_PACKAGE_DESCRIPTION
    "A library on deal.II for linear waves on Cartesian grids that walls cut, and\ndod-wave, which runs an acoustic study from a parameter file.")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
  # Beyond the shared libraries: what the headers, the scripts and MPI's start-up need.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libdeal.ii-dev (>= ${DEAL_II_VERSION}), mpi-default-bin, python3, python3-matplotlib, python3-numpy, python3-scipy")
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "cmake (>= 3.21), g++, make")
  include(CPack)
endif()
