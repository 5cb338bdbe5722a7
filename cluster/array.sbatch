#!/bin/bash
# One run for each value of a parameter. Task N gives -KEY the value on line N of the file VALUES, and writes to
# STEM.KEY.N.out, where STEM is the problem file's. Each task requeues itself until it is done.
# usage: sbatch --array=1-10 --ntasks=16 --time=4:00:00 cluster/array.sbatch PROBLEM KEY VALUES [OPTION...]
#SBATCH --job-name=midspin
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR2@120
set -euo pipefail
trap : USR2
# SLURM runs a copy of this file. If you move it out of cluster/, set MIDSPIN_CLUSTER to that folder.
submitted='' query=(squeue --noheader --jobs="$SLURM_JOB_ID" --format=%o)
until [[ -n ${MIDSPIN_CLUSTER:-} ]] || submitted=$("${query[@]}"); do sleep 5; done
cluster=${MIDSPIN_CLUSTER:-$(dirname -- "${submitted%%.sbatch*}")}
# shellcheck source=cluster/slurm.sh
source "$cluster/slurm.sh"

[[ $# -ge 3 && -n ${SLURM_ARRAY_TASK_ID:-} ]] ||
  fail "usage: sbatch --array=1-N array.sbatch PROBLEM KEY VALUES [OPTION...]"
problem=$1 key=${2#-} task=$SLURM_ARRAY_TASK_ID value=''
[[ -r $3 ]] || fail "cannot read the file of values, $3"
((task == 0)) || value=$(plain_text "$3" | sed -n "${task}p")
[[ -n $value ]] || fail "$3 has no value on line $task; lines and tasks count from 1"

stem=$(basename -- "$problem")
say "task $task: -$key $value"
run_until_done "$problem" "${@:4}" "-$key" "$value" -output_directory "./${stem%.*}.$key.$task.out"
