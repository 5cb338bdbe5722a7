#include "stages/structure_factor_table.h"

#include "base/constants.h"

PetscErrorCode StageStructureFactorCreate(const Simulation *simulation, StructureFactor **factor)
{
  const StructureFactorSpec *spec = &simulation->stage->structure_factor;
  const PetscInt64 samples = (PetscInt64)floor(simulation->stage->duration / spec->every * (1 + 1e-11)) + 1;
  const StructureFactorSettings settings = {.origin = spec->origin,
                                            .corner_count = spec->path.count,
                                            .corners = spec->path.points[0],
                                            .points = spec->points,
                                            .interval = spec->every,
                                            .window = spec->window > 0 ? spec->window : samples};
  return StructureFactorCreate(simulation->magnet, settings, factor);
}

static void FillRow(const void *context, PetscInt64 row, double *values)
{
  const StructureFactorResult *result = context;
  const PetscInt64 k = row / result->frequency_count, j = row % result->frequency_count;
  const Vec3 q = result->q[k], S = result->S[row];
  const double frequency = (double)j * result->frequency_step, energy = 2 * PI * HBAR * frequency / MILLI_EV;
  const double all[] = {(double)k,       q.x, q.y, q.z, result->distance[k], frequency, energy,
                        S.x + S.y + S.z, S.x, S.y, S.z};
  memcpy(values, all, sizeof all);
}

PetscErrorCode StageStructureFactorWrite(Simulation *simulation, StructureFactor *factor)
{
  static const char *const names[] = {"q_index", "qx", "qy",  "qz",  "q_distance", "frequency",
                                      "energy",  "S",  "Sxx", "Syy", "Szz"};
  StructureFactorResult result;
  PetscCall(StructureFactorEvaluate(factor, &result));
  const ResultTable table = {"structure_factor",
                             {NULL, sizeof names / sizeof *names, names},
                             (PetscInt64)result.q_count * result.frequency_count,
                             FillRow,
                             &result};
  return SimulationWriteTable(simulation, &table);
}
