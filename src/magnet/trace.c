#include "magnet/trace.h"

#include <string.h>

#include "base/event.h"
#include "base/random.h"

static Event sketch_event = {.name = "Sketch"};

/* They never change, and drawing them would cost a short stage as much as a step. */
static const double *Signs(void)
{
  static double signs[SKETCH_PERIOD + ROW_MAX];
  if (signs[0] != 0) return signs;
  for (int i = 0; i < SKETCH_PERIOD + ROW_MAX; i += 4) {
    double uniform[4];
    RandomUniform((RandomStream){.purpose = RANDOM_SKETCH}, (uint64_t)i % SKETCH_PERIOD, uniform);
    for (int k = 0; k < 4; k++) signs[i + k] = uniform[k] < 0.5 ? -1 : 1;
  }
  return signs;
}

void SketcherInit(const Lattice *lattice, Sketcher *sketcher)
{
  sketcher->lattice = lattice;
  sketcher->signs = Signs();
  memset(sketcher->sums, 0, sizeof sketcher->sums);
}

/* Each line starts somewhere else in the signs. Its groups go on from those of the last line, so that the sites of a
   small magnet are all in different groups. */
KERNEL void AddRow(Sketcher *sketcher, const Row *row, ConstField values)
{
  const PetscInt *cells = sketcher->lattice->shape.cells, length = row->length;
  const uint64_t golden = 0x9E3779B97F4A7C15U, x = (uint64_t)row->cell[0];
  const uint64_t layer = (uint64_t)row->site * (uint64_t)cells[2] + (uint64_t)row->cell[2];
  const uint64_t line = layer * (uint64_t)cells[1] + (uint64_t)row->cell[1];
  const double *signs = sketcher->signs + ((line * line * golden >> 32) + x) % SKETCH_PERIOD;
  const PetscInt group = (PetscInt)((line * ((uint64_t)cells[0] | 1) + x) % SKETCH_GROUPS);
  const Field sums = From((Field){sketcher->sums[0], sketcher->sums[1], sketcher->sums[2]}, group);
  VECTORISE
  for (PetscInt i = 0; i < length; i++) Add(sums, i, Scale(signs[i], Load(values, i)));
}

void SketcherAddRow(Sketcher *sketcher, const Row *row, ConstField values)
{
  AddRow(sketcher, row, values);
}

PetscErrorCode SketcherFinish(Sketcher *sketcher, Sketch *sketch)
{
  const PetscInt used = PetscMin(sketcher->lattice->line_stride, ROW_MAX) + SKETCH_GROUPS;
  *sketch = (Sketch){0};
  for (size_t c = 0; c < 3; c++) {
    for (PetscInt first = 0; first < used; first += SKETCH_GROUPS) {
      double *sums = sketcher->sums[c] + first, *values = sketch->values + c * SKETCH_GROUPS;
      for (int g = 0; g < SKETCH_GROUPS; g++) values[g] += sums[g];
      memset(sums, 0, SKETCH_GROUPS * sizeof *sums);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sketch->values, SKETCH_SIZE, MPI_DOUBLE, MPI_SUM, sketcher->lattice->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode SketcherTake(Sketcher *sketcher, const double *state, Sketch *sketch)
{
  const Lattice *lattice = sketcher->lattice;
  PetscCall(EventBegin(&sketch_event));
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    AddRow(sketcher, row, ConstFrom(ConstFieldInArray(state, lattice->size), row->start));
  }
  PetscCall(SketcherFinish(sketcher, sketch));
  PetscCall(EventEnd(&sketch_event));
  return PETSC_SUCCESS;
}

/* Sketches are kept less the first, so that the rounding of a difference's weights does not magnify their size. */
void TraceAdd(Trace *trace, double time, const Sketch *sketch)
{
  if (trace->count == 0) trace->origin = *sketch;
  memmove(trace->times + 1, trace->times, (TRACE_DEPTH - 1) * sizeof time);
  memmove(trace->sketches + 1, trace->sketches, (TRACE_DEPTH - 1) * sizeof *sketch);
  trace->count++;
  trace->times[0] = time;
  trace->sketches[0] = *sketch;
  SketchMix(&trace->sketches[0], 1, -1, &trace->origin);
  trace->swing = fmax(trace->swing, SketchNorm(&trace->sketches[0]));
}

void TraceTranslate(Trace *trace, const Sketch *latest)
{
  trace->origin = *latest;
  SketchMix(&trace->origin, 1, -1, &trace->sketches[0]);
}

void TraceWeights(const Trace *trace, int order, double weights[TRACE_DEPTH])
{
  const double *times = trace->times, per_step = 1 / (times[0] - times[1]);
  double factorial = 1;
  for (int k = 2; k <= order; k++) factorial *= k;
  for (int j = 0; j <= order; j++) {
    double product = 1;
    for (int k = 0; k <= order; k++) product *= k == j ? 1 : (times[j] - times[k]) * per_step;
    weights[j] = factorial / product;
  }
}

void TraceDifference(const Trace *trace, int order, Sketch *difference)
{
  double weights[TRACE_DEPTH];
  TraceWeights(trace, order, weights);
  *difference = (Sketch){0};
  for (int k = 0; k <= order; k++) SketchMix(difference, 1, weights[k], &trace->sketches[k]);
}
