#include "stages/error_drive.h"

#include <string.h>

#include "formula/scan.h"

/* A measurement costs about a third of a step. A prime is unlikely to keep time with the drive. */
enum { STEPS_PER_MEASUREMENT = 23, STEPS_AFTER_JUMP = 4, PROBES = 5, HALVINGS = 16 };

/* The signal is read this fraction of a step before the step's end, so a jump at the end belongs to the next step. */
static const double lead = 1e-3;

/* The weights' ratios are irrational, so that parts do not cancel. */
static void AddPart(ErrorDrive *drive, const ScalarValue *value, Formula *factor)
{
  drive->parts[drive->part_count] = (SignalPart){value, factor, sqrt(1 + PETSC_PI * drive->part_count)};
  drive->part_count++;
}

PetscErrorCode ErrorDriveInit(const StageSpec *stage, Magnet *magnet, double stage_start, ErrorDrive *drive)
{
  const ScalarValue *const *values = stage->drives;
  *drive = (ErrorDrive){.magnet = magnet, .stage_start = stage_start};
  for (int k = 0; k < stage->drive_count; k++) {
    FormulaProduct products[FORMULA_PRODUCTS_MAX];
    int count;
    PetscCall(FormulaSeparate(values[k]->formula, products, &count));
    drive->has_table |= FormulaScanned(values[k]->formula)->has_table;
    if (count == 0) AddPart(drive, values[k], NULL);
    for (int j = 0; j < count; j++) {
      if (products[j].time) AddPart(drive, NULL, products[j].time);
      PetscCall(FormulaDestroy(&products[j].space));
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ErrorDriveRelease(ErrorDrive *drive)
{
  for (int k = 0; k < drive->part_count; k++) PetscCall(FormulaDestroy(&drive->parts[k].factor));
  return PETSC_SUCCESS;
}

/* A formula that does not separate is read at a few scattered points. */
static double AtProbes(const ErrorDrive *drive, const ScalarValue *value, double time)
{
  const LatticeShape shape = LatticeShapeInLaboratory(drive->magnet->lattice);
  const double strides[3] = {0.819173, 0.671044, 0.549700};
  double sum = 0;
  for (int k = 0; k < PROBES; k++) {
    Vec3 position = shape.origin;
    for (int axis = 0; axis < 3; axis++) {
      position =
          PlusScaled(position, fmod(0.5 + k * strides[axis], 1) * (double)shape.cells[axis], shape.vectors[axis]);
    }
    const double probe = FormulaProbe(value->formula, position, time, time - drive->stage_start);
    if (isfinite(probe)) sum += probe / (k + 1);
  }
  return sum;
}

static double SignalAt(const ErrorDrive *drive, double time)
{
  double sum = 0;
  for (const SignalPart *part = drive->parts; part < drive->parts + drive->part_count; part++) {
    const double value = part->value ? AtProbes(drive, part->value, time)
                                     : FormulaEvaluate(part->factor, (Vec3){0}, time, time - drive->stage_start);
    if (isfinite(value)) sum += part->weight * value;
  }
  return sum;
}

/* Narrows the interval to the half in which the signal changes more. Only a jump keeps its size under that. */
static bool FindJump(const ErrorDrive *drive, double times[2], double values[2])
{
  for (int k = 0; k < HALVINGS; k++) {
    const double change = fabs(values[1] - values[0]), middle = (times[0] + times[1]) / 2;
    const double value = SignalAt(drive, middle);
    const int moved = fabs(value - values[0]) > fabs(values[1] - value);
    times[moved] = middle;
    values[moved] = value;
    if (fabs(values[1] - values[0]) <= fmax(0.75 * change, 1e-9 * fabs(value))) return false;
  }
  return true;
}

static void AddToMeans(ForcingMeans *means, Forcing forcing, double change, double interval)
{
  const double keep = 0.7, per_time = 1 / (interval * interval), slope = change * change * per_time;
  means->push = keep * means->push + forcing.push * per_time;
  means->slope_of_push = keep * means->slope_of_push + slope;
  if (forcing.speed == 0) return;
  means->weight = keep * means->weight + 1;
  means->speed = keep * means->speed + forcing.speed;
  means->acceleration = keep * means->acceleration + forcing.acceleration;
  means->action = keep * means->action + fabs(forcing.action);
  means->loss = keep * means->loss + forcing.loss;
  means->slope = keep * means->slope + slope;
  const double in_phase = forcing.work * forcing.work * means->acceleration / means->speed;
  means->power = keep * means->power + (in_phase + pow(forcing.work_of_acceleration, 2)) * per_time;
}

/* The signal and its slope at a step's end, from a parabola through three points just before it. Returns the last. */
static double ReadBeforeEnd(ErrorDrive *drive, double end, double step)
{
  DriveMemory *memory = &drive->memory;
  const double gap = lead * step, last = SignalAt(drive, end - gap), before = SignalAt(drive, end - 2 * gap);
  const double rise = last - before, bend = rise - (before - SignalAt(drive, end - 3 * gap));
  memmove(memory->values + 1, memory->values, (TRACE_DEPTH - 1) * sizeof(double));
  memmove(memory->slopes + 1, memory->slopes, (TRACE_DEPTH - 1) * sizeof(double));
  memory->values[0] = last + rise + bend;
  memory->slopes[0] = (rise + 1.5 * bend) / gap;
  return last;
}

PetscErrorCode ErrorDriveFollow(ErrorDrive *drive, const Trace *trace, const Extrapolator *history, Sketcher *sketcher,
                                double fade, DriveJump *jump)
{
  DriveMemory *memory = &drive->memory;
  *jump = (DriveJump){.place = -1};
  if (drive->part_count == 0) return PETSC_SUCCESS;
  const bool first = trace->count == 2;
  /* Steps start afresh at a table's corner, and differences across it show no error of theirs. */
  double known[EXTRAPOLATOR_MAX_DEPTH];
  if (drive->has_table && ExtrapolatorTimes(history, known) == 0) {
    jump->place = 1;
    memory->fit.age = 0;
  }
  const double start = trace->times[1], step = trace->times[0] - start;
  const double from = first ? start + lead * step : start - lead * (start - trace->times[2]);
  const double whole[2] = {from, trace->times[0] - lead * step};
  double narrowed[2] = {whole[0], whole[1]}, values[2] = {first ? SignalAt(drive, from) : memory->last};
  memory->last = values[1] = ReadBeforeEnd(drive, trace->times[0], step);

  const double whole_change = values[1] - values[0];
  const bool jumped = FindJump(drive, narrowed, values);
  const double change = jumped ? values[1] - values[0] : whole_change, slope = fabs(change) / step;
  memory->envelope = fmax(slope, fade * memory->envelope);
  memory->steps_unmeasured++;
  const bool due = memory->steps_unmeasured >= STEPS_PER_MEASUREMENT || memory->means.speed == 0;
  const bool changing = slope > 1e-100 && (jumped || due || slope > 4 * memory->steepest);
  /* A drive that only jumps still needs the decay rate of the motion that it leaves. */
  const bool settled = memory->jumped_last && memory->steps_unmeasured == STEPS_AFTER_JUMP;
  if (!changing && !settled) return PETSC_SUCCESS;

  Forcing forcing;
  const double *interval = jumped ? narrowed : whole;
  PetscCall(ForcingMeasure(drive->magnet, history, sketcher, interval[0], interval[1], &forcing));
  memory->steps_unmeasured = 0;
  memory->jumped_last = jumped;
  if (jumped) {
    /* Across a jump, the acceleration says nothing of the motion's frequency. */
    forcing = (Forcing){.push = forcing.push};
    *jump = (DriveJump){fmax(0, (narrowed[0] - start) / step), sqrt(forcing.push)};
  } else {
    memory->steepest = fmax(memory->steepest, slope);
  }
  AddToMeans(&memory->means, forcing, change, step);
  return PETSC_SUCCESS;
}

double ErrorDriveDecayRate(const ErrorDrive *drive)
{
  const ForcingMeans *means = &drive->memory.means;
  return means->action > 0 ? means->loss / means->action : 0;
}

/* At a steady resonance the force just makes up for the decay, and while one builds up it is the speed over the age.
   An elliptical wave needs several times less. */
bool ErrorDriveFeeds(const ErrorDrive *drive, double speed, double frequency, double age)
{
  const ForcingMeans *means = &drive->memory.means;
  if (means->slope_of_push == 0) return false;
  const double force = sqrt(means->push / means->slope_of_push) * drive->memory.envelope;
  return force > 0.1 * speed * (fmin(ErrorDriveDecayRate(drive), frequency) + 1 / age);
}

/* Old steps weigh as the fourth power of their time since the fit began. */
static void AddToFit(DriveMemory *memory, double step, const double basis[2], const Sketch *target)
{
  DriveFit *fit = &memory->fit;
  const double changes[2] = {memory->values[0] - memory->values[1], memory->slopes[0] - memory->slopes[1]};
  const double youth = fit->age / (fit->age + step), keep = youth * youth * youth * youth;
  fit->age += step;
  fit->product = keep * fit->product + basis[0] * basis[1];
  fit->target = keep * fit->target + SketchDot(target, target);
  for (int k = 0; k < 2; k++) {
    fit->changes[k] = keep * fit->changes[k] + changes[k] * changes[k];
    fit->squares[k] = keep * fit->squares[k] + basis[k] * basis[k];
    SketchMix(&fit->overlaps[k], keep, basis[k], target);
  }
}

ForcedError ErrorDriveRemove(ErrorDrive *drive, const Trace *trace, int order, double factor, Sketch *difference)
{
  DriveMemory *memory = &drive->memory;
  const DriveFit *fit = &memory->fit;
  const double step = trace->times[0] - trace->times[1];
  double weights[TRACE_DEPTH], basis[2] = {0};
  TraceWeights(trace, order + 1, weights);
  for (int k = 1; k <= order + 1; k++) {
    basis[0] += weights[k] * (memory->values[k] - memory->values[0]);
    basis[1] += weights[k] * (memory->slopes[k] - memory->slopes[0]);
  }
  AddToFit(memory, step, basis, difference);

  /* Only a drive that oscillates forces a motion of its own. For any other, the two parts of the basis are alike. */
  const double norms[2] = {sqrt(fit->squares[0]), sqrt(fit->squares[1])}, least_norm = 1e-100;
  if (norms[0] < least_norm || norms[1] < least_norm || fit->changes[0] == 0) return (ForcedError){0};
  const double likeness = fit->product / norms[0] / norms[1], frequency = sqrt(fit->changes[1] / fit->changes[0]);
  if (fabs(likeness) > 0.7 || frequency * fit->age < 3) return (ForcedError){0};

  Sketch responses[2], forced = {0};
  double explained = 0;
  for (int k = 0; k < 2; k++) {
    const double scale = 1 / ((1 - likeness * likeness) * norms[k]);
    responses[k] = fit->overlaps[k];
    SketchMix(&responses[k], scale / norms[k], -scale * likeness / norms[1 - k], &fit->overlaps[1 - k]);
    SketchMix(&forced, 1, basis[k], &responses[k]);
    explained += SketchDot(&responses[k], &fit->overlaps[k]);
  }
  SketchMix(difference, 1, -1, &forced);

  /* The coupling is that of a wave near its resonance. Far from one, kappa tends to the frequency itself. A young
     motion has had less time to go wrong, and no error is more than twice the amplitude. */
  const ForcingMeans *means = &memory->means;
  const double gain = hypot(SketchNorm(&responses[0]), frequency * SketchNorm(&responses[1]));
  const double coupling = sqrt(means->power / (2 * means->slope)) * sqrt(means->speed * means->weight) / means->action;
  const double near = coupling / gain, shift = factor * pow(frequency * step, order) * frequency;
  const double kappa = fmax(fmin(near * (1 + 3 * near / frequency), 1.3 * frequency), shift / 2) + 0.5 / fit->age;
  /* A table's noise may explain the errors, and yet next to none of the motion. */
  const bool sustained = !drive->has_table && explained > 0.9 * fit->target && frequency * fit->age > 20;
  return (ForcedError){factor * SketchNorm(&forced) / (kappa * step), sustained ? shift / kappa : 0};
}
