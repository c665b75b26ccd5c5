# The compiler settings of every target in this project.
function(dod_setup_target target)
  deal_ii_setup_target(${target})
  dod_add_options(${target})
endfunction()

function(dod_add_options target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  # Debian's deal.II asks for -g even in Release, which doubles the build time.
  target_compile_options(${target} PRIVATE
    $<$<CONFIG:Release>:-g0>
    $<$<CXX_COMPILER_ID:GNU>:-fno-unroll-all-loops -fno-unroll-loops>
    $<$<BOOL:${DOD_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()
