#include "magnet/drive.h"

KERNEL void AddUniform(const void *context, const Row *row, Field values)
{
  const Vec3 value = *(const Vec3 *)context;
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) Add(values, i, value);
}

Drive DriveUniform(Vec3 *value)
{
  return (Drive){.add_row = AddUniform, .context = value};
}

PetscErrorCode DriveSetTime(const Drive *drive, double time)
{
  if (drive->set_time) PetscCall(drive->set_time(drive->context, time));
  return PETSC_SUCCESS;
}

void DriveAddRow(const Drive *drive, const Row *row, Field values)
{
  drive->add_row(drive->context, row, values);
}

bool DriveRowsAlike(const Drive *drive, const Row *row, const Row *other)
{
  return drive->rows_alike && drive->rows_alike(drive->context, row, other);
}

ConstField DriveRow(const Drive *drive, const Row *row, RowBuffer *buffer)
{
  FieldZero(InBuffer(buffer), row->length);
  DriveAddRow(drive, row, InBuffer(buffer));
  return Const(InBuffer(buffer));
}

PetscErrorCode DriveDestroy(Drive *drive)
{
  if (drive->destroy) PetscCall(drive->destroy(drive->context));
  *drive = (Drive){0};
  return PETSC_SUCCESS;
}
