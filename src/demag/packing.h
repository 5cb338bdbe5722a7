/* Sends a row of floats in 16 bits a value, as multiples of one step. The error is up to 1.5e-5 of the row's largest
   value, so this suits only sources whose weight in the field is a per cent or less. */
#ifndef MIDSPIN_DEMAG_PACKING_H
#define MIDSPIN_DEMAG_PACKING_H

#include <stddef.h>

/* A multiple of sizeof(float), and never more than the floats themselves take. */
size_t PackedBytes(size_t count);

/* `packed` is aligned for a float. A row with a value that is not finite comes back as NaN. */
void PackRow(const float *values, size_t count, void *packed);
void UnpackRow(const void *packed, size_t count, float *values);

#endif
