#include "simulation/tracker.h"

#include "simulation/window.h"

/* In cells. The window moves once the feature is this far from its middle, since each move costs a few steps. */
static const double slack = 1.5;

static Vec3 InLaboratory(const LatticeShape *shape, const double cell[2])
{
  return PlusScaled(PlusScaled(shape->origin, cell[0], shape->vectors[0]), cell[1], shape->vectors[1]);
}

static PetscErrorCode WarnOfLoss(Simulation *simulation, Feature feature)
{
  static const char *const nouns[] = {[FEATURE_DOMAIN_WALL] = "domain wall between the two ends of the sample",
                                      [FEATURE_SKYRMION] = "skyrmion",
                                      [FEATURE_VORTEX] = "vortex core"};
  if (feature != StageFeature(simulation->stage) || simulation->tracker.warned) return PETSC_SUCCESS;
  simulation->tracker.warned = 1;
  return Warn(
      simulation->comm,
      "stage %s: there is no %s at t = %.4g s; until there is, the table keeps its last place, or 0 if it had none",
      simulation->stage->name, nouns[feature], simulation->time);
}

PetscErrorCode TrackerLook(Simulation *simulation, Feature feature, Sighting *sighting)
{
  Tracker *self = &simulation->tracker;
  const Lattice *lattice = simulation->lattice;
  const LatticeShape *shape = &lattice->shape;
  PetscCall(FeatureFind(simulation->magnet, simulation->state, feature, simulation->stage->follow_axes, sighting));
  if (!sighting->found) return WarnOfLoss(simulation, feature);
  double cell[2];
  for (int axis = 0; axis < 2; axis++) cell[axis] = (double)lattice->window[axis] + sighting->cell[axis];
  if (feature == FEATURE_DOMAIN_WALL) {
    self->wall = Component(InLaboratory(shape, cell), sighting->along[1]);
    return PETSC_SUCCESS;
  }
  for (int axis = 0; axis < 2; axis++) {
    const double length = (double)shape->cells[axis];
    if (shape->periodic[axis] && self->has_core)
      cell[axis] += length * round((self->core_cell[axis] - cell[axis]) / length);
    self->core_cell[axis] = cell[axis];
  }
  for (int axis = 0; axis < 2; axis++) self->core[axis] = Component(InLaboratory(shape, cell), axis);
  self->has_core = 1;
  return PETSC_SUCCESS;
}

PetscErrorCode TrackerFollowStep(Simulation *simulation, PetscInt64 cells[3])
{
  const StageSpec *stage = simulation->stage;
  const LatticeShape *shape = &simulation->lattice->shape;
  const bool *axes = stage->follow_axes;
  /* Rows may lie too far apart to tell how often a core has gone round. */
  const bool may_wrap =
      stage->track && stage->track != FEATURE_DOMAIN_WALL && (shape->periodic[0] || shape->periodic[1]);
  cells[0] = cells[1] = cells[2] = 0;
  if (!stage->follow && !may_wrap) return PETSC_SUCCESS;
  Sighting sighting;
  if (simulation->assembler.Ms_varies) PetscCall(MagnetSetTime(simulation->magnet, simulation->time));
  PetscCall(TrackerLook(simulation, StageFeature(stage), &sighting));
  for (int axis = 0; axis < 2 && stage->follow; axis++) {
    const double offset = sighting.cell[axis] - (double)shape->cells[axis] / 2;
    const bool allowed = axes[axis] || !axes[1 - axis];
    if (sighting.along[axis] && allowed && fabs(offset) > slack) cells[axis] = (PetscInt64)round(offset);
  }
  return PETSC_SUCCESS;
}
