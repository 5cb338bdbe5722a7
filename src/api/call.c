#include <locale.h>
#include <stdarg.h>

#include "api/handle.h"

void *CallUsePlainLocale(void)
{
  static locale_t plain;
  if (!plain) plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return uselocale(plain);
}

void CallUseLocale(void *locale)
{
  (void)uselocale(locale);
}

/* Every call, and the end of every monitor, starts with this one reduction. So it meets its like whatever the other
   ranks are doing. */
static PetscErrorCode Agree(MidspinSimulation handle, const char *name, Digest arguments, const char *fault,
                            PetscErrorCode code, bool *flag)
{
  const MPI_Comm comm = handle->simulation->comm;
  const Digest call = DigestAddText(0, name);
  uint64_t bits[] = {call, ~call, arguments, ~arguments, fault ? (code == PETSC_ERR_USER ? 2 : 1) : 0, flag && *flag};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bits, PETSC_STATIC_ARRAY_LENGTH(bits), MPI_UINT64_T, MPI_BOR, comm));
  if (flag) *flag = bits[5] != 0;
  if (bits[4])
    return CheckOnAllRanks(comm, !fault, bits[4] & 2 ? PETSC_ERR_USER : PETSC_ERR_USER_INPUT, "%s", fault ? fault : "");
  PetscCheck(
      !(bits[0] & bits[1]), comm, PETSC_ERR_USER_INPUT,
      "the ranks have made different calls; every rank must make each call that runs, sets, measures or gets a field");
  PetscCheck(!(bits[2] & bits[3]), comm, PETSC_ERR_USER_INPUT,
             "the ranks have given different values; all must give the same, but for arrays");
  return PETSC_SUCCESS;
}

static void TakeMessage(void *context, bool is_warning, const char *message)
{
  MidspinSimulation handle = context;
  if (is_warning && handle->warning_handler) handle->warning_handler(message, handle->warning_context);
  if (is_warning && !handle->warning_handler) (void)fprintf(stderr, "midspin: warning: %s\n", message);
}

static const char *FaultOfMoment(MidspinSimulation handle, CallKind kind, ApiState state)
{
  if (kind == CALL_ANY_TIME) return NULL;
  if (kind == CALL_LOADS)
    return handle->simulation->problem ? "the simulation has loaded a problem already, or has tried to" : NULL;
  if (!handle->loaded) return "the simulation has no problem yet";
  if (kind == CALL_CHANGES && state == API_IN_MONITOR)
    return "a monitor or a condition may measure the simulation, but not change or run it";
  const bool lacks_terms = kind == CALL_READS && handle->simulation->lacks_terms;
  return lacks_terms ? "a file that the material or the field comes from can no longer be read; set that value anew"
                     : NULL;
}

PetscErrorCode CallBegin(MidspinSimulation handle, CallKind kind, const char *name, Digest arguments, const char *fault,
                         CallFrame *frame)
{
  *frame = (CallFrame){handle->state, MessageSinkSet((MessageSink){TakeMessage, handle}), CallUsePlainLocale(), false};
  PetscCall(ErrorCaptureBegin());
  PetscCheck(handle->state != API_WORKING, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "only a monitor or a condition may use the simulation while it works, and a term's function may not");
  PetscCheck(!handle->ranks_parted, PETSC_COMM_SELF, PETSC_ERR_USER, "an earlier call in this monitor has failed");
  if (!fault) fault = FaultOfMoment(handle, kind, handle->state);
  const PetscErrorCode error = Agree(handle, name, arguments, fault, PETSC_ERR_USER_INPUT, NULL);
  handle->ranks_parted = error && handle->state == API_IN_MONITOR;
  handle->parting_code = error;
  if (error) PetscCall(PetscStrncpy(handle->parting_message, ErrorMessage(), sizeof handle->parting_message));
  if (error) return error;
  if (handle->state == API_IDLE) PetscCall(SimulationEnter(handle->simulation));
  frame->entered = handle->state == API_IDLE;
  handle->state = API_WORKING;
  return PETSC_SUCCESS;
}

/* On one rank's own communicator, since PETSc's usual handler ends every rank but the first. */
static PetscErrorCode PassOn(MidspinSimulation handle, PetscErrorCode error)
{
  if (!error || handle->warning_handler) return error;
  char message[ERROR_MESSAGE_SIZE];
  PetscCall(PetscStrncpy(message, ErrorMessage(), sizeof message));
  SETERRQ(PETSC_COMM_SELF, error, "%s", message);
}

PetscErrorCode CallEnd(MidspinSimulation handle, const CallFrame *frame, PetscErrorCode error)
{
  if (frame->entered) PetscCall(SimulationLeave(handle->simulation));
  handle->state = frame->state_before;
  if (handle->state == API_IDLE) {
    ArenaRelease(&handle->lent_arena);
    ArenaRelease(&handle->answer);
    handle->lent_count = 0;
  }
  PetscCall(ErrorCaptureEnd());
  CallUseLocale(frame->locale_before);
  (void)MessageSinkSet(frame->sink_before);
  return PassOn(handle, error);
}

PetscErrorCode CallRefuse(MidspinSimulation handle, const char *format, ...)
{
  char message[ERROR_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(message, sizeof message, format, arguments);
  va_end(arguments);
  ErrorSetMessage(message);
  return PassOn(handle, PETSC_ERR_USER_INPUT);
}

PetscErrorCode CallUser(MidspinSimulation handle, const char *what, UserCall *call, void *context, bool *holds)
{
  int answer = 0;
  handle->state = API_IN_MONITOR;
  const PetscErrorCode code = call(handle, &answer, context);
  handle->state = API_WORKING;
  char fault[ERROR_MESSAGE_SIZE];
  if (handle->ranks_parted) {
    handle->ranks_parted = false;
    SETERRQ(PETSC_COMM_SELF, handle->parting_code, "%s", handle->parting_message);
  }
  if (code)
    (void)snprintf(fault, sizeof fault, "%s failed at t = %g s, with the error code %d", what, handle->simulation->time,
                   (int)code);
  if (holds) *holds = answer != 0;
  return Agree(handle, what, 0, code ? fault : NULL, PETSC_ERR_USER, holds);
}

PetscErrorCode MidspinSimulationCheck(MidspinSimulation simulation, const char *fault)
{
  COLLECTIVE_CALL(simulation, CALL_ANY_TIME, 0, fault, PETSC_SUCCESS);
}
