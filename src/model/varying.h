/* A parameter that varies in time, in some of its layers or in all, as one drive. */
#ifndef MIDSPIN_MODEL_VARYING_H
#define MIDSPIN_MODEL_VARYING_H

#include "magnet/drive.h"
#include "model/sample.h"

typedef struct {
  Drive drive;
  SiteScalar support; /* not 0 at the sites where the values may ever be other than 0 */
} Varying;

bool LayersVaryInTime(const Layer *layers, int count);

/* Collective. Each site takes the last layer that covers it. Directions are left unnormalised. The layers' values must
   outlive the result, which the caller destroys even after a failure. `start_time` is where t_stage is 0. */
PetscErrorCode VaryingCreate(Sampling sampling, const Layer *layers, int count, double start_time, Varying *varying);
PetscErrorCode VaryingDestroy(Varying *varying);

/* Collective. The values at one time. Vectors are normalised, and must have a direction where `sampling.needed`. */
PetscErrorCode VaryingSampleScalar(const Lattice *lattice, const Drive *drive, double time, SiteScalar *samples);
PetscErrorCode VaryingSampleDirection(Sampling sampling, const char *origin, const Drive *drive, double time,
                                      SiteVector *samples);

#endif
