#!/usr/bin/env bash
# Builds midspin if need be, runs an example on this machine, and prints its result.
set -euo pipefail
# shellcheck source=cluster/environment.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/../cluster/environment.sh"
examples=$root/examples

# Left in an output directory after each run from here.
marker=.made_by_run_sh

usage() {
  cat <<'END'
usage: examples/run.sh [NAME] [OPTION...]

Runs the example NAME, by default standard_problem_4. The options go to midspin, or to the C program.
A problem file runs on 2 ranks and a C program on 1; set MIDSPIN_RANKS for another number.
A problem file's results go to NAME.out in the working directory, replacing only results that this script made.
END
  local file
  printf '\nProblem files:\n'
  for file in "$examples"/*.yaml; do echo "  $(basename -- "$file" .yaml)"; done
  printf '\nC programs:\n'
  for file in "$examples"/*.c; do
    if is_c_program "$file"; then echo "  $(basename -- "$file" .c)"; fi
  done
}

is_c_program() {
  grep -qs '^int main' "$1"
}

# launch RANKS PROGRAM...: the user's own MPI settings win, and inside a SLURM job they are the only ones.
launch() {
  local key value
  if [[ -z ${SLURM_JOB_ID:-} ]]; then
    while IFS='=' read -r key value; do
      if [[ $key == [A-Z]* && ! -v $key ]]; then export "$key=$value"; fi
    done <"$root/cluster/one_machine.env"
  fi
  # Where there are several MPIs, the mpirun on PATH may be another's.
  local mpirun
  mpirun=$(sed -n 's/^MPIEXEC_EXECUTABLE:[A-Z]*=//p' "$root/build/CMakeCache.txt")
  [[ -x $mpirun && $mpirun != */srun ]] || mpirun=mpirun
  "$mpirun" -n "${MIDSPIN_RANKS:-$1}" "${@:2}"
}

# Whether a run may have this directory: it is new, or its results came from this script and not from a later run.
is_ours() {
  [[ ! -e $1 ]] || [[ -f $1/$marker && ! $1/table.tsv -nt $1/$marker ]]
}

mark() {
  if [[ -d $1 && -w $1 ]]; then touch -- "$1/$marker"; fi
}

# NAME.awk reads table.tsv, from within the output directory. NAME.py is given the directory.
print_result() {
  local python
  if [[ -f $examples/$name.awk ]]; then
    (cd -- "$1" && LC_ALL=C awk -F '\t' -f "$examples/$name.awk" table.tsv)
  elif [[ -f $examples/$name.py ]]; then
    python=$(python_with numpy matplotlib) || python=python3
    "$python" -B "$examples/$name.py" "$1"
  fi
}

run_problem() {
  local options=("$@") mode=new number=1 i
  directory=
  for i in "${!options[@]}"; do
    case ${options[i],,} in
    -output_directory) directory=${options[i + 1]:-} ;;
    -resume | -overwrite) [[ $mode == query ]] || mode=again ;;
    -dry_run | -help | -version) mode=query ;;
    esac
  done
  if [[ -z $directory ]]; then
    directory=$name.out
    while [[ $mode == new ]] && ! is_ours "$directory"; do directory=$name.$((++number)).out; done
    options=(-output_directory "$directory" "${options[@]}")
  fi
  if [[ $mode != query ]] && is_ours "$directory"; then
    trap 'mark "$directory"' EXIT
    if [[ $mode == new && -e $directory ]]; then options+=(-overwrite); fi
  fi

  launch 2 "$root/build/midspin" "$examples/$name.yaml" "${options[@]}"
  if [[ $mode != query ]]; then
    echo "Results are in $directory"
    print_result "$directory"
  fi
}

name=standard_problem_4
case ${1:-} in
-h | --help | --list) usage && exit ;;
"" | -*) ;;
*) name=$(basename -- "$1") && name=${name%.yaml} && name=${name%.c} && shift ;;
esac

if [[ -f $examples/$name.yaml ]]; then
  if [[ -f $examples/$name.py ]]; then "$root/cluster/bootstrap.sh" --python; else "$root/cluster/bootstrap.sh"; fi
  run_problem "$@"
elif is_c_program "$examples/$name.c"; then
  "$root/cluster/bootstrap.sh"
  launch 1 "$root/build/examples/$name" "$@"
else
  say "there is no example '$name'; examples/run.sh --list names them"
  exit 2
fi
