#include "run/footprint.h"

#include <sys/resource.h>

#include "base/machine.h"
#include "problem/data.h"
#include "simulation/stage.h"
#include "stages/relaxing.h"
#include "stages/spin_waves.h"
#include "terms/bytes.h"

static const double mebibyte = 1024.0 * 1024, field_bytes = 3 * sizeof(double);

static const double demag_field_bytes = 6 * sizeof(double);

/* A row of the lattice keeps indices for its parameters, and for the neighbours and couplings of each bond. */
enum { ROW_PARAMETER_INDICES = 20, ROW_BOND_INDICES = 6 };

/* What PETSc, MPI-IO and HDF5 take when they are first used. */
static const double later_library_bytes = 8e6;

static const double table_row_bytes = 450;

/* The newest, the one before, and one that is being written. */
enum { CHECKPOINTS_ON_DISK = 3 };

/* A live simulation's stages are not known yet, so it is taken to relax at least. */
static double SolverBytesPerSite(const Problem *problem, const StageSpec *stage)
{
  if (!stage->rules) return RelaxingBytesPerSite(problem, stage);
  return StageKindOf(stage)->bytes_per_site ? StageKindOf(stage)->bytes_per_site(problem, stage) : 0;
}

static double StageBytesPerSite(const Problem *problem, const Model *model, const StageSpec *stage)
{
  const double state_and_point = 2 * field_bytes, demag_field = problem->demag ? demag_field_bytes : 0;
  const double output = problem->output.fields.count > 1 ? field_bytes : 0;
  return state_and_point + demag_field + output + SolverBytesPerSite(problem, stage) + TermsBytesPerSite(model, stage);
}

/* A bound: a checkpoint holds the state, and only a part of the other arrays. */
static double CheckpointBytesPerSite(const Problem *problem)
{
  double solver = 0;
  for (int k = 0; k < problem->stage_count; k++)
    solver = fmax(solver, SolverBytesPerSite(problem, &problem->stages[k]));
  return field_bytes + (problem->demag ? demag_field_bytes : 0) + solver;
}

/* The peak on the busiest rank: its arrays, and what the process holds now for its libraries. */
static PetscErrorCode RankBytes(const Problem *problem, const Model *model, int ranks, double *bytes)
{
  const LatticeShape *shape = ModelShape(model);
  const Partition partition = ModelPartition(model, ranks);
  const Box box = PartitionBox(&partition, 0);
  const double lines = (double)shape->basis_count * (double)box.count[1] * (double)box.count[2];
  const double sites = lines * (double)LatticeLineStride(shape, &partition, box.count[0]);
  const double rows = lines * ceil((double)box.count[0] / ROW_MAX);
  double per_site = problem->stage_count > 0 ? 0 : StageBytesPerSite(problem, model, &(StageSpec){0});
  for (int k = 0; k < problem->stage_count; k++)
    per_site = fmax(per_site, StageBytesPerSite(problem, model, &problem->stages[k]));

  const double per_row =
      sizeof(Row) +
      (ROW_PARAMETER_INDICES + ROW_BOND_INDICES * (double)shape->bond_count / shape->basis_count) * sizeof(PetscInt);
  PetscCall(PetscMemoryGetCurrentUsage(bytes));
  *bytes += later_library_bytes + (per_site + ProblemMapBytesPerSite(problem)) * sites + per_row * rows;
  *bytes += ModelDemagBytes(model, &partition);
  return PETSC_SUCCESS;
}

static double OutputBytes(const Problem *problem, double sites)
{
  double snapshot = 0, total = 0;
  for (int k = 0; k < problem->output.fields.count; k++) {
    const OutputQuantity quantity = problem->output.fields.items[k].quantity;
    const bool scalar = quantity == OUTPUT_E_TOTAL || quantity == OUTPUT_E_TERM || quantity == OUTPUT_MFM;
    snapshot += sites * (scalar ? sizeof(double) : field_bytes);
  }
  for (const StageSpec *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    const double points = (double)StagePointCount(stage),
                 span = StageIs(stage, STAGE_ONE_SPAN) ? stage->duration : points - 1;
    total += snapshot * (stage->snapshot_every > 0 ? floor(span / stage->snapshot_every * (1 + 1e-9)) + 2 : 1);
    total += SpinWavesOutputBytes(problem, stage, sites);
    total += table_row_bytes * points * (stage->table_every > 0 ? stage->duration / stage->table_every + 1 : 2);
  }
  return total;
}

