# The compiler settings of every target in this project.
function(dod_setup_target target)
  deal_ii_setup_target(${target} ${DOD_FLAVOR})
  dod_add_options(${target})
endfunction()

function(dod_add_options target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  # Debian's deal.II asks for -g even in Release, which doubles the build time.
  # With its -O0 in Debug, the dense algebra is too slow for the tests.
  target_compile_options(${target} PRIVATE
    $<$<CONFIG:Release>:-g0>
    $<$<CONFIG:Debug>:-Og>
    $<$<CXX_COMPILER_ID:GNU>:-fno-unroll-all-loops -fno-unroll-loops>
    $<$<BOOL:${DOD_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()
