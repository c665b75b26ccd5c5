# deal.II has a DEBUG and a RELEASE library, and a program that loads both fails in obscure ways.
# This file, which is also installed, hands dealii-dod's flavour on to whatever links it.

cmake_policy(VERSION 3.21)

# Defines dealii-dod::deal.II: deal.II in one flavour, without its warning and optimisation flags.
function(dod_import_deal_ii flavor)
  if(TARGET dealii-dod::deal.II)
    return()
  endif()
  include(${DEAL_II_TARGET_CONFIG})
  separate_arguments(flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavor}}")
  list(FILTER flags INCLUDE REGEX "^-(m|fopenmp|pthread)")
  separate_arguments(link_flags UNIX_COMMAND "${DEAL_II_LINKER_FLAGS}")
  set(definitions ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavor}})

  add_library(dealii-dod::deal.II INTERFACE IMPORTED)
  set_target_properties(dealii-dod::deal.II PROPERTIES
    INTERFACE_INCLUDE_DIRECTORIES "${DEAL_II_INCLUDE_DIRS}"
    INTERFACE_COMPILE_DEFINITIONS "${definitions}"
    INTERFACE_COMPILE_OPTIONS "$<$<COMPILE_LANGUAGE:CXX>:${flags}>"
    INTERFACE_LINK_OPTIONS "${link_flags}"
    INTERFACE_LINK_LIBRARIES ${DEAL_II_TARGET_${flavor}})

  if(DEAL_II_BUILD_TYPE STREQUAL "DebugRelease")
    set(other ${DEAL_II_TARGET_DEBUG} ${DEAL_II_TARGET_RELEASE})
    list(REMOVE_ITEM other ${DEAL_II_TARGET_${flavor}})
    cmake_language(EVAL CODE "cmake_language(DEFER DIRECTORY [[${CMAKE_SOURCE_DIR}]]
      CALL dod_refuse_mixing [[${CMAKE_SOURCE_DIR}]] ${flavor} ${other})")
  endif()
endfunction()

# Stops if a target in or below the directory links both dealii-dod and the other deal.II.
function(dod_refuse_mixing directory flavor other)
  get_directory_property(targets DIRECTORY "${directory}" BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_property(pending TARGET ${target} PROPERTY LINK_LIBRARIES)
    set(linked)
    while(NOT "${pending}" STREQUAL "")
      list(POP_FRONT pending item)
      string(REGEX REPLACE "^\\$<LINK_ONLY:(.*)>$" "\\1" item "${item}")
      if(TARGET "${item}" AND NOT item IN_LIST linked)
        get_property(more TARGET ${item} PROPERTY INTERFACE_LINK_LIBRARIES)
        list(APPEND pending ${more})
      endif()
      if(NOT item MATCHES "^[-/]")
        list(APPEND linked "${item}")
      endif()
    endwhile()
    if(other IN_LIST linked
        AND ("dealii-dod::dealii-dod" IN_LIST linked OR "dealii-dod" IN_LIST linked))
      message(FATAL_ERROR "The target ${target} would mix deal.II's two libraries: it links "
        "${other}, but dealii-dod was built for ${flavor}. Call deal_ii_setup_target(${target} "
        "${flavor}), or install dealii-dod in both Debug and Release.")
    endif()
  endforeach()
  get_directory_property(children DIRECTORY "${directory}" SUBDIRECTORIES)
  foreach(child IN LISTS children)
    dod_refuse_mixing("${child}" ${flavor} ${other})
  endforeach()
endfunction()
