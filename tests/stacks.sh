#!/usr/bin/env bash
# Builds midspin with other compilers and libraries than Debian's default ones, and runs the default tests with each.
set -euo pipefail
# shellcheck source=cluster/environment.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/../cluster/environment.sh"
folder=${MIDSPIN_STACKS:-${XDG_CACHE_HOME:-$HOME/.cache}/midspin-stacks}
stacks=(clang unoptimised mpich)

usage() {
  cat <<END
usage: tests/stacks.sh [STACK...]

As root on Debian, sets up each stack and runs the default tests on it. With no stack, takes them all.
Everything is built in \$MIDSPIN_STACKS, now $folder.

  clang        Clang 19, as a portable build
  unoptimised  GCC at -O0
  mpich        MPICH, Debian's HDF5 for it, and PyPI's newest PETSc, built for it
END
}

install_packages() {
  dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>&1 | grep -qvx installed || return 0
  apt-get -q update
  DEBIAN_FRONTEND=noninteractive apt-get -q install -y --no-install-recommends "$@"
}

# build_and_test STACK [CMAKE_OPTION...]
build_and_test() {
  cmake -S "$root" -B "$folder/$1" -DMIDSPIN_WERROR=ON "${@:2}"
  cmake --build "$folder/$1" --parallel "$(nproc)"
  ctest --test-dir "$folder/$1" --parallel 2 --output-on-failure --no-tests=error --label-exclude 'long|cluster'
}

stack_clang() {
  install_packages clang-19
  build_and_test clang -DCMAKE_C_COMPILER=clang-19 -DMIDSPIN_VECTOR=portable
}

stack_unoptimised() {
  build_and_test unoptimised -DCMAKE_BUILD_TYPE=Debug
}

stack_mpich() {
  local python=$folder/python/bin/python
  local options=(--with-mpiexec=mpiexec.mpich --with-cxx=0 --with-fc=0 --with-cuda=0 --with-x=0 COPTFLAGS=-O1)
  install_packages mpich libmpich-dev libhdf5-mpich-dev libopenblas-serial-dev python3-venv
  [[ -x $python ]] || /usr/bin/python3 -m venv "$folder/python"
  # Pip's cache would hand back a PETSc that was built for another MPI.
  MPICC=mpicc.mpich PETSC_CONFIGURE_OPTIONS="${options[*]}" \
    "$python" -m pip install --upgrade --no-cache-dir --no-binary petsc petsc
  PETSC_DIR=$("$python" -c 'import petsc; print(petsc.get_petsc_dir())') PETSC_ARCH='' \
    build_and_test mpich -DMPI_EXECUTABLE_SUFFIX=.mpich -DMIDSPIN_TESTS_YIELD=ON -DMIDSPIN_PYTHON_HAS_OTHER_MPI=ON \
    -DHDF5_ROOT="/usr/lib/$(cc -dumpmachine)/hdf5/mpich"
}

for stack in "$@"; do
  [[ $stack != -h && $stack != --help ]] || { usage && exit; }
  [[ " ${stacks[*]} " == *" $stack "* ]] || { usage >&2 && exit 2; }
done
(($# == 0)) || stacks=("$@")

"$root/cluster/bootstrap.sh" --tests
if have ninja; then export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; fi
failed=()
for stack in "${stacks[@]}"; do
  echo "=== $stack"
  # Within an `if` or `||`, the stack would not stop at its first failure.
  set +e
  (
    set -e
    "stack_$stack"
  )
  status=$?
  set -e
  ((status == 0)) || failed+=("$stack")
done
((${#failed[@]} == 0)) || { say "these stacks failed: ${failed[*]}" && exit 1; }
