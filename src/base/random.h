/* Counter-based random numbers (Philox): a pure function of seed, purpose, site and step, so no rank count or
   order of evaluation changes them, and a checkpoint need store no generator. */
#ifndef MIDSPIN_BASE_RANDOM_H
#define MIDSPIN_BASE_RANDOM_H

#include <stdint.h>

#include "base/vec3.h"

/* Each purpose has its own stream. Seeded results depend on these values: never renumber them. */
typedef enum {
  RANDOM_INITIAL = 1,
  RANDOM_THERMAL = 2,
  RANDOM_GRAIN_CENTRE = 3,
  RANDOM_GRAIN_MATERIAL = 4,
  RANDOM_VACANCY = 5,
  RANDOM_STABILITY = 6,
  RANDOM_SKETCH = 7,
} RandomPurpose;

typedef struct {
  uint64_t seed;
  RandomPurpose purpose;
  uint64_t step; /* below 2^56 */
} RandomStream;

/* Four independent numbers, uniform on (0, 1). */
void RandomUniform(RandomStream stream, uint64_t site, double uniform[4]);

/* Uniform on the unit sphere. */
Vec3 RandomDirection(RandomStream stream, uint64_t site);

#endif
