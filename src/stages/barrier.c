/* The barrier stage: the minimum energy path from the state to another, and the saddle on it. */
#include <stdlib.h>

#include "base/constants.h"
#include "magnet/demag_field.h"
#include "magnet/relax.h"
#include "model/initial.h"
#include "model/survey.h"
#include "path/attempt.h"
#include "path/search.h"
#include "problem/load.h"
#include "stages/path_results.h"
#include "stages/relaxing.h"

typedef struct {
  InitialSpec to;
  InitialSpec *via;
  int via_count;
  PetscInt images, image_groups;
  bool attempt_frequency;
} BarrierSpec;

enum { MOST_IMAGES = 10000, MOST_RELAXATION_STEPS = 100000, USUAL_FREQUENCY_SITES = 1024 };

/* Two states are the same if no spin differs by more, in radians. */
static const double same_chord = 0.01;

static const Key keys[] = {
    KEY("to", BarrierSpec, to, BLOCK, "", "",
        "Where the path ends: anything that `initial` takes. It is relaxed first.", .flags = KEY_REQUIRED,
        .section = &initial_section),
    KEY("via", BarrierSpec, via, LIST, "", "", "States that the first path passes, in order, each written as `to` is.",
        .section = &initial_section, .count_offset = offsetof(BarrierSpec, via_count)),
    KEY("images", BarrierSpec, images, INTEGER, "", "16", "The states along the path, with its two ends.",
        .range = RANGE_POSITIVE),
    KEY("image_groups", BarrierSpec, image_groups, INTEGER, "", "",
        "The ranks form this many groups, which move different images at once. If it is left out, the size of the "
        "sample decides.",
        .range = RANGE_POSITIVE),
    KEY("attempt_frequency", BarrierSpec, attempt_frequency, FLAG, "", "true for up to 1024 sites",
        "Find the prefactor of the Arrhenius law, in the harmonic approximation.", .flags = KEY_DERIVED),
};

static PetscErrorCode Complete(const Problem *problem, StageSpec *stage)
{
  BarrierSpec *spec = stage->own;
  InitialComplete(problem, &spec->to);
  for (int k = 0; k < spec->via_count; k++) InitialComplete(problem, &spec->via[k]);
  REQUIRE(spec->images >= 3 + spec->via_count && spec->images <= MOST_IMAGES, problem->comm,
          StageOrigin(stage, &spec->images), "it counts both ends%s, and must be from %d to %d, not %" PetscInt_FMT,
          spec->via_count > 0 ? " and the states of `via`" : "", 3 + spec->via_count, MOST_IMAGES, spec->images);
  return PETSC_SUCCESS;
}

typedef enum { RELAXING_START, RELAXING_END, SEARCHING, FINDING_FREQUENCY, FINISHED } Part;

typedef struct {
  StageRunner runner;
  PetscInt64 part;
  Search search;
  Relaxer *relaxer; /* of one end, or NULL */
  PetscInt64 start_moved;
  AttemptFrequency frequency;
} BarrierStage;

static const BarrierSpec *SpecOf(const BarrierStage *self)
{
  return self->runner.simulation->stage->own;
}

static double *EndImage(const BarrierStage *self)
{
  return self->search.band.images[self->search.band.count - 1];
}

/* Frozen spins stay as they are in the state. */
static PetscErrorCode Paint(BarrierStage *self, const InitialSpec *spec, double *state)
{
  const Simulation *simulation = self->runner.simulation;
  const Lattice *lattice = simulation->lattice;
  PetscCall(SurveyInitialFile(simulation->problem, &lattice->shape, spec));
  PetscCall(InitialStatePaint(ModelLayout(simulation->model), spec, &simulation->magnet->Ms, state));
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const double *gamma = ScalarRow(&simulation->magnet->gamma, row);
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 m = Load(ConstFieldInArray(simulation->state, lattice->size), row->start + i);
      if (gamma[i] == 0) Store(FieldInArray(state, lattice->size), row->start + i, m);
    }
  }
  return PETSC_SUCCESS;
}

/* A start that a relax stage has just tested needs no second test. */
static PetscErrorCode CreateRelaxer(BarrierStage *self)
{
  const Simulation *simulation = self->runner.simulation;
  const bool is_known = self->part == RELAXING_START && simulation->rest.is_checked &&
                        RestLastsThrough(&simulation->rest, simulation->problem, simulation->stage);
  const RelaxSettings settings = {simulation->stage->max_torque, simulation->stage->check_stability && !is_known,
                                  simulation->problem->seed};
  PetscCall(RelaxerDestroy(&self->relaxer));
  return RelaxerCreate(simulation->magnet, settings,
                       self->part == RELAXING_START ? self->search.band.images[0] : EndImage(self), &self->relaxer);
}

