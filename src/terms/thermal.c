/* Thermal noise: a random field that is held over each step, with each component's variance
   2 alpha k T / (gamma mu0 Ms V dt). The midpoint rule then gives the Stratonovich solution. */
#include "terms/thermal.h"

#include <stdlib.h>

#include "base/constants.h"
#include "base/event.h"
#include "model/imposed.h"
#include "terms/kind.h"
#include "terms/noise_bits.h"

static Event draw_event = {.name = "ThermalDraw"};

typedef struct {
  const Lattice *lattice;
  const Magnet *magnet;
  PetscInt64 site_changes; /* the magnet's, when `variance` was made */
  uint64_t seed;
  Drive temperature;
  SiteScalar variance; /* for T / dt = 1 K/s */
  float *field;        /* all x, all y, all z */
} Thermal;

/* An odd cubic of a uniform number on (-1, 1). Its first five moments are the standard normal's, but it never passes
   2.38, so no rare draw can leave a step without a solution. */
INLINE float BoundedNormal(uint32_t bits)
{
  const float v = (float)(int32_t)(bits ^ 0x80000000U) * 0x1p-31F;
  /* The product of two floats is exact in double, so builds with and without FMA draw the same noise. */
#ifdef __FMA__
  return v * fmaf(1.76856922F * v, v, 0.60784611F);
#else
  return v * (float)((double)(1.76856922F * v) * v + 0.60784611F);
#endif
}

KERNEL void DrawRow(const Thermal *self, const Row *row, StepInfo step)
{
  const Lattice *lattice = self->lattice;
  const PetscInt length = row->length;
  const SiteRun sites = {(uint64_t)RowGlobalSite(lattice, row, 0), (uint64_t)lattice->shape.basis_count, (int)length};
  uint32_t bits[3][ROW_MAX];
  NoiseBits((RandomStream){self->seed, RANDOM_THERMAL, (uint64_t)step.number}, sites,
            (uint32_t *[]){bits[0], bits[1], bits[2]});

  RowBuffer buffer;
  const double *temperature = DriveRow(&self->temperature, row, &buffer).x, *variance = ScalarRow(&self->variance, row);
  const double rate = 1 / step.dt;
  float *x = self->field + row->start, *y = x + lattice->size, *z = y + lattice->size;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const float deviation = sqrtf((float)(variance[i] * temperature[i] * rate));
    x[i] = deviation * BoundedNormal(bits[0][i]);
    y[i] = deviation * BoundedNormal(bits[1][i]);
    z[i] = deviation * BoundedNormal(bits[2][i]);
  }
}

static PetscErrorCode FillVariance(void *context, const Row *row, double *values)
{
  const Magnet *magnet = context;
  const double *Ms = ScalarRow(&magnet->Ms, row), *alpha = ScalarRow(&magnet->alpha, row),
               *gamma = ScalarRow(&magnet->gamma, row);
  const double volume = LatticeCellVolume(&magnet->lattice->shape);
  for (PetscInt i = 0; i < row->count; i++) {
    if (Ms[i] != 0 && gamma[i] != 0) values[i] = 2 * alpha[i] * BOLTZMANN / (gamma[i] * MU0 * Ms[i] * volume);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FollowMaterial(Thermal *self)
{
  if (self->site_changes == self->magnet->site_changes) return PETSC_SUCCESS;
  self->site_changes = self->magnet->site_changes;
  SiteScalarDestroy(&self->variance);
  return SiteScalarCreateLike(self->lattice, -1, FillVariance, (void *)self->magnet, MagnetSiteLikeness(self->magnet),
                              &self->variance);
}

static PetscErrorCode ThermalBeginStep(Term *term, StepInfo step)
{
  Thermal *self = term->data;
  PetscCall(EventBegin(&draw_event));
  PetscCall(FollowMaterial(self));
  PetscCall(DriveSetTime(&self->temperature, step.time + step.dt / 2));
  for (const Row *row = self->lattice->live.rows; row < LiveRowsEnd(self->lattice); row++) DrawRow(self, row, step);
  PetscCall(EventEnd(&draw_event));
  return PETSC_SUCCESS;
}

KERNEL void ThermalField(const Term *term, const Row *row, ConstField m, Field h)
{
  (void)m;
  const Thermal *self = term->data;
  const float *x = self->field + row->start, *y = x + self->lattice->size, *z = y + self->lattice->size;
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) Add(h, i, (Vec3){x[i], y[i], z[i]});
}

static PetscErrorCode ThermalRelease(Term *term)
{
  Thermal *self = term->data;
  free(self->field);
  SiteScalarDestroy(&self->variance);
  return DriveDestroy(&self->temperature);
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {
      .torque = true, .add_field = ThermalField, .begin_step = ThermalBeginStep, .release = ThermalRelease};
  PetscCall(TermCreate(&type, "thermal", sizeof(Thermal), term));
  Thermal *self = (*term)->data;
  const Lattice *lattice = assembly->lattice;
  *self = (Thermal){.lattice = lattice,
                    .magnet = assembly->magnet,
                    .seed = assembly->problem->seed,
                    .temperature = DriveUniform(&assembly->sweep->temperature)};
  if (!StageIs(assembly->stage, STAGE_STEPS_TEMPERATURE)) {
    PetscCall(ImposedCreateScalar(WhereMagnetic(assembly), &assembly->stage->temperature, assembly->start_time,
                                  &self->temperature));
  }
  return AllocateAligned(3 * (size_t)lattice->size, sizeof *self->field, &self->field);
}

static bool MayAct(const Model *model, const StageSpec *stage)
{
  (void)model;
  return StageHasNoise(stage);
}

const TermKind thermal_term = {.rules = {.name = "thermal", .torque = true},
                               .imposed = true,
                               .follows_material = true,
                               .may_act = MayAct,
                               .create = Create};

PetscErrorCode ThermalMeasure(Magnet *magnet, double time, Heat *heat)
{
  Thermal *self = MagnetFindTerm(magnet, "thermal")->data;
  const Lattice *lattice = self->lattice;
  PetscCall(ErrorCaptureBegin());
  (void)DriveSetTime(&self->temperature, time);
  if (magnet->follow_time) (void)MagnetSetTime(magnet, time);
  PetscCall(ErrorCaptureEnd());
  PetscCall(FollowMaterial(self));
  double sums[2] = {0}, largest[2] = {0};
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    RowBuffer buffer;
    const double *given = DriveRow(&self->temperature, row, &buffer).x, *variance = ScalarRow(&self->variance, row);
    const double *Ms = ScalarRow(&magnet->Ms, row), *alpha = ScalarRow(&magnet->alpha, row),
                 *gamma = ScalarRow(&magnet->gamma, row);
    for (PetscInt i = 0; i < row->count; i++) {
      if (Ms[i] == 0) continue;
      const double temperature = isfinite(given[i]) && given[i] > 0 ? given[i] : 0;
      sums[0] += temperature;
      sums[1] += 1;
      if (variance[i] == 0) continue;
      const double diffusion = gamma[i] * gamma[i] * variance[i] * temperature / (1 + alpha[i] * alpha[i]);
      largest[0] = PetscMax(largest[0], diffusion);
      largest[1] = PetscMax(largest[1], diffusion / (2 * alpha[i]));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, lattice->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, lattice->comm));
  *heat = (Heat){sums[0] / fmax(sums[1], 1), largest[0], largest[1]};
  return PETSC_SUCCESS;
}
