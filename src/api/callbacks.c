/* The functions that a user hands to a MidspinSimulation. */
#include "api/handle.h"
#include "problem/schema.h"
#include "text/words.h"

static PetscErrorCode AddMonitor(MidspinSimulation handle, Monitor monitor)
{
  PetscCall(PetscRealloc((size_t)(handle->monitor_count + 1) * sizeof monitor, &handle->monitors));
  handle->monitors[handle->monitor_count++] = monitor;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationAddMonitor(MidspinSimulation simulation, MidspinWhen when, MidspinMonitor *monitor,
                                           void *context)
{
  const char *fault = when == MIDSPIN_EACH_STEP || when == MIDSPIN_EACH_ROW
                          ? NEEDS(monitor)
                          : "`when` must be MIDSPIN_EACH_STEP or MIDSPIN_EACH_ROW";
  COLLECTIVE_CALL(simulation, CALL_CHANGES, when, fault, AddMonitor(simulation, (Monitor){when, monitor, context}));
}

static PetscErrorCode RemoveMonitor(MidspinSimulation handle, int place)
{
  handle->monitor_count--;
  return PetscArraymove(handle->monitors + place, handle->monitors + place + 1, handle->monitor_count - place);
}

PetscErrorCode MidspinSimulationRemoveMonitor(MidspinSimulation simulation, MidspinMonitor *monitor, void *context)
{
  int place = 0;
  const int count = simulation ? simulation->monitor_count : 0;
  while (place < count &&
         (simulation->monitors[place].function != monitor || simulation->monitors[place].context != context))
    place++;
  COLLECTIVE_CALL(simulation, CALL_CHANGES, (Digest)place, place < count ? NULL : "there is no such monitor",
                  RemoveMonitor(simulation, place));
}

PetscErrorCode MidspinSimulationSetCondition(MidspinSimulation simulation, MidspinCondition *condition, void *context)
{
  REQUIRE_LOADED(simulation);
  if (simulation->state != API_IDLE)
    return CallRefuse(simulation, "the condition cannot change while the simulation works");
  simulation->condition = condition;
  simulation->condition_context = context;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationSetProgress(MidspinSimulation simulation, MidspinProgress *progress, void *context)
{
  PetscCheck(simulation, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "the simulation is NULL");
  simulation->progress = progress;
  simulation->progress_context = context;
  return PETSC_SUCCESS;
}

PetscErrorCode MidspinSimulationSetWarningHandler(MidspinSimulation simulation, MidspinWarning *handler, void *context)
{
  PetscCheck(simulation, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "the simulation is NULL");
  simulation->warning_handler = handler;
  simulation->warning_context = context;
  return PETSC_SUCCESS;
}

static int FindTerm(const Assembler *assembler, const char *name)
{
  int place = 0;
  while (place < assembler->callback_count && !SameWord(assembler->callbacks[place].name, name)) place++;
  return place;
}

static bool IsTaken(const Assembler *assembler, const char *name)
{
  static const char *const words[] = {"total", "eff", "applied", NULL};
  for (int k = 0; TermKindAt(k); k++) {
    if (SameWord(TermKindAt(k)->rules.name, name)) return true;
  }
  return WordIndex(name, words) >= 0 || FindTerm(assembler, name) < assembler->callback_count;
}

/* The terms point into the list of callbacks, so all are made again. */
static PetscErrorCode FollowCallbacks(Simulation *simulation)
{
  for (int k = 0; k < CALLBACK_TERMS_MAX; k++) PetscCall(TermDestroy(&simulation->assembler.callback_terms[k]));
  if (simulation->assembler.magnet) MagnetForgetTerms(simulation->assembler.magnet);
  simulation->rest.at_rest = false;
  simulation->lacks_terms = true;
  PetscCall(SimulationUseStage(simulation, simulation->stage, simulation->stage_start));
  return ColumnsInclude(simulation, simulation->stage);
}

static PetscErrorCode AddTerm(Simulation *simulation, const char *name, CallbackTerm callbacks)
{
  Assembler *assembler = &simulation->assembler;
  const MPI_Comm comm = simulation->comm;
  REQUIRE(*name && IdentifierLength(name) == strlen(name) && strlen(name) < CALLBACK_NAME_SIZE, comm, NULL,
          "a term's name has at most %d letters, digits and _, and no digit first, unlike '%.80s'",
          CALLBACK_NAME_SIZE - 1, name);
  REQUIRE(!IsTaken(assembler, name), comm, NULL, "the name '%s' is taken; a term needs its own", name);
  REQUIRE(assembler->callback_count < CALLBACK_TERMS_MAX, comm, NULL,
          "at most %d terms can be added; one function may give the sum of several", CALLBACK_TERMS_MAX);
  PetscCall(PetscStrncpy(callbacks.name, name, sizeof callbacks.name));
  assembler->callbacks[assembler->callback_count++] = callbacks;
  return FollowCallbacks(simulation);
}

PetscErrorCode MidspinSimulationAddTerm(MidspinSimulation simulation, const char *name, MidspinFunction *field,
                                        MidspinEnergy *energy, MidspinJacobian *derivative, void *context)
{
  const CallbackTerm callbacks = {.field = field, .energy = energy, .derivative = derivative, .context = context};
  const Digest arguments = DigestAddText((energy ? 1U : 0U) + (derivative ? 2U : 0U), name);
  COLLECTIVE_CALL(simulation, CALL_CHANGES, arguments, name ? NEEDS(field) : NEEDS(name),
                  AddTerm(simulation->simulation, name, callbacks));
}

static PetscErrorCode RemoveTerm(Simulation *simulation, const char *name)
{
  Assembler *assembler = &simulation->assembler;
  const int place = FindTerm(assembler, name);
  REQUIRE(place < assembler->callback_count, simulation->comm, NULL, "no term '%.80s' has been added", name);
  assembler->callback_count--;
  PetscCall(PetscArraymove(assembler->callbacks + place, assembler->callbacks + place + 1,
                           assembler->callback_count - place));
  return FollowCallbacks(simulation);
}

PetscErrorCode MidspinSimulationRemoveTerm(MidspinSimulation simulation, const char *name)
{
  COLLECTIVE_CALL(simulation, CALL_CHANGES, DigestAddText(0, name), NEEDS(name),
                  RemoveTerm(simulation->simulation, name));
}