static PetscErrorCode StartSolver(StageRunner *runner)
{
  BarrierStage *self = (BarrierStage *)runner;
  if (self->part > SEARCHING) self->part = SEARCHING;
  if (self->part == SEARCHING) return SearchRestart(&self->search);
  PetscCall(CreateRelaxer(self));
  return RelaxerStart(self->relaxer);
}

static PetscErrorCode Start(StageRunner *runner)
{
  BarrierStage *self = (BarrierStage *)runner;
  const Simulation *simulation = runner->simulation;
  const BarrierSpec *spec = SpecOf(self);
  for (int k = 0; k < simulation->assembler.callback_count; k++) {
    const CallbackTerm *term = &simulation->assembler.callbacks[k];
    REQUIRE(term->energy, simulation->comm, simulation->stage->origin,
            "a barrier needs the energy of every term, and '%s' was added without one", term->name);
  }
  REQUIRE(self->search.walker.landscape.free_sites > 0, simulation->comm, simulation->stage->origin,
          "every spin is frozen, so there is no path");
  for (int k = 0; k < spec->via_count; k++) PetscCall(Paint(self, &spec->via[k], self->search.spare));
  PetscCall(Paint(self, &spec->to, EndImage(self)));
  BandCopy(&self->search.band, simulation->state, self->search.band.images[0]);
  return StartSolver(runner);
}

static PetscErrorCode WarnIfStartMoved(BarrierStage *self, RelaxStatus status)
{
  const Simulation *simulation = self->runner.simulation;
  const Band *band = &self->search.band;
  Separation moved;
  PetscCall(BandSeparation(band, simulation->state, band->images[0], &moved));
  self->start_moved = moved.largest_chord > same_chord;
  if (!self->start_moved) return PETSC_SUCCESS;
  PetscCall(WalkerLookAt(&self->search.walker, simulation->state));
  const bool is_equilibrium = self->search.walker.landscape.here.max_torque <= simulation->stage->max_torque;
  return Warn(
      simulation->comm,
      "stage %s: the state is %s in this stage's field, so the path starts from the minimum that it relaxes to, "
      "where spins have turned by up to %.3g degrees; to start from a state that you can check, put a relax "
      "stage with the same field and material before this one",
      simulation->stage->name, is_equilibrium && status.escapes > 0 ? "not stable" : "not at equilibrium",
      2 * asin(fmin(moved.largest_chord / 2, 1)) * 180 / PI);
}

static PetscErrorCode LayPath(BarrierStage *self, double **nodes)
{
  const BarrierSpec *spec = SpecOf(self);
  for (int k = 0; k < spec->via_count; k++) {
    PetscCall(AllocateAligned(self->search.walker.landscape.length, sizeof(double), &nodes[k + 1]));
    PetscCall(Paint(self, &spec->via[k], nodes[k + 1]));
  }
  nodes[0] = self->search.band.images[0];
  nodes[spec->via_count + 1] = EndImage(self);
  return SearchStart(&self->search, spec->via_count + 2, nodes);
}

static PetscErrorCode StartSearch(BarrierStage *self)
{
  const Simulation *simulation = self->runner.simulation;
  const BarrierSpec *spec = SpecOf(self);
  Separation ends;
  PetscCall(BandSeparation(&self->search.band, self->search.band.images[0], EndImage(self), &ends));
  REQUIRE(ends.largest_chord > same_chord, simulation->comm, spec->to.origin,
          "the two ends of the path relax to the same state, so there is no barrier between them; each must be near a "
          "minimum of its own in this stage's field%s",
          self->start_moved ? ", and the start is not" : "");
  double **nodes;
  PetscCall(PetscCalloc1(spec->via_count + 2, &nodes));
  const PetscErrorCode error = LayPath(self, nodes);
  for (int k = 0; k < spec->via_count; k++) free(nodes[k + 1]);
  PetscCall(PetscFree(nodes));
  if (!error) self->part = SEARCHING;
  return error;
}

static PetscErrorCode RelaxEnd(BarrierStage *self)
{
  const Simulation *simulation = self->runner.simulation;
  const char *end = self->part == RELAXING_START ? "start" : "end";
  RelaxStatus status = RelaxerStatus(self->relaxer);
  PetscCheck(status.iterations < PetscMax(simulation->stage->max_iterations, MOST_RELAXATION_STEPS), simulation->comm,
             PETSC_ERR_NOT_CONVERGED, "the %s of the path does not relax: the largest torque is still %.3g A/m", end,
             status.max_torque);
  PetscCall(RelaxerIterate(self->relaxer));
  status = RelaxerStatus(self->relaxer);
  if (!status.done) return PETSC_SUCCESS;
  if (status.undecided || status.trapped) {
    PetscCall(
        Warn(simulation->comm,
             "stage %s: the %s of the path is an equilibrium, but may not be a minimum; give a slightly tilted state",
             simulation->stage->name, end));
  }
  if (self->part == RELAXING_START) {
    PetscCall(WarnIfStartMoved(self, status));
    self->part = RELAXING_END;
    return StartSolver(&self->runner);
  }
  PetscCall(StartSearch(self));
  return RelaxerDestroy(&self->relaxer);
}

