#!/bin/bash
# Strong and weak scaling on 1, 2, 4, ... and all of the job's ranks, with DIRECTORY/report.md and report.svg.
# STRONG is the cells of the whole mesh, and WEAK those of one rank. The word film or block, in the place of both, takes
# the meshes of docs/scaling.md. The options go to each run of scaling.yaml.
# usage: sbatch --ntasks=256 --exclusive --time=1:00:00 cluster/scaling.sbatch DIRECTORY [STRONG [WEAK [OPTION...]]]
#SBATCH --job-name=midspin-scaling
#SBATCH --no-requeue
#SBATCH --signal=B:USR2@120
set -euo pipefail
trap : USR2
# SLURM runs a copy of this file. If you move it out of cluster/, set MIDSPIN_CLUSTER to that folder.
submitted='' query=(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%o)
until [[ -n ${MIDSPIN_CLUSTER:-} ]] || submitted=$("${query[@]}"); do sleep 5; done
cluster=${MIDSPIN_CLUSTER:-$(dirname -- "${submitted%%.sbatch*}")}
# shellcheck source=cluster/slurm.sh
source "$cluster/slurm.sh"

(($# >= 1)) || fail "usage: sbatch scaling.sbatch DIRECTORY [film | block | STRONG [WEAK]] [OPTION...]"
directory=$(realpath --canonicalize-missing -- "$1")
case ${2:-} in
film) strong=4096,4096,1 weak=500,500,1 growing_axes=2 options=("${@:3}") ;;
block) strong=256,256,256 weak=64,64,64 growing_axes=3 options=("${@:3}") ;;
*) strong=${2:-2048,2048,1} weak=${3:-256,256,1} growing_axes=2 options=("${@:4}") ;;
esac
[[ $weak =~ ^([1-9][0-9]*),([1-9][0-9]*),([1-9][0-9]*)$ ]] || fail "WEAK must be like 256,256,1, not '$weak'"
each=("${BASH_REMATCH[@]:1}") status=0

# small_factor NUMBER N: the largest factor that is not above the number's N-th root.
small_factor() {
  local k factor=1
  for ((k = 2; k ** $2 <= $1; k++)); do (($1 % k)) || factor=$k; done
  echo "$factor"
}

# The mesh grows along x and y, and a block along z too, as evenly as the count of ranks allows.
weak_cells() {
  local across deep=1
  ((growing_axes == 2)) || deep=$(small_factor "$1" 3)
  across=$(small_factor $(($1 / deep)) 2)
  echo "$((each[0] * across)),$((each[1] * $1 / deep / across)),$((each[2] * deep))"
}

# measure KIND RANKS CELLS. A run may fail, as when few ranks cannot hold the mesh; the report has the others.
measure() {
  local out=$directory/$1_$2 log=()
  # PETSc would cut the log's path at any of these.
  [[ $out == *[:,\$]* ]] || log=(-log_view ":$out/log.csv:ascii_csv")
  rm -f -- "$out/log.csv"
  launch "$2" "$cluster/scaling.yaml" -mesh_cells "$3" -output_directory "$out" -overwrite "${log[@]}" \
    "${options[@]}" || status=$?
  rm -f -- "$out"/checkpoint*.h5 "$out"/*.ovf
}

for ((ranks = 1; ; ranks = 2 * ranks < tasks ? 2 * ranks : tasks)); do
  measure strong "$ranks" "$strong"
  measure weak "$ranks" "$(weak_cells "$ranks")"
  ((ranks < tasks && status != stopped_early)) || break
done
python3 "$cluster/scaling_report.py" "$directory" | tee -- "$directory/report.md"
exit "$status"
