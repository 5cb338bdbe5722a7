/* The response stage: the steady motion under a weak alternating field, at each of a series of frequencies. */
#include <stdlib.h>

#include "base/constants.h"
#include "linear/eigen.h"
#include "linear/response.h"
#include "model/sample.h"
#include "stages/linearising.h"
#include "text/words.h"

enum { MOST_STEPS = 100000, MOST_SOLVES = 50000, MODES_TESTED = 4 };

typedef struct {
  VectorValue drive;                   /* T */
  double frequency_from, frequency_to; /* Hz */
  PetscInt profile_every;
} ResponseSpec;

static const Usual usual_frequency = {1e3, 1e16, "a frequency is in Hz: 20 GHz is 20e9", 0};
static const Key keys[] = {
    KEY("drive", ResponseSpec, drive, VECTOR, "T", "", "The amplitude of the alternating field, as mu0 H.",
        .flags = KEY_REQUIRED),
    KEY("frequency_from", ResponseSpec, frequency_from, REAL, "Hz", "", "The first frequency.", .flags = KEY_REQUIRED,
        .range = RANGE_NOT_NEGATIVE, .usual = &usual_frequency),
    KEY("frequency_to", ResponseSpec, frequency_to, REAL, "Hz", "", "The last frequency.", .flags = KEY_REQUIRED,
        .range = RANGE_NOT_NEGATIVE, .usual = &usual_frequency),
    KEY("profile_every", ResponseSpec, profile_every, INTEGER, "", "",
        "The count of frequencies between profiles of the motion; none if left out.", .range = RANGE_POSITIVE),
};

static const char *const column_names[] = {"frequency", "mx_re", "mx_im", "my_re",   "my_im",
                                           "mz_re",     "mz_im", "power", "residual"};
enum { COLUMN_COUNT = PETSC_STATIC_ARRAY_LENGTH(column_names) };

typedef struct {
  Linearising base;
  Response response;  /* of the frequencies that a checkpoint has not brought */
  PetscInt64 *points; /* of its tones */
} ResponseStage;

static PetscErrorCode Complete(const Problem *problem, StageSpec *stage)
{
  REQUIRE(stage->steps <= MOST_STEPS, problem->comm, StageOrigin(stage, &stage->steps), "it must be at most %d",
          MOST_STEPS);
  return PETSC_SUCCESS;
}

/* Under a spin torque, the energy does not tell. */
static PetscErrorCode TestForGrowth(ResponseStage *self)
{
  const Simulation *simulation = self->base.runner.simulation;
  EigenResult result = {.fault = "this build has no SLEPc"};
  const PetscErrorCode error =
      MIDSPIN_HAS_SLEPC ? EigenFindModes(self->base.linearised, MODES_TESTED, 0, &result) : PETSC_SUCCESS;
  bool grows = false;
  for (int k = 0; k < result.modes.count; k++)
    grows = grows || LinearisedGrows(self->base.linearised, creal(result.modes.items[k].rate));
  PetscCall(ModesTruncate(&result.modes, 0));
  PetscCall(error);
  REQUIRE(
      !grows, simulation->comm, simulation->stage->origin,
      "the state is unstable under this current, so it has no steady response; a modes stage shows which linewidths "
      "are negative, and a run stage what the state turns into");
  if (!*result.fault) return PETSC_SUCCESS;
  return Warn(
      simulation->comm,
      "stage %s: the response holds only if the state is stable under the spin torque, which was not tested: %s",
      simulation->stage->name, result.fault);
}

