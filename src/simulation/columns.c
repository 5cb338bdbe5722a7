#include "simulation/columns.h"

#include "base/constants.h"
#include "simulation/stage.h"
#include "text/words.h"

static PetscErrorCode Put(Columns *self, const char *prefix, const char *name, double value)
{
  if (self->naming) {
    self->names = ArenaGrow(&self->arena, (void *)self->names, (size_t)self->count, sizeof *self->names);
    self->values = ArenaGrow(&self->arena, self->values, (size_t)self->count, sizeof *self->values);
    self->names[self->count] = ArenaFormat(&self->arena, "%s%s", prefix, name);
  }
  self->values[self->count++] = value;
  return PETSC_SUCCESS;
}

/* The columns <symbol>x, <symbol>y and <symbol>z, each followed by _<name> if there is one. */
static PetscErrorCode PutVector(Columns *self, const char *symbol, const char *name, Vec3 value)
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

static PetscErrorCode PutPartialMeans(Simulation *simulation)
{
  Columns *self = &simulation->columns;
  const Observer *observer = &simulation->observer;
  const int regions = simulation->problem->region_count, sites = ModelShape(simulation->model)->basis_count;
  if (!self->naming && regions > 0)
    PetscCall(ObserverMeans(observer, &ModelLayout(simulation->model)->owner, regions, self->means));
  for (int region = 0; region < regions; region++) {
    PetscCall(PutVector(self, "m", simulation->problem->regions[region].name, self->means[region]));
  }
  if (!self->naming && sites > 1) PetscCall(ObserverMeans(observer, NULL, sites, self->means));
  for (int site = 0; site < sites && sites > 1; site++) {
    PetscCall(PutVector(self, "m", CrystalSiteName(ModelCrystal(simulation->model), site), self->means[site]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode PutAverages(Simulation *simulation, const Observation *observation, const RowExtras *extras)
{
  Columns *self = &simulation->columns;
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

static bool HasCore(const StageSpec *stage)
{
  return StageFeature(stage) == FEATURE_SKYRMION || StageFeature(stage) == FEATURE_VORTEX;
}

static PetscErrorCode PutPlaces(Simulation *simulation)
{
  Columns *self = &simulation->columns;
  const Tracker *tracker = &simulation->tracker;
  const Feature core = HasCore(simulation->stage) ? StageFeature(simulation->stage) : self->core;
  Sighting sighting;
  if (self->has_wall && !self->naming) PetscCall(TrackerLook(simulation, FEATURE_DOMAIN_WALL, &sighting));
  if (self->core && !self->naming) PetscCall(TrackerLook(simulation, core, &sighting));
  if (self->has_wall) PetscCall(Put(self, "", "wall_position", tracker->wall));
  if (self->core) PetscCall(Put(self, "", "core_x", tracker->core[0]));
  if (self->core) PetscCall(Put(self, "", "core_y", tracker->core[1]));
  if (!self->has_window) return PETSC_SUCCESS;
  const Vec3 window = self->naming ? (Vec3){0} : LatticeWindowOffset(simulation->lattice);
  PetscCall(Put(self, "", "window_x", window.x));
  return Put(self, "", "window_y", window.y);
}

static PetscErrorCode PutColumns(Simulation *simulation, const Observation *observation, const RowExtras *extras)
{
  Columns *self = &simulation->columns;
  const bool mesh = simulation->problem->mesh.given;
  self->count = 0;
  PetscCall(Put(self, "", "t", extras->time));
  PetscCall(PutVector(self, "m", "", observation->m));
  PetscCall(Put(self, "", "E_total", observation->total_energy));
  for (int k = 0; k < self->term_count; k++) {
    PetscCall(Put(self, "E_", self->terms[k],
                  TermEnergy(self->naming ? NULL : simulation->magnet, observation, self->terms[k])));
  }
  PetscCall(Put(self, "", "max_torque", observation->max_torque));
  PetscCall(PutVector(self, "B", "", Scale(MU0, observation->applied)));
  PetscCall(PutVector(self, "H", "", observation->applied));
  PetscCall(Put(self, "", "dt", extras->dt));
  if (mesh) PetscCall(Put(self, "", "max_angle", observation->max_angle));
  if (self->has_charge) PetscCall(Put(self, "", "topological_charge", observation->charge));
  PetscCall(PutPartialMeans(simulation));
  if (self->has_temperature) PetscCall(Put(self, "", "temperature", extras->temperature));
  if (self->has_averages) PetscCall(PutAverages(simulation, observation, extras));
  for (int k = 0; k < simulation->problem->region_count; k++)
    PetscCall(Put(self, "E_total_", simulation->problem->regions[k].name, self->energies[k]));
  return PutPlaces(simulation);
}

static void AddTerm(Columns *self, const char *name)
{
  for (int k = 0; k < self->term_count; k++) {
    if (strcmp(self->terms[k], name) == 0) return;
  }
  self->terms = ArenaGrow(&self->arena, (void *)self->terms, (size_t)self->term_count, sizeof *self->terms);
  self->terms[self->term_count++] = ArenaFormat(&self->arena, "%s", name);
}

/* The three commonest terms always have a column, so that scripts can rely on them. The rest follow in the order of
   their table, whenever they came, and then the callbacks. */
static void OrderTerms(Columns *self)
{
  const char *const *before = self->terms;
  const int count_before = self->term_count;
  self->term_count = 0;
  AddTerm(self, "exchange");
  AddTerm(self, "demag");
  AddTerm(self, "zeeman");
  for (int k = 0; TermKindAt(k); k++) {
    if (self->kinds & 1U << k) AddTerm(self, TermKindAt(k)->rules.name);
  }
  for (int k = 0; k < count_before; k++) AddTerm(self, before[k]);
}

static PetscErrorCode Name(Simulation *simulation)
{
  Columns *self = &simulation->columns;
  OrderTerms(self);
  self->current = false;
  self->naming = true;
  PetscCall(PutColumns(simulation, &(Observation){.moment = 0}, &(RowExtras){0}));
  self->naming = false;
  return PETSC_SUCCESS;
}

static int OptionalCount(const Columns *self)
{
  return self->term_count + self->has_temperature + self->has_averages + self->has_wall + self->has_window +
         (self->core != FEATURE_NONE);
}

/* Returns whether it adds any. */
static bool Want(Simulation *simulation, const StageSpec *stage)
{
  Columns *self = &simulation->columns;
  const uint32_t kinds = self->kinds;
  const int others = OptionalCount(self);
  const TermKind *kind;
  for (int k = 0; (kind = TermKindAt(k)); k++) {
    if (!(kinds & 1U << k) && !kind->rules.torque && TermKindMayAct(kind, simulation->model, stage))
      self->kinds |= 1U << k;
  }
  const Assembler *assembler = &simulation->assembler;
  for (int k = 0; k < assembler->callback_count; k++) {
    if (assembler->callbacks[k].energy) AddTerm(self, assembler->callbacks[k].name);
  }
  self->has_temperature = self->has_temperature || StageHasNoise(stage);
  self->has_averages = self->has_averages || stage->has_average;
  self->has_wall = self->has_wall || StageFeature(stage) == FEATURE_DOMAIN_WALL;
  self->has_window = self->has_window || stage->follow;
  if (!self->core && HasCore(stage)) self->core = StageFeature(stage);
  return self->kinds != kinds || OptionalCount(self) != others;
}

PetscErrorCode ColumnsInclude(Simulation *simulation, const StageSpec *stage)
{
  return Want(simulation, stage) ? Name(simulation) : PETSC_SUCCESS;
}

PetscErrorCode ColumnsPlan(Simulation *simulation)
{
  Columns *self = &simulation->columns;
  const Problem *problem = simulation->problem;
  const LatticeShape *shape = ModelShape(simulation->model);
  for (int k = 0; k < problem->region_count && shape->basis_count > 1; k++) {
    const RegionSpec *region = &problem->regions[k];
    PetscCheck(!CrystalHasSite(ModelCrystal(simulation->model), region->name), problem->comm, PETSC_ERR_USER_INPUT,
               "%s: a site of the lattice is also named '%s', and both would have the column mx_%s; rename the region",
               region->origin, region->name, region->name);
  }
  self->has_charge = problem->mesh.given || TopologyIsDefined(shape);
  self->means = ArenaAllocate(&self->arena, (size_t)PetscMax(problem->region_count, shape->basis_count), sizeof(Vec3));
  self->energies = ArenaAllocate(&self->arena, (size_t)problem->region_count, sizeof(double));
  for (int k = 0; k < problem->stage_count; k++) (void)Want(simulation, &problem->stages[k]);
  if (problem->stage_count == 0) (void)Want(simulation, simulation->stage);
  return Name(simulation);
}

void ColumnsRelease(Columns *columns)
{
  ArenaRelease(&columns->arena);
}

PetscErrorCode ColumnsMeasure(Simulation *simulation, RowExtras extras)
{
  Columns *self = &simulation->columns;
  self->extras = extras;
  PetscCall(ObserverLookAt(&simulation->observer, simulation->state, extras.time, extras.demag_tolerance));
  PetscCall(ObserverMeasureGroups(&simulation->observer, true, &ModelLayout(simulation->model)->owner,
                                  simulation->problem->region_count, self->energies, &self->observation));
  const int count = self->count;
  const PetscErrorCode error = PutColumns(simulation, &self->observation, &extras);
  self->count = count;
  self->current = !error;
  return error;
}

static bool NamesEnergyOfTerm(const char *name)
{
  for (int k = 0; TermKindAt(k) && strncmp(name, "E_", 2) == 0; k++) {
    if (!TermKindAt(k)->rules.torque && strcmp(name + 2, TermKindAt(k)->rules.name) == 0) return true;
  }
  return false;
}

static PetscErrorCode RefuseName(const Simulation *simulation, const char *name)
{
  const Columns *self = &simulation->columns;
  Arena arena = {0};
  Suggestion suggestion = {.word = name};
  Text all = TextCreate(&arena);
  for (int k = 0; k < self->count; k++) {
    SuggestionOffer(&suggestion, self->names[k]);
    TextAppend(&all, "%s%s", k > 0 ? ", " : "; the table has ", self->names[k]);
  }
  const PetscErrorCode error = Refuse(simulation->comm, NULL, "there is no column '%.60s'%.1000s", name,
                                      SuggestionText(&suggestion, &arena, "", all.string));
  ArenaRelease(&arena);
  return error;
}

static PetscErrorCode MeasureNow(Simulation *simulation)
{
  RowExtras extras = simulation->columns.extras;
  extras.time = simulation->time;
  extras.demag_tolerance = 0;
  StageRunner *runner = simulation->runner;
  if (runner && runner->describe) PetscCall(runner->describe(runner, &extras));
  return ColumnsMeasure(simulation, extras);
}

PetscErrorCode ColumnsValue(Simulation *simulation, const char *name, double *value)
{
  enum { TIME, MX, MY, MZ };
  const Columns *self = &simulation->columns;
  int column = 0;
  while (column < self->count && strcmp(self->names[column], name) != 0) column++;
  *value = column == TIME ? simulation->time : 0;
  if (column == self->count) return NamesEnergyOfTerm(name) ? PETSC_SUCCESS : RefuseName(simulation, name);
  if (column == TIME) return PETSC_SUCCESS;
  if (column <= MZ && !self->current) {
    Vec3 mean;
    if (simulation->assembler.Ms_varies) PetscCall(MagnetSetTime(simulation->magnet, simulation->time));
    PetscCall(ObserverMeanOf(&simulation->observer, simulation->state, &mean));
    *value = Component(mean, column - MX);
    return PETSC_SUCCESS;
  }
  if (!self->current) PetscCall(MeasureNow(simulation));
  *value = self->values[column];
  return PETSC_SUCCESS;
}
