#!/usr/bin/env bash
# Finds what midspin needs, installs what is missing where it can, and builds into build/.
set -euo pipefail
# shellcheck source=cluster/environment.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/environment.sh"
build=$root/build

usage() {
  cat <<'END'
usage: cluster/bootstrap.sh [--python | --tests] [CMAKE_OPTION...]

Finds the dependencies through loaded modules, PETSC_DIR and pkg-config. Installs missing ones with apt, as root or
through sudo, and otherwise names them. Then builds into build/.

  --python      also get numpy, matplotlib, lark and Pillow, for the Python package and some examples
  --tests       also get the Python packages that the tests use
  CMAKE_OPTION  for example -DMIDSPIN_VECTOR=portable; build/ remembers it
END
}

# pkg-config, which also looks where PETSC_DIR and SLEPC_DIR point.
petsc_config() {
  local path=${PKG_CONFIG_PATH:-} prefix
  for prefix in "${PETSC_DIR:-}" "${SLEPC_DIR:-}"; do
    [[ -z $prefix ]] || path=$prefix/${PETSC_ARCH:-}/lib/pkgconfig:$prefix/lib/pkgconfig:$path
  done
  PKG_CONFIG_PATH=$path pkg-config "$@"
}

has_petsc() {
  petsc_config --atleast-version=3.18 PETSc
}

has_header() {
  local prefix prefixes
  IFS=: read -ra prefixes <<<"${CMAKE_PREFIX_PATH:-}"
  for prefix in "${prefixes[@]}"; do
    [[ ! -f $prefix/include/$1 ]] || return 0
  done
  "${CC:-cc}" -E -include "$1" -x c /dev/null
}

has_mpi() {
  { have mpicc && have mpiexec; } || has_header mpi.h
}

has_parallel_hdf5() {
  have h5pcc || pkg-config --exists hdf5-openmpi || [[ -n ${HDF5_ROOT:-} ]] ||
    [[ $(h5cc -showconfig) =~ Parallel\ HDF5:\ (yes|ON) ]]
}

# need PACKAGE WHAT CHECK...: notes the Debian package if the check fails.
need() {
  "${@:3}" &>/dev/null && return
  packages+=("$1")
  missing+=("$2")
}

find_build_dependencies() {
  need build-essential "a C compiler" has_header stdio.h
  need make "make or Ninja" eval "have ninja || have make"
  need cmake "CMake 3.25 or later" have cmake
  need pkg-config "pkg-config" have pkg-config
  need libopenmpi-dev "MPI" has_mpi
  need libpetsc-real-dev "PETSc 3.18 or later, with real scalars (set PETSC_DIR)" has_petsc
  # Debian's PETSc would otherwise take its norms with the reference BLAS, which is not vectorised.
  [[ ${packages[*]} != *libpetsc* ]] || packages+=(libopenblas0-serial)
  need libhdf5-openmpi-dev "HDF5 built with MPI (set HDF5_ROOT)" has_parallel_hdf5
  need libfftw3-dev "FFTW 3, in double and single precision" pkg-config --exists fftw3 fftw3f
  need libyaml-dev "libyaml" pkg-config --exists yaml-0.1
  need libmuparser-dev "muparser" pkg-config --exists muparser
  need libpng-dev "libpng" has_header png.h
  need librandom123-dev "the Random123 headers" has_header Random123/philox.h
}

