#include "run/tabulator.h"

#include <stdlib.h>
#include <string.h>

#include "base/constants.h"
#include "io/table.h"
#include "run/evolver.h"

/* Past about this angle between neighbours, in degrees, the exchange energy is in error by 2% and walls start to pin.
 */
static const double coarse_angle = 30;

#define CHARGE_COLUMN "topological_charge"

struct Tabulator {
  Table *table;
  int term_count;
  const char *terms[MAGNET_MAX_TERMS];
  bool has_charge, has_temperature, has_averages;
  const StageSpec *warned; /* of coarse cells */

  /* One function lists the columns: first for their names, and then for each row's values. */
  bool naming;
  int count;
  char **names;
  double *values;
  Vec3 *means; /* of the regions, or of the sites of the basis */
};

static PetscErrorCode Put(Tabulator *self, const char *prefix, const char *name, double value)
{
  if (self->naming) {
    const size_t size = strlen(prefix) + strlen(name) + 1;
    PetscCall(PetscRealloc((size_t)(self->count + 1) * sizeof *self->names, &self->names));
    PetscCall(PetscRealloc((size_t)(self->count + 1) * sizeof *self->values, &self->values));
    PetscCall(PetscMalloc1(size, &self->names[self->count]));
    PetscCall(PetscSNPrintf(self->names[self->count], size, "%s%s", prefix, name));
  }
  self->values[self->count++] = value;
  return PETSC_SUCCESS;
}

/* The columns <symbol>x, <symbol>y and <symbol>z, each followed by _<name> if there is one. */
static PetscErrorCode PutVector(Tabulator *self, const char *symbol, const char *name, Vec3 value)
{
  for (int axis = 0; axis < 3; axis++) {
    char prefix[16] = "";
    if (self->naming) PetscCall(PetscSNPrintf(prefix, sizeof prefix, "%s%c%s", symbol, "xyz"[axis], *name ? "_" : ""));
    PetscCall(Put(self, prefix, name, Component(value, axis)));
  }
  return PETSC_SUCCESS;
}

static double TermEnergy(const Magnet *magnet, const Observation *observation, const char *name)
{
  double energy = 0;
  for (int k = 0; magnet && k < magnet->term_count; k++) {
    if (strcmp(magnet->terms[k]->name, name) == 0) energy += observation->energy[k];
  }
  return energy;
}

