#include "run/noise_step.h"

#include "model/assemble.h"
#include "run/schedule.h"

/* In kelvin. One that varies in space is taken at the middle of the sample; a file gives 0. */
static double Temperature(const Simulation *simulation, double time)
{
  const StageSpec *stage = simulation->stage;
  const LatticeShape *shape = &simulation->lattice->shape;
  if (stage->sweep == SWEEP_TEMPERATURE) return simulation->sweep.temperature.x;
  if (stage->temperature.file) return 0;
  Vec3 middle = shape->origin;
  for (int axis = 0; axis < 3; axis++)
    middle = PlusScaled(middle, (double)shape->cells[axis] / 2, shape->vectors[axis]);
  const double temperature = ScalarValueAt(&stage->temperature, middle, time, time - simulation->stage_start);
  return isfinite(temperature) ? temperature : 0;
}

PetscErrorCode NoiseStepTemperature(Simulation *simulation, double time, double *temperature)
{
  *temperature = Temperature(simulation, time);
  return PETSC_SUCCESS;
}

static double HighestTemperature(const Simulation *simulation)
{
  const StageSpec *stage = simulation->stage;
  const double room_temperature = 300;
  if (stage->sweep == SWEEP_TEMPERATURE) return fmax(stage->temperature_from, stage->temperature_to);
  double highest = stage->temperature.file ? room_temperature : 0;
  for (int k = 0; k <= 100; k++) {
    highest = fmax(highest, Temperature(simulation, simulation->stage_start + stage->duration * k / 100));
  }
  return highest;
}

/* Noise has no smooth error to follow, and rejecting steps would bias it, so the step stays fixed: short enough for the
   noise and for the stiffest wave. */
PetscErrorCode NoiseStepChoose(Simulation *simulation, MagnetRates rates, double *dt)
{
  const StageSpec *stage = simulation->stage;
  Observation observation;
  PetscCall(ObserverLookAt(&simulation->observer, simulation->state, simulation->time, 0));
  PetscCall(ObserverMeasure(&simulation->observer, false, &observation));
  const double angle = cbrt(12 * stage->tolerance), precession = rates.gamma * observation.max_field;
  const double diffusion = rates.diffusion * HighestTemperature(simulation);
  double longest = fmin(fmin(2 * angle / precession, 20 * angle / rates.spin_wave), 4 * angle * angle / diffusion);
  longest = fmin(longest, stage->max_dt > 0 ? stage->max_dt : 1e-12);
  PetscCall(ScheduleFitStep(simulation->problem, stage, longest, dt));
  return PetscPrintf(simulation->problem->comm, "%s: with a temperature the step is fixed, at %.6g s\n", stage->name,
                     *dt);
}

/* Equilibrium averages come out as if colder by about 0.4 times the variance of one step's kick. */
PetscErrorCode NoiseStepReview(Simulation *simulation, MagnetRates rates, double dt)
{
  if (!StageHasNoise(simulation->stage)) return PETSC_SUCCESS;
  const double bias = 0.4 * rates.diffusion * HighestTemperature(simulation) * dt;
  if (bias < 0.02) return PETSC_SUCCESS;
  return Warn(simulation->problem->comm,
              "%s: at this temperature, a step this long biases thermal averages by about %.0f%%",
              ProblemOrigin(simulation->problem, &simulation->stage->dt), fmin(100 * bias, 100));
}
