#include "base/event.h"

static bool paused;

void EventsPause(bool pause)
{
  paused = pause;
}

PetscErrorCode EventBegin(Event *event)
{
  static PetscClassId class_id;
  if (paused) return PETSC_SUCCESS;
  if (!class_id) PetscCall(PetscClassIdRegister("midspin", &class_id));
  if (!event->registered) PetscCall(PetscLogEventRegister(event->name, class_id, &event->id));
  event->registered = true;
  PetscCall(PetscLogEventBegin(event->id, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}

PetscErrorCode EventEnd(const Event *event)
{
  if (!paused) PetscCall(PetscLogEventEnd(event->id, 0, 0, 0, 0));
  return PETSC_SUCCESS;
}
