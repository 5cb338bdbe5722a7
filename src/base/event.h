/* Named events for -log_view. Declare one beside the code it times: static Event draw = {.name = "Draw"}; */
#ifndef MIDSPIN_BASE_EVENT_H
#define MIDSPIN_BASE_EVENT_H

#include "base/error.h"

typedef struct {
  const char *name; /* -log_view shows 16 characters */
  bool registered;
  PetscLogEvent id;
} Event;

/* The first use registers the event, so all ranks must meet events in the same order. */
PetscErrorCode EventBegin(Event *event);
PetscErrorCode EventEnd(const Event *event);

/* While paused, events are neither registered nor logged, so some ranks may skip the code that has them. */
void EventsPause(bool pause);

#endif