static PetscErrorCode SampleDrive(const Simulation *simulation, Field drive, double *square)
{
  const Lattice *lattice = simulation->lattice;
  const Sampling sampling = {.lattice = lattice, .needed = &simulation->magnet->Ms, .field_unit = 1 / MU0};
  SiteVector samples;
  PetscCall(SampleVector(sampling, &((const ResponseSpec *)simulation->stage->own)->drive, &samples));
  *square = 0;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    FieldCopy(VectorRow(&samples, row), From(drive, row->start), row->count);
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 h = Load(VectorRow(&samples, row), i);
      *square += ScalarRow(&simulation->magnet->Ms, row)[i] * Dot(h, h);
    }
  }
  SiteVectorDestroy(&samples);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, square, 1, MPI_DOUBLE, MPI_SUM, lattice->comm));
  return PETSC_SUCCESS;
}

static double Frequency(const StageSpec *stage, PetscInt64 point)
{
  const ResponseSpec *spec = stage->own;
  return StageSweepValue(stage, point, spec->frequency_from, spec->frequency_to);
}

static PetscErrorCode Begin(ResponseStage *self, Field drive)
{
  Linearising *base = &self->base;
  const Simulation *simulation = base->runner.simulation;
  const PetscInt every = ((const ResponseSpec *)simulation->stage->own)->profile_every;
  double square = 0;
  PetscCall(SampleDrive(simulation, drive, &square));
  PetscCall(LinearisingBegin(base));
  if (base->linearised->has_torque) PetscCall(TestForGrowth(self));
  Tone *tones;
  PetscInt64 count = 0;
  PetscCall(PetscMalloc1(base->point_count, &self->points));
  PetscCall(PetscMalloc1(base->point_count, &tones));
  for (PetscInt64 point = 0; point < base->point_count; point++) {
    if (*LinearisingRow(base, point) > 0) continue;
    self->points[count] = point;
    tones[count++] = (Tone){.frequency = 2 * PI * Frequency(simulation->stage, point) / base->linearised->gamma,
                            .wants_motion = every > 0 && point % every == 0};
  }
  PetscCall(ResponseCreate(base->linearised, Const(drive), tones, count, &self->response));
  if (self->response.drive_norm > 1e-6 * sqrt(square / base->linearised->largest_Ms)) return PETSC_SUCCESS;
  return Warn(simulation->comm, "stage %s: the drive is 0 or lies along m, so it moves nothing",
              simulation->stage->name);
}

/* Fills the rows of the tones that have converged. */
static PetscErrorCode TakeTones(ResponseStage *self)
{
  Linearising *base = &self->base;
  const Simulation *simulation = base->runner.simulation;
  for (PetscInt64 k = 0; k < self->response.tone_count; k++) {
    const Tone *tone = &self->response.tones[k];
    const double frequency = Frequency(simulation->stage, self->points[k]);
    double *row = LinearisingRow(base, self->points[k]);
    if (tone->state != TONE_CONVERGED || *row > 0) continue;
    if (tone->motion) PetscCall(LinearisingWriteWave(base, "response", self->points[k], tone->motion, 1));
    *row++ = 1;
    *row++ = frequency;
    for (int axis = 0; axis < 3; axis++) *row++ = creal(tone->m[axis]), *row++ = cimag(tone->m[axis]);
    *row++ = PI * frequency * MU0 * LatticeCellVolume(&simulation->lattice->shape) * cimag(tone->work);
    *row = tone->residual;
    base->points_done++;
  }
  return PETSC_SUCCESS;
}

/* Takes what there is, and fails unless that is all. `cause` is NULL unless a solve has failed. */
static PetscErrorCode Conclude(ResponseStage *self, const char *cause)
{
  const Simulation *simulation = self->base.runner.simulation;
  char text[ERROR_MESSAGE_SIZE / 2];
  PetscCall(PetscStrncpy(text, cause, sizeof text));
  PetscCall(ResponseHarvest(&self->response));
  PetscCall(TakeTones(self));
  if (self->base.points_done == self->base.point_count) return PETSC_SUCCESS;
  PetscInt64 k = 0;
  while (self->response.tones[k].state == TONE_CONVERGED) k++;
  if (!cause) {
    PetscCall(PetscSNPrintf(text, sizeof text,
                            self->response.tones[k].state == TONE_RESONANT
                                ? "an undamped mode lies at %g Hz, so the response there has no limit"
                                : "the response at %g Hz has not converged, since its lines are too many and too sharp",
                            Frequency(simulation->stage, self->points[k])));
  }
  PetscCall(LinearisingWriteTable(&self->base));
  SETERRQ(simulation->comm, PETSC_ERR_NOT_CONVERGED,
          "%s; the table has the %" PetscInt64_FMT " frequencies that are done", text, self->base.points_done);
}