# Debian's SLEPc suits only Debian's PETSc. With any other, CMake says whether it has found one that fits.
find_slepc() {
  [[ ${cmake_options[*]} != *MIDSPIN_SLEPC=OFF* ]] || return 0
  if grep -qs 'MIDSPIN_SLEPC:STRING=OFF' "$build/CMakeCache.txt"; then return 0; fi
  [[ ${packages[*]} == *libpetsc* || $(petsc_config --variable=prefix PETSc 2>/dev/null) == /usr/lib/petscdir/* ]] || return 0
  need libslepc-real-dev "SLEPc, which the modes stage needs" petsc_config --exists SLEPc
}

find_python_modules() {
  local module
  ((${#python_modules[@]})) || return 0
  python_with "${python_modules[@]}" >/dev/null && return
  for module in "${python_modules[@]}"; do
    need "python3-${module,,}" "Python's $module" /usr/bin/python3 -c "import $module"
  done
}

# Sudo may ask for a password only if someone is there to type it.
install_packages() {
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -q -o DPkg::Lock::Timeout=600)
  have apt-get || return 1
  if ((EUID != 0)); then
    have sudo || return 1
    sudo -n true 2>/dev/null || { [[ -t 0 ]] && say "apt needs root to install: ${packages[*]}" && sudo -v; } || return 1
    apt=(sudo "${apt[@]}")
  fi
  # Make would do, but Ninja is far quicker to find that there is nothing to build.
  have ninja || packages+=(ninja-build)
  say "installing ${packages[*]}"
  "${apt[@]}" update || say "warning: apt-get update failed; trying the package lists as they are"
  "${apt[@]}" install -y --no-install-recommends "${packages[@]}"
}

name_missing() {
  say "$1"
  printf '  - %s\n' "${missing[@]}"
  echo "On Debian, as root: apt-get install ${packages[*]}"
  echo "On a cluster, load their modules first, or name those in cluster/site.sh. See docs/install.md."
}

# Only what the build needs is fatal: without SLEPc or a Python module, just what uses it fails.
get_dependencies() {
  packages=() missing=()
  find_build_dependencies
  find_slepc
  find_python_modules
  ((${#packages[@]})) || return 0
  if install_packages; then reconfigure=true; fi

  packages=() missing=()
  find_build_dependencies
  if ((${#packages[@]})); then
    name_missing "cannot build; these are missing and could not be installed:"
    exit 1
  fi
  find_slepc
  find_python_modules
  ((${#packages[@]} == 0)) || name_missing "warning: going on without these, which could not be installed:"
}

# CMake remembers where it found things, so it must start afresh when the checkout moves or other modules are loaded.
configure() {
  local stamp=$build/bootstrap.stamp toolchain
  toolchain="$root ${PETSC_DIR:-} ${PETSC_ARCH:-} ${HDF5_ROOT:-} $(realpath -- "$(command -v mpicc)" 2>/dev/null || true)"
  toolchain+=${SLEPC_DIR:+ $SLEPC_DIR}
  if [[ -f $stamp && $(<"$stamp") != "$toolchain" ]]; then
    say "the checkout's place, MPI, PETSc, SLEPc or HDF5 has changed: configuring afresh"
    cmake_options+=(--fresh)
  fi
  [[ -f $build/build.ninja || -f $build/Makefile ]] || reconfigure=true
  if ((${#python_modules[@]})) && grep -qs MIDSPIN_PYTHON-NOTFOUND "$build/CMakeCache.txt"; then reconfigure=true; fi

  if $reconfigure || ((${#cmake_options[@]})); then
    if have ninja; then export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; fi
    cmake -S "$root" -B "$build" "${cmake_options[@]}"
  fi
  echo "$toolchain" >"$stamp"
}

python_modules=() cmake_options=() reconfigure=false
for argument in "$@"; do
  case $argument in
  -h | -help | --help) usage && exit ;;
  --python) python_modules=(numpy matplotlib lark PIL) ;;
  --tests) python_modules=(numpy matplotlib lark PIL pytest h5py pandas yaml xarray mpi4py scipy nbclient ipykernel) ;;
  *) cmake_options+=("$argument") ;;
  esac
done

# Standard output belongs to the example that runs next.
exec >&2
get_dependencies

if ! mkdir -p "$build" 2>/dev/null || [[ ! -w $build ]]; then
  if [[ -x $build/midspin ]]; then
    say "warning: cannot write to $build; using it as it is"
    exit 0
  fi
  say "cannot write to $build; copy the checkout to a folder of your own"
  exit 1
fi

# Jobs that start together take turns. Some cluster file systems have no locks.
exec 9>"$build/bootstrap.lock"
flock 9 2>/dev/null || true

configure
cores=$(env -u OMP_NUM_THREADS nproc)
cmake --build "$build" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$((cores < 16 ? cores : 16))}"
