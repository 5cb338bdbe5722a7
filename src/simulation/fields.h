/* The fields that can be asked for by name. All calls are collective. */
#ifndef MIDSPIN_SIMULATION_FIELDS_H
#define MIDSPIN_SIMULATION_FIELDS_H

#include "io/named_field.h"
#include "simulation/simulation.h"

/* For a state that the observer has looked at, unless the field is m. The result may lie in `work`, which is as large
   as a state. Not collective. */
NamedField SimulationField(const Simulation *simulation, const OutputFieldSpec *spec, double *work);

/* One of `output.fields`, a callback's H_<name> or e_<name>, or a key of `material`. With no `work`, it gives only the
   name, unit and components, and is not collective. */
PetscErrorCode SimulationFieldByName(Simulation *simulation, const char *name, double *work, NamedField *field);

#endif