PetscErrorCode FootprintPrintPartition(const Problem *problem, const Model *model, int ranks)
{
  const LatticeShape *shape = ModelShape(model);
  const Lattice *lattice = ModelLattice(model);
  const Partition partition = lattice ? lattice->partition : ModelPartition(model, ranks);
  const Box box = PartitionLargestBox(&partition);
#define TRIPLE "%" PetscInt_FMT " x %" PetscInt_FMT " x %" PetscInt_FMT
  PetscCall(PetscPrintf(problem->comm, "%s: " TRIPLE " cells, %" PetscInt64_FMT " sites\n",
                        problem->mesh.given ? "mesh" : "lattice", shape->cells[0], shape->cells[1], shape->cells[2],
                        LatticeSiteCount(shape)));
  PetscCall(PetscPrintf(problem->comm, "partition: %d rank%s as %d x %d x %d, with up to " TRIPLE " cells each\n",
                        ranks, ranks == 1 ? "" : "s", partition.grid[0], partition.grid[1], partition.grid[2],
                        box.count[0], box.count[1], box.count[2]));
  if (partition.cuts[0]) {
    PetscCall(PetscPrintf(problem->comm, "balance: the boxes are uneven, to share out the magnetic cells\n"));
  } else if (!lattice && ranks > 1 && ModelMayBalance(model)) {
    PetscCall(PetscPrintf(
        problem->comm,
        "balance: these boxes are even; if much is vacuum, a run takes uneven ones, as far as memory allows\n"));
  }
  const char *method = ModelSplitAccuracy(model) > 0 ? "split" : "whole";
  if (problem->demag) PetscCall(PetscPrintf(problem->comm, "demag: %s convolution\n", method));
  if (PartitionBusyRanks(&partition) == ranks) return PETSC_SUCCESS;
  return Warn(problem->comm, "%d ranks are too many: " TRIPLE " cells can use only %d of them, and the rest stay idle",
              ranks, shape->cells[0], shape->cells[1], shape->cells[2], PartitionBusyRanks(&partition));
#undef TRIPLE
}

PetscErrorCode FootprintPrintSizes(const Problem *problem, const Model *model, int ranks)
{
  const double sites = (double)LatticeSiteCount(ModelShape(model));
  double bytes;
  PetscCall(RankBytes(problem, model, ranks, &bytes));
  PetscCall(PetscPrintf(problem->comm, "memory per rank: %.1f MiB\n", bytes / mebibyte));
  PetscCall(PetscPrintf(problem->comm, "output size: %.1f MiB, and up to %.1f MiB of checkpoints\n",
                        OutputBytes(problem, sites) / mebibyte,
                        CHECKPOINTS_ON_DISK * CheckpointBytesPerSite(problem) * sites / mebibyte));
  if (3 * sites < (double)PETSC_MAX_INT) return PETSC_SUCCESS;
  return Warn(problem->comm, "this many sites need a PETSc with 64-bit indices");
}

PetscErrorCode FootprintRanksOnMachine(MPI_Comm comm, int *count)
{
  MPI_Comm machine;
  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  PetscCallMPI(MPI_Comm_size(machine, count));
  PetscCallMPI(MPI_Comm_free(&machine));
  return PETSC_SUCCESS;
}

PetscErrorCode FootprintCheckMemory(const Simulation *simulation, int ranks, int ranks_on_machine, double *room)
{
  const Problem *problem = simulation->problem;
  const Model *model = simulation->model;
  double needed, available = MachineBytes() / ranks_on_machine;
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    available = fmin(available, (double)limit.rlim_cur);
  PetscCall(RankBytes(problem, model, ranks, &needed));
  bool has_dispersion = false;
  for (int k = 0; k < problem->stage_count; k++) has_dispersion = has_dispersion || problem->stages[k].dispersion.given;
  const void *cells = problem->mesh.given ? problem->mesh.cells : problem->lattice.cells;
  PetscCall(CheckOnAllRanks(problem->comm, needed <= available, PETSC_ERR_USER_INPUT,
                            "%s: this needs about %.3g GiB of memory on each of %d rank(s), which have %.3g GiB each; "
                            "use more machines or fewer cells%s (-dry_run_ranks N sizes a job)",
                            ProblemOrigin(problem, cells), needed / 1024 / mebibyte, ranks, available / 1024 / mebibyte,
                            has_dispersion ? ", or a shorter dispersion.window" : ""));
  /* The libraries' share is counted as growing too, which covers the larger halos of uneven boxes. */
  *room = available / needed;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, room, 1, MPI_DOUBLE, MPI_MIN, problem->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode FootprintDistribute(Simulation *simulation, int ranks_on_machine)
{
  int ranks;
  double room = 1;
  PetscCallMPI(MPI_Comm_size(simulation->comm, &ranks));
  PetscCall(FootprintCheckMemory(simulation, ranks, ranks_on_machine, &room));
  return ModelDistribute(simulation->model, room);
}