static PetscErrorCode Advance(StageRunner *runner)
{
  ResponseStage *self = (ResponseStage *)runner;
  Response *response = &self->response;
  if (!self->base.linearised) {
    const PetscInt size = runner->simulation->lattice->size;
    double *drive;
    PetscCall(AllocateAligned(3 * (size_t)size, sizeof *drive, &drive));
    const PetscErrorCode error = Begin(self, FieldInArray(drive, size));
    free(drive);
    return error;
  }
  const PetscInt64 iterations = response->solver.iterations, open = response->open_count;
  const PetscErrorCode error = ResponseStep(response);
  self->base.solves++;
  self->base.iterations += response->solver.iterations - iterations;
  if (error) return error == PETSC_ERR_NOT_CONVERGED ? Conclude(self, ErrorMessage()) : error;
  if (response->open_count == 0 || response->solver.solves >= MOST_SOLVES) return Conclude(self, NULL);
  return response->open_count < open ? TakeTones(self) : PETSC_SUCCESS;
}

static double Progress(const StageRunner *runner, char text[PROGRESS_TEXT_SIZE])
{
  const ResponseStage *self = (const ResponseStage *)runner;
  (void)snprintf(text, PROGRESS_TEXT_SIZE, "solve %" PetscInt64_FMT ", residual %.2g", self->base.solves,
                 self->response.residual);
  return -1;
}

static PetscErrorCode Release(StageRunner *runner)
{
  ResponseStage *self = (ResponseStage *)runner;
  PetscCall(ResponseDestroy(&self->response));
  PetscCall(PetscFree(self->points));
  return LinearisingRelease(&self->base);
}

static PetscErrorCode Create(Simulation *simulation, StageRunner **runner)
{
  ResponseStage *self;
  PetscCall(PetscNew(&self));
  self->base = (Linearising){.runner = {.advance = Advance,
                                        .progress = Progress,
                                        .release = Release,
                                        .advice = "Raise alpha, or leave out the frequencies that are missing"},
                             .table_name = "response",
                             .columns = {NULL, COLUMN_COUNT, column_names},
                             .point_count = (PetscInt64)simulation->stage->steps + 1,
                             .rows_of_point = 1};
  *runner = &self->base.runner;
  return LinearisingSetUp(&self->base, simulation);
}

/* The basis, the profiles and the solver's vectors. */
static double BytesPerSite(const Problem *problem, const StageSpec *stage)
{
  const PetscInt every = ((const ResponseSpec *)stage->own)->profile_every;
  const double profiles = every > 0 ? floor((double)stage->steps / (double)every) + 1 : 0, work = 40;
  return LinearisingBytesPerSite() +
         2 * sizeof(double) * ((double)BasisMostVectors(LinearisingSites(problem)) + 2 * profiles + work);
}

static const char *const files[] = {"response.tsv", "response_#_re.ovf", "response_#_im.ovf", "response_#.png", NULL};

const StageKind response_stage = {.rules = {.type = "response",
                                            .noun = "a response stage",
                                            .traits = STAGE_TAKES_FIELD | STAGE_LINEARISES | STAGE_STEPS_FREQUENCY,
                                            .keys = KEY_LIST_OF(keys),
                                            .size = sizeof(ResponseSpec),
                                            .complete = Complete},
                                  .bytes_per_site = BytesPerSite,
                                  .create = Create,
                                  .files = files};
