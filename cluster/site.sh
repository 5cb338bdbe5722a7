# shellcheck shell=bash
# Everything that depends on your cluster. bootstrap.sh and the job scripts read this file; see docs/cluster.md.

# The modules that give MPI, PETSc, parallel HDF5 and FFTW. Builds and jobs must see the same ones.
# module load gcc openmpi petsc hdf5-parallel fftw cmake

# sbatch reads these when you submit, so first run `source cluster/site.sh`. They win over #SBATCH lines.
# export SBATCH_ACCOUNT=my_project SBATCH_PARTITION=compute

# What starts the ranks, srun or mpirun, and its options. `srun --mpi=list` shows the choices for --mpi.
MIDSPIN_LAUNCHER=${MIDSPIN_LAUNCHER:-srun}
# shellcheck disable=SC2034
MIDSPIN_SRUN_OPTIONS=(--mpi=pmix) MIDSPIN_MPIRUN_OPTIONS=()

# The program. If this is empty, it is build/midspin in the checkout, or else the midspin on PATH.
MIDSPIN_PROGRAM=${MIDSPIN_PROGRAM:-}

# Seconds of a job's time limit that are left for the launcher to start and end.
MIDSPIN_TIME_MARGIN=${MIDSPIN_TIME_MARGIN:-30}

# How many crashes in a row a self-requeueing job tries to outlive. A node that dies looks like a crash.
MIDSPIN_CRASH_RETRIES=${MIDSPIN_CRASH_RETRIES:-3}

# Seconds for which a job keeps asking a controller that does not answer.
MIDSPIN_SLURM_PATIENCE=${MIDSPIN_SLURM_PATIENCE:-600}
