/* A run stage's dispersion and mode maps, from their keys to their results. All calls are collective, but for the
   counts of bytes. */
#ifndef MIDSPIN_STAGES_SPIN_WAVES_H
#define MIDSPIN_STAGES_SPIN_WAVES_H

#include "magnet/dispersion.h"
#include "magnet/mode_maps.h"
#include "simulation/schedule.h"
#include "simulation/simulation.h"

/* Each is NULL unless the stage has its key. */
typedef struct {
  Dispersion *dispersion;
  ModeMaps *maps;
} SpinWaves;

extern const Section dispersion_section, mode_maps_section;

PetscErrorCode SpinWavesComplete(const Problem *problem, StageSpec *stage);
double SpinWavesBytesPerSite(const StageSpec *stage);
double SpinWavesOutputBytes(const Problem *problem, const StageSpec *stage, double sites); /* at most */

PetscErrorCode SpinWavesCreate(const Simulation *simulation, SpinWaves *waves);
PetscErrorCode SpinWavesRelease(SpinWaves *waves);

/* Takes the samples that are due. */
PetscErrorCode SpinWavesSample(SpinWaves *waves, const Simulation *simulation, Schedule *schedule);
PetscErrorCode SpinWavesVisit(SpinWaves *waves, const Simulation *simulation, StateVisitor *visitor);

/* In spin_wave_results.c. */
PetscErrorCode SpinWavesWrite(SpinWaves *waves, Simulation *simulation, const Schedule *schedule);

#endif
