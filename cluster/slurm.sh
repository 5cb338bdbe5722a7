# shellcheck shell=bash
# What the sbatch scripts share: starting the ranks, passing signals on, and requeueing.
# shellcheck source=cluster/environment.sh
source "$(dirname -- "${BASH_SOURCE[0]}")/environment.sh"

stopped_early=75
program=${MIDSPIN_PROGRAM:-$root/build/midspin}
[[ -n $MIDSPIN_PROGRAM || -x $program ]] || program=midspin

# The plain id of an array's last task stands for the whole array.
job=$SLURM_JOB_ID
[[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID

# Each rank has one core.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# Seconds for which a controller that does not answer is asked again.
patience=${MIDSPIN_SLURM_PATIENCE:-600}

# With --nodes alone, SLURM_NTASKS is not set. SLURM_TASKS_PER_NODE always is, as in 64(x3),32.
count_tasks() {
  local group groups count=0
  IFS=, read -ra groups <<<"${SLURM_TASKS_PER_NODE:-1}"
  for group in "${groups[@]}"; do
    [[ $group =~ ^([0-9]+)(\(x([0-9]+)\))?$ ]] && count=$((count + BASH_REMATCH[1] * ${BASH_REMATCH[3]:-1}))
  done
  echo $((count > 0 ? count : 1))
}
tasks=${SLURM_NTASKS:-$(count_tasks)}

# Srun hands USR1 on to the ranks. Intel's mpirun does not, so under any mpirun they watch for a file.
launcher_pid='' signalled=false stop_file=$PWD/.midspin-stop-$job
ask_to_stop() {
  signalled=true
  [[ -n $launcher_pid ]] || return 0
  [[ $MIDSPIN_LAUNCHER == mpirun ]] && touch -- "$stop_file" || kill -USR1 "$launcher_pid" 2>/dev/null || true
}
trap ask_to_stop USR1 TERM INT

# SLURM sends USR2 two minutes before the time limit. That is needed only by a run that could not learn its limit.
knows_limit=true limit_is_near=false
trap 'limit_is_near=true; $knows_limit || ask_to_stop' USR2

fail() {
  say "$1"
  exit 2
}

# Prints a field of this job, in squeue's format. Fails if the controller stays silent.
ask_controller() {
  local deadline=$((SECONDS + patience))
  until squeue --noheader --jobs="$job" --format="$1"; do
    ((SECONDS < deadline)) || return 1
    sleep 5
  done
}

# Prints the seconds that a run may take, or nothing if the job has no limit. Fails if that is not known.
wall_limit() {
  local left days_and_hours
  left=$(ask_controller %L) || return 1
  [[ $left =~ ^((([0-9]+)-)?([0-9]+):)?([0-9]+):([0-9]+)$ ]] || return 0
  days_and_hours=$((10#${BASH_REMATCH[3]:-0} * 24 + 10#${BASH_REMATCH[4]:-0}))
  left=$(((days_and_hours * 60 + 10#${BASH_REMATCH[5]}) * 60 + 10#${BASH_REMATCH[6]}))
  echo $((left > 2 * MIDSPIN_TIME_MARGIN ? left - MIDSPIN_TIME_MARGIN : left / 2 + 1))
}

# launch RANKS PROBLEM [OPTION...]: runs midspin on as few of the job's nodes as hold RANKS, and returns its status.
launch() {
  local ranks=$1 nodes=${SLURM_JOB_NUM_NODES:-1} limit launcher watch=() status=0
  case $MIDSPIN_LAUNCHER in
  # Killing the other ranks when the first exits with 75 would turn that status into a crash.
  srun) launcher=(srun --ntasks="$ranks" --nodes=$(((ranks * nodes + tasks - 1) / tasks))
    --kill-on-bad-exit=0 --wait=60 "${MIDSPIN_SRUN_OPTIONS[@]}") ;;
  mpirun) launcher=(mpirun -n "$ranks" "${MIDSPIN_MPIRUN_OPTIONS[@]}") watch=(-stop_file "$stop_file") ;;
  *) fail "MIDSPIN_LAUNCHER must be srun or mpirun, not '$MIDSPIN_LAUNCHER'" ;;
  esac
  knows_limit=true
  if ! limit=$(wall_limit); then
    knows_limit=false
    ! $limit_is_near || ask_to_stop
    say "warning: SLURM does not say how much time is left; the run will stop when SLURM signals the limit"
  fi
  rm -f -- "$stop_file"
  ! $signalled || return "$stopped_early"

  # Bash runs a trap only between commands or during `wait`, which the signal then cuts short.
  "${launcher[@]}" "$program" ${limit:+-wall_limit "$limit"} "${watch[@]}" "${@:2}" &
  launcher_pid=$!
  while kill -0 "$launcher_pid" 2>/dev/null; do wait "$launcher_pid" || true; done
  wait "$launcher_pid" || status=$?
  launcher_pid=''
  rm -f -- "$stop_file"

  # A signal that comes while the ranks are starting kills them, and they have nothing to save.
  if $signalled && ((status > 128)); then status=$stopped_early; fi
  return "$status"
}

# run_until_done PROBLEM [OPTION...]: resumes the run, and puts the job back in the queue if there is more to do.
run_until_done() {
  local status=0 crashes=0 tally=.midspin-crashes-$job
  launch "$tasks" "$@" -resume || status=$?
  [[ ! -f $tally ]] || crashes=$(wc -l <"$tally")
  case $status in
  0 | 2 | 3 | 4) ;;
  "$stopped_early") rm -f -- "$tally" && requeue "the run is not finished" ;;
  *) if ((crashes < MIDSPIN_CRASH_RETRIES)); then
    echo "$status" >>"$tally"
    requeue "the run crashed with status $status"
  fi ;;
  esac
  rm -f -- "$tally"
  return "$status"
}

# Ends the script, unless the job has been cancelled: scontrol would bring even that one back.
requeue() {
  local state stopped_in_time=true
  ! $signalled || stopped_in_time=false
  for _ in 1 2 3; do
    state=$(ask_controller '%T %r') || state=RUNNING
    # A controller that comes back late finds the job over its limit, though the run had saved before that.
    [[ $state == RUNNING* ]] || { $stopped_in_time && [[ $state == *TimeLimit ]]; } || return 0
    say "$1; requeueing job $job"
    if scontrol requeue "$job"; then exit "$stopped_early"; fi
    sleep 5
  done
  say "cannot requeue; submit the job again to go on"
  exit "$stopped_early"
}
