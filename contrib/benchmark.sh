#!/usr/bin/env bash
# Builds the speed benchmarks and prints their tables, in about half an hour.
# With --large it adds the runs at ten times the size, which need 20 GB of memory.
set -euo pipefail
# shellcheck source=contrib/setup.sh
source "$(dirname -- "$(realpath -- "${BASH_SOURCE[0]}")")/setup.sh"

want_build_tools
want_plotting
install_wanted
settings=(CMAKE_BUILD_TYPE=Release DOD_BUILD_BENCHMARKS=ON)
command -v numdiff >/dev/null || settings+=(DOD_BUILD_TESTS=OFF)
build "$root/build" benchmarks "${settings[@]}"
build "$root/build" dod-wave "${settings[@]}"
cd "$root/build/benchmarks"
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
export PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe # The same for Open MPI 5.

echo "| Case | Unknowns | Ranks x threads | Triad, ms | Stage, ms | Triads per stage | Set-up in stages | Bytes per unknown |"
echo "|---|---|---|---|---|---|---|---|"
./stage_cost square
./stage_cost disc
./stage_cost disc 1e7 2
mpirun -n 2 ./stage_cost disc
./stage_cost ball
./stage_cost ball 1.5e7 2
mpirun -n 2 ./stage_cost ball
if [[ ${1:-} == --large ]]; then
  ./stage_cost disc 1e8
  ./stage_cost ball 1.5e8
fi

echo
echo "| Room | Unknowns | Step ratio | Set-up, s | A simulated second, s | FDTD, s | Ratio | Bytes per unknown |"
echo "|---|---|---|---|---|---|---|---|"
for room in aligned turned tilted ball; do
  ./room_cost "$room"
done

echo
./leapfrog_sweep
echo
./stl_setup hall
echo
"$(plotting_python)" "$root/applications/benchmarks/studies.py"

echo
./halo
echo
echo "| Ranks | Unknowns | Own cells | Halo cells | MB per stage | Neighbours |"
echo "|---|---|---|---|---|---|"
for ranks in 2 8 27; do
  mpirun -n "$ranks" ./halo
done

printf '\nThe plugin, over the own assembly and product of a program:\n\n'
./plugin_cost

printf '\nMillions of unknowns per second:\n\n'
./comparison
