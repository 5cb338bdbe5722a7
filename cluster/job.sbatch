#!/bin/bash
# One run. If the time limit comes first, it stops with a checkpoint and status 75; submit it again with -resume.
# usage: sbatch --ntasks=64 --time=4:00:00 cluster/job.sbatch PROBLEM [OPTION...]
#SBATCH --job-name=midspin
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

(($# >= 1)) || fail "usage: sbatch job.sbatch PROBLEM [OPTION...]"
launch "$tasks" "$@"
