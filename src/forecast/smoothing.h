/* Smooth curves that stand in, during steps, for tables whose rows lie far closer than the magnet can follow.

   To end a step at each row would crawl, and to sample a noisy table would turn its fast noise into slow. But a drive
   that is faster than every spin wave only turns the spins by its running integral, to and fro. So a curve may stand in
   if that integral of the difference stays small against the motion that the table causes. Outputs show the table
   itself. Nothing here communicates, and all ranks choose alike. */
#ifndef MIDSPIN_FORECAST_SMOOTHING_H
#define MIDSPIN_FORECAST_SMOOTHING_H

#include "magnet/rates.h"
#include "problem/problem.h"

typedef struct Smoothing Smoothing;

/* Gives NULL if no table gains by it. */
PetscErrorCode SmoothingCreate(const StageSpec *stage, const Lattice *lattice, MagnetRates rates, double start_time,
                               Smoothing **smoothing);
PetscErrorCode SmoothingDestroy(Smoothing **smoothing);

/* While it is on, formulas read the curves in place of the tables. It starts off. `smoothing` may be NULL. */
void SmoothingSwitch(Smoothing *smoothing, bool on);

#endif
