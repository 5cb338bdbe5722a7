/* The complex amplitude of each site's motion at chosen frequencies, accumulated during a run.

   At each frequency, m(t) = constant + re cos(2 pi f t) + im sin(2 pi f t) is fitted to the samples by least squares,
   with the weights that the caller gives. So the static part never leaks into a map, and a pure tone comes out exactly,
   whether or not the samples span whole periods. */
#ifndef MIDSPIN_MAGNET_MODE_MAPS_H
#define MIDSPIN_MAGNET_MODE_MAPS_H

#include "base/state.h"
#include "lattice/lattice.h"

typedef struct ModeMaps ModeMaps;

/* The frequencies are in Hz, and must outlive the object. Only the visit is collective. */
PetscErrorCode ModeMapsCreate(const Lattice *lattice, int count, const double *frequencies, ModeMaps **maps);
PetscErrorCode ModeMapsDestroy(ModeMaps **maps);
double ModeMapsBytesPerSite(int count);

PetscErrorCode ModeMapsSample(ModeMaps *maps, const double *state, double time, double weight);

/* Gives one map as two arrays in the form of a state, which last until the next call. False, and zeros, if the samples
   so far cannot tell that frequency from the constant. */
bool ModeMapsEvaluate(ModeMaps *maps, int number, const double **re, const double **im);

PetscErrorCode ModeMapsVisit(ModeMaps *maps, StateVisitor *visitor);

#endif