static PetscErrorCode PutPartialMeans(const Simulation *simulation)
{
  Tabulator *self = simulation->tabulator;
  const Observer *observer = &simulation->observer;
  const int regions = simulation->problem->region_count, sites = simulation->lattice->shape.basis_count;
  if (!self->naming && regions > 0)
    PetscCall(ObserverMeans(observer, ModelRegions(simulation->model), regions, self->means));
  for (int region = 0; region < regions; region++) {
    PetscCall(PutVector(self, "m", simulation->problem->regions[region].name, self->means[region]));
  }
  if (!self->naming && sites > 1) PetscCall(ObserverMeans(observer, NULL, sites, self->means));
  for (int site = 0; site < sites && sites > 1; site++) {
    PetscCall(PutVector(self, "m", ModelSiteName(simulation->model, site), self->means[site]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PutAverages(const Simulation *simulation, const Observation *observation, const RowExtras *extras)
{
  Tabulator *self = simulation->tabulator;
  const Averages *averages = &extras->averages;
  const PetscInt64 spins = self->naming ? 1 : simulation->magnet->magnetic_sites;
  PetscCall(PutVector(self, "mean_m", "", averages->m));
  PetscCall(Put(self, "", "mean_m", averages->length));
  PetscCall(Put(self, "", "mean_m2", averages->length_square));
  PetscCall(Put(self, "", "mean_m4", averages->length_fourth));
  PetscCall(Put(self, "", "mean_E", averages->energy));
  PetscCall(
      Put(self, "", "susceptibility", AveragesSusceptibility(averages, observation->moment, extras->temperature)));
  PetscCall(Put(self, "", "heat_capacity", AveragesHeatCapacity(averages, spins, extras->temperature)));
  return PETSC_SUCCESS;
}

static PetscErrorCode PutColumns(const Simulation *simulation, const Observation *observation, const RowExtras *extras)
{
  Tabulator *self = simulation->tabulator;
  const bool mesh = simulation->problem->mesh.given;
  self->count = 0;
  PetscCall(Put(self, "", "t", extras->time));
  PetscCall(PutVector(self, "m", "", observation->m));
  PetscCall(Put(self, "", "E_total", observation->total_energy));
  for (int k = 0; k < self->term_count; k++) {
    PetscCall(Put(self, "E_", self->terms[k], TermEnergy(simulation->magnet, observation, self->terms[k])));
  }
  PetscCall(Put(self, "", "max_torque", observation->max_torque));
  PetscCall(PutVector(self, "B", "", Scale(MU0, observation->applied)));
  PetscCall(PutVector(self, "H", "", observation->applied));
  PetscCall(Put(self, "", "dt", extras->dt));
  if (mesh) PetscCall(Put(self, "", "max_angle", observation->max_angle));
  if (self->has_charge) PetscCall(Put(self, "", CHARGE_COLUMN, observation->charge));
  PetscCall(PutPartialMeans(simulation));
  if (self->has_temperature) PetscCall(Put(self, "", "temperature", extras->temperature));
  if (self->has_averages) PetscCall(PutAverages(simulation, observation, extras));
  return PETSC_SUCCESS;
}

/* The three commonest terms always have a column, so that scripts can rely on them. */
static void ChooseTerms(const Model *model, Tabulator *self)
{
  const char *always[] = {"exchange", "demag", "zeeman"}, *on[MAGNET_MAX_TERMS];
  for (; self->term_count < 3; self->term_count++) self->terms[self->term_count] = always[self->term_count];
  const int count = ModelEnergyTerms(model, on);
  for (int k = 0; k < count; k++) {
    bool listed = false;
    for (int j = 0; j < 3; j++) listed = listed || strcmp(on[k], always[j]) == 0;
    if (!listed) self->terms[self->term_count++] = on[k];
  }
}

/* Version 0.1 measured no charge on most lattices with a basis. The rows that it wrote get 0, which is no result. */
static PetscErrorCode WarnIfChargeIsNew(MPI_Comm comm, const char *path)
{
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  FILE *file = rank == 0 ? fopen(path, "r") : NULL;
  if (!file) return PETSC_SUCCESS;
  char *header = NULL;
  size_t size = 0;
  const bool is_new = getline(&header, &size, file) > 0 && !strstr(header, "\t" CHARGE_COLUMN);
  free(header);
  (void)fclose(file);
  if (!is_new) return PETSC_SUCCESS;
  return Warn(PETSC_COMM_SELF,
              "%s had no column " CHARGE_COLUMN "; its earlier rows get 0 there, whatever their charge", path);
}

PetscErrorCode TabulatorCheckColumns(const Problem *problem, const Model *model)
{
  const int sites = ModelShape(model)->basis_count;
  for (const RegionSpec *region = problem->regions; region < problem->regions + problem->region_count; region++) {
    PetscCheck(sites == 1 || !ModelHasSite(model, region->name), problem->comm, PETSC_ERR_USER_INPUT,
               "%s: a site of the lattice is also named '%s', and both would have the column mx_%s; rename the region",
               region->origin, region->name, region->name);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode TabulatorOpen(Simulation *simulation, PetscInt64 mark)
{
  const Problem *problem = simulation->problem;
  PetscCall(PetscNew(&simulation->tabulator));
  Tabulator *self = simulation->tabulator;
  ChooseTerms(simulation->model, self);
  self->has_charge = problem->mesh.given || TopologyIsDefined(&simulation->lattice->shape);
  for (const StageSpec *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    self->has_temperature = self->has_temperature || StageHasNoise(stage) || stage->sweep == SWEEP_TEMPERATURE;
    self->has_averages = self->has_averages || stage->has_average;
  }
  PetscCall(PetscCalloc1(PetscMax(problem->region_count, simulation->lattice->shape.basis_count), &self->means));
  self->naming = true;
  PetscCall(PutColumns(simulation, &(Observation){0}, &(RowExtras){0}));
  self->naming = false;

  char path[PATH_SIZE];
  PetscCall(DirectoryClaim(simulation->directory, path, "table.tsv"));
  if (mark > 0 && self->has_charge) PetscCall(WarnIfChargeIsNew(problem->comm, path));
  const TableColumns columns = {"stage", self->count, (const char *const *)self->names};
  PetscCall(TableOpen(problem->comm, path, columns, mark, &self->table));
  return PETSC_SUCCESS;
}

PetscErrorCode TabulatorClose(Tabulator **tabulator)
{
  Tabulator *self = *tabulator;
  if (!self) return PETSC_SUCCESS;
  PetscCall(TableClose(&self->table));
  for (int k = 0; k < self->count; k++) PetscCall(PetscFree(self->names[k]));
  PetscCall(PetscFree(self->names));
  PetscCall(PetscFree(self->values));
  PetscCall(PetscFree(self->means));
  PetscCall(PetscFree(*tabulator));
  return PETSC_SUCCESS;
}

PetscErrorCode TabulatorWriteRow(Simulation *simulation, RowExtras extras)
{
  Tabulator *self = simulation->tabulator;
  Observation observation;
  PetscCall(ObserverLookAt(&simulation->observer, simulation->state, extras.time, extras.demag_tolerance));
  PetscCall(ObserverMeasure(&simulation->observer, true, &observation));
  PetscCall(PutColumns(simulation, &observation, &extras));
  PetscCall(TableWriteRow(self->table, simulation->stage->name, self->values));
  if (observation.max_angle <= coarse_angle || self->warned == simulation->stage) return PETSC_SUCCESS;
  self->warned = simulation->stage;
  return Warn(
      simulation->problem->comm,
      "stage %s: neighbouring cells are at an angle of %.0f degrees at t = %.4g s; above %.0f, the cells are too "
      "coarse for this state",
      simulation->stage->name, observation.max_angle, extras.time, coarse_angle);
}

PetscErrorCode TabulatorSync(Tabulator *tabulator, PetscInt64 *mark)
{
  return TableSync(tabulator->table, mark);
}

void TabulatorSyncIfDue(Tabulator *tabulator)
{
  TableSyncIfDue(tabulator->table);
}