static PetscErrorCode Iterate(BarrierStage *self)
{
  const Simulation *simulation = self->runner.simulation;
  Search *search = &self->search;
  PetscCheck(search->iterations < simulation->stage->max_iterations, simulation->comm, PETSC_ERR_NOT_CONVERGED,
             "after max_iterations, %" PetscInt_FMT ", the path has not converged", simulation->stage->max_iterations);
  PetscCall(SearchIterate(search));
  if (search->phase < SEARCH_DONE) return PETSC_SUCCESS;
  self->part = FINDING_FREQUENCY;
  return PathWarn(simulation, search);
}

/* A search that fails still writes its path. */
static PetscErrorCode KeepPath(BarrierStage *self)
{
  Simulation *simulation = self->runner.simulation;
  char cause[ERROR_MESSAGE_SIZE];
  PetscCall(PetscStrncpy(cause, ErrorMessage(), sizeof cause));
  PetscCall(PathWrite(simulation, &self->search, false));
  SETERRQ(simulation->comm, PETSC_ERR_NOT_CONVERGED, "%s. The path so far has been kept", cause);
}

static PetscErrorCode FindFrequency(BarrierStage *self)
{
  const Simulation *simulation = self->runner.simulation;
  const BarrierSpec *spec = SpecOf(self);
  const bool given = StageGives(simulation->stage, &spec->attempt_frequency);
  Search *search = &self->search;
  bool done = true;
  if (given ? spec->attempt_frequency : search->walker.landscape.free_sites <= USUAL_FREQUENCY_SITES)
    PetscCall(AttemptFrequencyIterate(search, &self->frequency, &done));
  if (!done) return PETSC_SUCCESS;
  self->part = FINISHED;
  if (!spec->attempt_frequency || self->frequency.value > 0) return PETSC_SUCCESS;
  return Warn(simulation->comm,
              "stage %s: there is no harmonic attempt frequency, because the start or the saddle has a zero mode, or "
              "the saddle has not exactly one unstable direction",
              simulation->stage->name);
}

/* The groups have magnets of their own, and a search saves none of a magnet's memory. */
static void BankDemagEvaluations(BarrierStage *self)
{
  Simulation *simulation = self->runner.simulation;
  if (!simulation->magnet->demag) return;
  simulation->earlier.demag_evaluations +=
      (double)MagnetDemagEvaluations(simulation->magnet) + self->search.crew.demag_evaluations;
  DemagFieldResetCount(simulation->magnet->demag);
  self->search.crew.demag_evaluations = 0;
}

static PetscErrorCode Advance(StageRunner *runner)
{
  BarrierStage *self = (BarrierStage *)runner;
  const bool searching = self->part == SEARCHING;
  const PetscErrorCode error = (searching ? Iterate : self->part < SEARCHING ? RelaxEnd : FindFrequency)(self);
  BankDemagEvaluations(self);
  return searching && error == PETSC_ERR_NOT_CONVERGED ? KeepPath(self) : error;
}

static bool Done(const StageRunner *runner)
{
  return ((const BarrierStage *)runner)->part == FINISHED;
}

static PetscErrorCode Finish(StageRunner *runner)
{
  BarrierStage *self = (BarrierStage *)runner;
  Simulation *simulation = runner->simulation;
  if (self->part >= SEARCHING) PetscCall(PathWrite(simulation, &self->search, self->part > SEARCHING));
  return SimulationWriteRow(simulation, (RowExtras){.time = simulation->time});
}

static PetscErrorCode Visit(StageRunner *runner, StateVisitor *visitor)
{
  BarrierStage *self = (BarrierStage *)runner;
  PetscCall(VisitCount(visitor, "stage/part", &self->part));
  PetscCall(VisitCount(visitor, "stage/start_moved", &self->start_moved));
  PetscCall(visitor->numbers(visitor, "stage/attempt_frequency", &self->frequency.value, 1));
  PetscCall(visitor->numbers(visitor, "stage/attempt_frequency_error", &self->frequency.error, 1));
  return SearchVisit(&self->search, visitor);
}

static PetscErrorCode VisitSolver(StageRunner *runner, StateVisitor *visitor)
{
  BarrierStage *self = (BarrierStage *)runner;
  if (self->part == FINISHED) return PETSC_SUCCESS;
  if (self->part == FINDING_FREQUENCY) PetscCall(AttemptFrequencyVisit(&self->frequency, visitor));
  if (self->part >= SEARCHING) return SearchVisitSolver(&self->search, visitor);
  if (visitor->restoring) PetscCall(CreateRelaxer(self));
  return RelaxerVisit(self->relaxer, visitor);
}

