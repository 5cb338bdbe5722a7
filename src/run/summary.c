#include "run/summary.h"

#include <sys/resource.h>

enum { SUMMARY_FORMAT = 1 };

void SummaryAddStage(Json *json, const char *name, const char *text, const StageKind *kind, const StageRecord *record)
{
  JsonBeginObject(json, NULL);
  JsonString(json, "name", name);
  if (text) JsonString(json, "keys", text);
  JsonInteger(json, "steps", (PetscInt64)record->steps);
  JsonInteger(json, "newton_iterations", (PetscInt64)record->newton_iterations);
  JsonInteger(json, "linear_iterations", (PetscInt64)record->linear_iterations);
  JsonInteger(json, "sweeps", (PetscInt64)record->chebyshev_iterations);
  JsonInteger(json, "demag_evaluations", (PetscInt64)record->demag_evaluations);
  JsonInteger(json, "split_steps", (PetscInt64)record->split_steps);
  JsonInteger(json, "rejected_steps", (PetscInt64)record->rejected_steps);
  JsonInteger(json, "forced_steps", (PetscInt64)record->forced_steps);
  JsonInteger(json, "unstable_equilibria", (PetscInt64)record->escapes);
  JsonInteger(json, "undecided_checks", (PetscInt64)record->undecided_checks);
  JsonInteger(json, "failed_escapes", (PetscInt64)record->failed_escapes);
  JsonBool(json, "ended_early", record->ended_early > 0);
  if (record->method > 0) JsonString(json, "method", run_method_names[(int)record->method - 1]);
  if (record->order > 0) JsonInteger(json, "order", (PetscInt64)record->order);
  if (record->dt > 0) JsonNumber(json, "dt", record->dt);
  if (record->has_estimate > 0) JsonNumber(json, "estimated_error", record->estimated_error);
  for (int k = 0; kind && kind->numbers && kind->numbers[k]; k++) {
    if ((unsigned)record->numbers_set >> k & 1U) JsonNumber(json, kind->numbers[k], record->numbers[k]);
  }
  JsonNumber(json, "wall_seconds", record->wall_seconds);
  JsonEndObject(json);
}

static void AddCuts(Json *json, const Partition *partition)
{
  JsonBeginList(json, "partition_cuts");
  for (int axis = 0; axis < 3; axis++) {
    JsonBeginList(json, NULL);
    for (int part = 0; part <= partition->grid[axis]; part++) JsonInteger(json, NULL, partition->cuts[axis][part]);
    JsonEndList(json);
  }
  JsonEndList(json);
}

static PetscErrorCode PeakMemory(MPI_Comm comm, PetscInt64 *bytes)
{
  struct rusage usage;
  *bytes = getrusage(RUSAGE_SELF, &usage) == 0 ? 1024 * (PetscInt64)usage.ru_maxrss : 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPIU_INT64, MPI_MAX, comm));
  return PETSC_SUCCESS;
}

PetscErrorCode SummaryWrite(const Recorder *recorder, PetscInt64 stage_count, const char *status)
{
  const Simulation *simulation = recorder->simulation;
  const Problem *problem = simulation->problem;
  const Partition *partition = &simulation->lattice->partition;
  char path[PATH_SIZE];
  PetscInt64 peak_memory;
  Json *json;
  PetscCall(PeakMemory(problem->comm, &peak_memory));
  PetscCall(DirectoryClaim(recorder->directory, path, "summary.json"));
  PetscCall(JsonCreate(&json));
  JsonBeginObject(json, NULL);
  JsonInteger(json, "format", SUMMARY_FORMAT);
  JsonString(json, "version", MIDSPIN_VERSION);
  JsonString(json, "status", status);
  JsonInteger(json, "ranks", partition->ranks);
  JsonBeginList(json, "partition");
  for (int axis = 0; axis < 3; axis++) JsonInteger(json, NULL, partition->grid[axis]);
  JsonEndList(json);
  if (partition->cuts[0]) AddCuts(json, partition);
  JsonInteger(json, "peak_bytes_per_rank", peak_memory);
  if (problem->demag) JsonString(json, "demag_method", ModelSplitAccuracy(simulation->model) > 0 ? "split" : "whole");
  JsonEmbed(json, "problem", ProblemJson(problem));
  JsonBeginList(json, "stages");
  for (PetscInt64 k = 0; k < stage_count; k++)
    SummaryAddStage(json, recorder->names[k], recorder->texts[k], recorder->kinds[k], &recorder->records[k]);
  JsonEndList(json);
  JsonEndObject(json);
  const PetscErrorCode error = JsonSave(json, problem->comm, path);
  PetscCall(JsonDestroy(&json));
  PetscCall(error);
  return PETSC_SUCCESS;
}
