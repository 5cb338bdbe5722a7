/* Fields, currents and temperatures as drives. Both calls that create one are collective. */
#ifndef MIDSPIN_MODEL_IMPOSED_H
#define MIDSPIN_MODEL_IMPOSED_H

#include "magnet/drive.h"
#include "model/sample.h"

/* The value and `sampling.needed`, which may not be NULL, must outlive the drive. `start_time` is where t_stage is 0.
 */
PetscErrorCode ImposedCreateScalar(Sampling sampling, const ScalarValue *value, double start_time, Drive *drive);
PetscErrorCode ImposedCreateVector(Sampling sampling, const VectorValue *value, double start_time, Drive *drive);

#endif
