#!/usr/bin/env bash
# Installs what is missing, builds Release into build/, and runs dod-wave with the arguments.
# Without any, it runs a showcase and draws its picture.
set -euo pipefail
# shellcheck source=contrib/setup.sh
source "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/setup.sh"

want_build_tools
want_plotting
install_wanted

settings=(CMAKE_BUILD_TYPE=Release)
command -v numdiff >/dev/null || settings+=(DOD_BUILD_TESTS=OFF)
build "$root/build" dod-wave "${settings[@]}"
(($# == 0)) || exec "$root/build/dod-wave" "$@"

results=$root/output/airfoil
"$root/build/dod-wave" "$root/applications/cases/airfoil.prm" --output "$results"
"$(plotting_python)" "$root/contrib/plot.py" "$results"
echo "The results are in $results. Open $results/field.png for the picture."
