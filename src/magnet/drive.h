/* Something imposed that may vary in space and time: a field, a current or a temperature. A scalar uses only x. */
#ifndef MIDSPIN_MAGNET_DRIVE_H
#define MIDSPIN_MAGNET_DRIVE_H

#include "lattice/lattice.h"

typedef struct {
  /* Collective, and cheap when `time` is as before. Fails on a value that is not finite. May be NULL. */
  PetscErrorCode (*set_time)(void *context, double time);
  /* Adds the values at that time over the row's whole length. */
  void (*add_row)(const void *context, const Row *row, Field values);
  /* Frees the context. May be NULL. */
  PetscErrorCode (*destroy)(void *context);
  void *context;
  /* Whether two rows at the same x have the same values at all times. With NULL, they never do. */
  bool (*rows_alike)(const void *context, const Row *row, const Row *other);
} Drive;

/* The same everywhere: whatever `*value` holds when it is read. The caller keeps `value` alive. */
Drive DriveUniform(Vec3 *value);

PetscErrorCode DriveSetTime(const Drive *drive, double time);
void DriveAddRow(const Drive *drive, const Row *row, Field values);
bool DriveRowsAlike(const Drive *drive, const Row *row, const Row *other);

/* The values on a row, held in `buffer`. */
ConstField DriveRow(const Drive *drive, const Row *row, RowBuffer *buffer);

/* Destroying a zero-initialised or destroyed drive does nothing. */
PetscErrorCode DriveDestroy(Drive *drive);

#endif