static double Progress(const StageRunner *runner, char text[PROGRESS_TEXT_SIZE])
{
  const BarrierStage *self = (const BarrierStage *)runner;
  const Search *search = &self->search;
  if (self->part < SEARCHING) {
    (void)snprintf(text, PROGRESS_TEXT_SIZE, "relaxing the %s, torque %.2g A/m",
                   self->part == RELAXING_START ? "start" : "end", RelaxerStatus(self->relaxer).max_torque);
  } else {
    (void)snprintf(text, PROGRESS_TEXT_SIZE, "iteration %" PetscInt64_FMT ", barrier %.5g J", search->iterations,
                   PathBarrier(search, 0));
  }
  return -1;
}

enum { BARRIER, REVERSE_BARRIER, SADDLE_IMAGE, UNSTABLE_MODES, FREQUENCY, FREQUENCY_ERROR, GROUPS };
static const char *const numbers[] = {"barrier",           "reverse_barrier",         "saddle_image", "unstable_modes",
                                      "attempt_frequency", "attempt_frequency_error", "image_groups", NULL};

static void Count(const StageRunner *runner, StageRecord *record)
{
  const BarrierStage *self = (const BarrierStage *)runner;
  const Search *search = &self->search;
  record->steps = (double)search->iterations;
  record->linear_iterations = (double)search->linear_iterations;
  record->escapes = (double)search->escapes;
  RecordSetNumber(record, GROUPS, search->crew.size);
  if (self->part <= SEARCHING) return;
  RecordSetNumber(record, BARRIER, PathBarrier(search, 0));
  RecordSetNumber(record, REVERSE_BARRIER, PathBarrier(search, search->band.count - 1));
  RecordSetNumber(record, SADDLE_IMAGE, (double)search->top);
  if (search->settings.check_stability && !search->undecided)
    RecordSetNumber(record, UNSTABLE_MODES, (double)search->concave);
  if (self->frequency.value > 0) RecordSetNumber(record, FREQUENCY, self->frequency.value);
  if (self->frequency.error > 0) RecordSetNumber(record, FREQUENCY_ERROR, self->frequency.error);
}

static PetscErrorCode Release(StageRunner *runner)
{
  BarrierStage *self = (BarrierStage *)runner;
  PetscCall(RelaxerDestroy(&self->relaxer));
  return SearchDestroy(&self->search);
}

static PetscErrorCode Create(Simulation *simulation, StageRunner **runner)
{
  const StageSpec *stage = simulation->stage;
  const BarrierSpec *spec = stage->own;
  BarrierStage *self;
  PetscCall(PetscNew(&self));
  self->runner =
      (StageRunner){.start = Start,
                    .visit = Visit,
                    .visit_solver = VisitSolver,
                    .start_solver = StartSolver,
                    .done = Done,
                    .advance = Advance,
                    .finish = Finish,
                    .progress = Progress,
                    .count = Count,
                    .release = Release,
                    .advice = "Raise max_iterations or max_torque, or give more images, or states with `via`",
                    .simulation = simulation};
  *runner = &self->runner;
  const int ranks = simulation->lattice->partition.ranks, at_once = ((int)spec->images - 1) / 2;
  const int groups = spec->image_groups > 0 ? (int)PetscMin(spec->image_groups, PetscMin(ranks, at_once))
                                            : CrewChooseSize(simulation->lattice, ranks, at_once);
  PetscCall(MagnetSetTime(simulation->magnet, simulation->time));
  const SearchSettings settings = {(int)spec->images, groups, stage->max_torque, stage->check_stability};
  return SearchCreate(simulation, settings, &self->search);
}

/* The images and a few more states; the walker's vectors and stiffness; and the minimiser, for the ends. */
static double BytesPerSite(const Problem *problem, const StageSpec *stage)
{
  const BarrierSpec *spec = stage->own;
  const double states = (double)spec->images + spec->via_count + 2, vectors = 13, work = 100;
  return 3 * (states * sizeof(double) + vectors * sizeof(float)) + work + RelaxingBytesPerSite(problem, stage);
}

const StageKind barrier_stage = {
    .rules = {.type = "barrier",
              .noun = "a barrier stage",
              .traits = STAGE_TAKES_FIELD | STAGE_RELAXES | STAGE_SEEKS_PATH,
              .keys = KEY_LIST_OF(keys),
              .size = sizeof(BarrierSpec),
              .complete = Complete},
    .bytes_per_site = BytesPerSite,
    .create = Create,
    .files = (const char *const[]){"path.tsv", "saddle_m.ovf", "m_#.ovf", "saddle_m.png", "m_#.png", NULL},
    .numbers = numbers};
