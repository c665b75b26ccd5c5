#!/usr/bin/env bash
# Installs what is missing, builds the tests and runs them.
set -euo pipefail
# shellcheck source=contrib/setup.sh
source "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/setup.sh"

folder=$root/build
type=Release
settings=(DOD_BUILD_TESTS=ON)
while (($# > 0)); do
  case $1 in
    --debug) folder=$root/build-debug type=Debug ;;
    -D*=*) settings+=("${1#-D}") ;;
    -h | --help)
      echo "Usage: contrib/test.sh [--debug] [-DNAME=VALUE]... [ARGUMENTS FOR CTEST]"
      echo "  --debug  test against deal.II's Debug library, in build-debug/"
      exit
      ;;
    *) break ;;
  esac
  shift
done

want_build_tools
want_program numdiff
want_program perl
want_plotting
install_wanted

build "$folder" test-programs "CMAKE_BUILD_TYPE=$type" "${settings[@]}"
exec ctest --test-dir "$folder" --output-on-failure --no-tests=error --parallel "$(job_count)" "$@"
