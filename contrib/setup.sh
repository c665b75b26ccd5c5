# shellcheck shell=bash
# What run.sh, test.sh and .ci/run share. It prints to standard error only.

root=$(CDPATH='' cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd -P)
wanted=()

say() {
  printf '%s\n' "$*" >&2
}

# want_program PROGRAM [PACKAGE]
want_program() {
  command -v "$1" >/dev/null || wanted+=("${2:-$1}")
}

# Elsewhere than on Debian and its relatives, CMake reports what is missing.
want_packages() {
  command -v dpkg-query >/dev/null || return 0
  local package
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed"* ]] ||
      wanted+=("$package")
  done
}

want_build_tools() {
  want_program cmake
  want_program ninja ninja-build
  [[ -n ${CXX:-} ]] || want_program c++ g++
  [[ -n ${DEAL_II_DIR:-} ]] || want_packages libdeal.ii-dev mpi-default-bin
  want_packages libboost-program-options-dev libeigen3-dev libhwy-dev
}

# The first on the path may lack the system's modules.
plotting_python() {
  local python
  for python in python3 /usr/bin/python3; do
    if "$python" -c 'import matplotlib, numpy, scipy' 2>/dev/null; then
      command -v "$python"
      return
    fi
  done
  return 1
}

want_plotting() {
  plotting_python >/dev/null || wanted+=(python3-matplotlib python3-numpy python3-scipy)
}

install_wanted() {
  ((${#wanted[@]} > 0)) || return 0
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300)
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  if ! command -v apt-get >/dev/null || ! command -v "${apt[0]}" >/dev/null; then
    say "Please install these, as Debian names them, and try again: ${wanted[*]}"
    exit 1
  fi
  say "These packages are missing, and will now be installed with apt-get: ${wanted[*]}"
  "${apt[@]}" update >&2 || say "Going on with the package lists that are there."
  "${apt[@]}" install --yes --no-install-recommends "${wanted[@]}" >&2 </dev/null
  wanted=()
}

# One job per core, but at most one per 2 GB of free memory, in a container too.
job_count() {
  if [[ -n ${CMAKE_BUILD_PARALLEL_LEVEL:-} ]]; then
    echo "$CMAKE_BUILD_PARALLEL_LEVEL"
    return
  fi
  local jobs bytes
  jobs=$(env -u OMP_NUM_THREADS nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  while read -r bytes; do
    if [[ $bytes =~ ^[0-9]{1,18}$ ]] && ((bytes / 2000000000 < jobs)); then
      jobs=$((bytes / 2000000000))
    fi
  done < <(
    awk '/^MemAvailable:/ { printf "%.0f\n", $2 * 1024 }' /proc/meminfo 2>/dev/null || true
    cat /sys/fs/cgroup/memory.max /sys/fs/cgroup/memory/memory.limit_in_bytes 2>/dev/null || true
  )
  echo $((jobs > 0 ? jobs : 1))
}

# configure FOLDER NAME=VALUE...: run CMake, unless the folder has these settings already.
configure() {
  local folder=$1 cache=$1/CMakeCache.txt setting flags=() current=true
  shift
  # Debian 13's deal.II links with mold, but only recommends that package.
  if [[ -z ${DEAL_II_DIR:-} ]] && grep -qs -- -fuse-ld=mold /usr/share/cmake/deal.II/deal.IIConfig.cmake; then
    want_program mold
    install_wanted
  fi
  # A checkout that was moved or copied cannot use its old cache.
  if [[ -f $cache ]] && ! grep -qxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$cache"; then
    rm -rf -- "$cache" "$folder/CMakeFiles"
  fi
  if [[ ! -f $cache ]]; then
    flags+=(-G Ninja)
    ! command -v ccache >/dev/null || flags+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
  fi
  [[ -z ${DEAL_II_DIR:-} ]] || set -- "$@" "DEAL_II_DIR=$(realpath -m -- "$DEAL_II_DIR")"
  for setting in "$@"; do
    flags+=("-D$setting")
    grep -qxF -- "$setting" <(sed 's/:[A-Z]*=/=/' "$cache" 2>/dev/null) || current=false
  done
  if [[ $current == false || ! -f $folder/configured ]]; then
    rm -f -- "$folder/configured"
    cmake -S "$root" -B "$folder" "${flags[@]}" >&2 || return
    touch "$folder/configured"
  fi
}

# build FOLDER TARGET NAME=VALUE...: configure and build. Several callers take turns.
build() (
  local folder=$1 target=$2
  shift 2
  mkdir -p -- "$folder"
  exec 9>"$folder/lock"
  ! command -v flock >/dev/null || flock 9
  [[ -f $folder/configured ]] || say "Building in $folder. The first time takes some minutes."
  configure "$folder" "$@"
  cmake --build "$folder" --target "$target" --parallel "$(job_count)" 2>&1 |
    { grep --line-buffered -v -e 'Re-checking globbed directories' -e '^ninja: no work' || true; } >&2
)
