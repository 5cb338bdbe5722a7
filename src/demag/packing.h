/* Sends a row of floats in one or two bytes a value, as multiples of one step. The error is up to 4e-3 or 1.5e-5 of the
   row's largest value. */
#ifndef MIDSPIN_DEMAG_PACKING_H
#define MIDSPIN_DEMAG_PACKING_H

#include <stddef.h>

/* A multiple of sizeof(float), and never more than the floats themselves take. */
size_t PackedBytes(size_t count, size_t value_bytes);

/* `packed` is aligned for a float. A row with a value that is not finite comes back as NaN. */
void PackRow(const float *values, size_t count, size_t value_bytes, void *packed);
void UnpackRow(const void *packed, size_t count, size_t value_bytes, float *values);

#endif
