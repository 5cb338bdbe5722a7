/* The fields that can be asked for by name. All calls are collective. */
#ifndef MIDSPIN_SIMULATION_FIELDS_H
#define MIDSPIN_SIMULATION_FIELDS_H

#include "io/named_field.h"
#include "simulation/simulation.h"

static inline bool FieldNeedsObserver(const OutputFieldSpec *spec)
{
  return spec->quantity != OUTPUT_M && spec->quantity != OUTPUT_MFM;
}

/* The observer must have looked at the state, if the field needs it. The result may lie in `work`, which is as large as
   a state. */
PetscErrorCode SimulationField(const Simulation *simulation, const OutputFieldSpec *spec, double *work,
                               NamedField *field);

/* Likewise the field `mfm`, with any lift and tip. */
PetscErrorCode SimulationMfmImage(const Simulation *simulation, const MfmSpec *mfm, double *work, NamedField *field);

/* One of `output.fields`, a callback's H_<name> or e_<name>, or a key of `material`. With no `work`, it gives only the
   name, unit and components, and is not collective. */
PetscErrorCode SimulationFieldByName(Simulation *simulation, const char *name, double *work, NamedField *field);

#endif
