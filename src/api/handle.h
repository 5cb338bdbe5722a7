/* What stands behind a MidspinSimulation, and the frame of every public call. */
#ifndef MIDSPIN_API_HANDLE_H
#define MIDSPIN_API_HANDLE_H

#include <midspin.h>
#include <signal.h>

#include "api/kept.h"
#include "io/json.h"
#include "run/recorder.h"
#include "text/input_limits.h"

typedef struct {
  MidspinWhen when;
  MidspinMonitor *function;
  void *context;
} Monitor;

typedef enum {
  API_IDLE,
  API_WORKING,    /* so a call can only come from a callback that may make none */
  API_IN_MONITOR, /* or in a condition */
} ApiState;

struct MidspinSimulationHandle {
  Simulation *simulation;
  bool loaded;
  ApiState state;
  bool ranks_parted; /* in a monitor: they have made different calls, and may make no more there */
  PetscErrorCode parting_code;
  char parting_message[ERROR_MESSAGE_SIZE];

  Arena lent_arena;
  SiteArray *lent;
  int lent_count;
  Arena answer; /* of the strings that have been handed out since the last collective call */

  Problem *last_stage; /* the amendment that holds the simulation's stage; NULL if none does */
  int own_stage;       /* otherwise its place among the problem's, counted from 1; 0 before any */
  int stage_count;
  MidspinOutcome outcome; /* of the last stage, as are the next three */
  const StageKind *last_kind;
  StageRecord last_record;
  char last_name[LIMIT_NAME_BYTES + 1];
  volatile sig_atomic_t wish; /* of this rank: MIDSPIN_STOPPED, MIDSPIN_INTERRUPTED or 0 */

  MemoryTable table;
  Kept kept;
  Recorder recorder; /* its directory is NULL unless there is output */

  Monitor *monitors;
  int monitor_count;
  MidspinCondition *condition;
  MidspinProgress *progress;
  MidspinWarning *warning_handler;
  void *condition_context, *progress_context, *warning_context;
};

typedef enum {
  CALL_LOADS,   /* it needs a simulation with no problem yet */
  CALL_CHANGES, /* it needs one between stages */
  CALL_READS,   /* a monitor may make it too */
  CALL_ANY_TIME,
} CallKind;

typedef struct {
  ApiState state_before;
  MessageSink sink_before;
  void *locale_before;
  bool entered;
} CallFrame;

/* Begins a collective call. The ranks first compare its name and `arguments`, so that ranks that are out of step get an
   error and do not hang. `fault` is what this rank has found wrong with its arguments, or NULL. CallEnd must follow,
   even after a failure. */
PetscErrorCode CallBegin(MidspinSimulation handle, CallKind kind, const char *name, Digest arguments, const char *fault,
                         CallFrame *frame);

/* Returns `error`, having passed it on to PETSc's error handler if that is wanted. */
PetscErrorCode CallEnd(MidspinSimulation handle, const CallFrame *frame, PetscErrorCode error);

/* The body of a public function: `work`, within that frame. */
#define COLLECTIVE_CALL(handle, kind, arguments, fault, work)                                                          \
  do {                                                                                                                 \
    PetscCheck(handle, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "the simulation is NULL");                                 \
    CallFrame frame_;                                                                                                  \
    const PetscErrorCode refusal_ = CallBegin(handle, kind, __func__, arguments, fault, &frame_);                      \
    return CallEnd(handle, &frame_, refusal_ ? refusal_ : (work));                                                     \
  } while (0)

/* A fault for CallBegin, if the pointer is NULL. */
#define NEEDS(pointer) ((pointer) ? NULL : "the argument `" #pointer "` is NULL")

/* For a call that is not collective: fails as bad input, in the same way. */
PetscErrorCode CallRefuse(MidspinSimulation handle, const char *format, ...) PRINTF_LIKE(2);

#define REQUIRE_LOADED(handle)                                                                                         \
  do {                                                                                                                 \
    PetscCheck(handle, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "the simulation is NULL");                                 \
    if (!(handle)->loaded) return CallRefuse(handle, "the simulation has no problem yet");                             \
  } while (0)

/* Numbers are read and written with a decimal point, whatever the host has chosen. The first returns the locale that it
   replaces. */
void *CallUsePlainLocale(void);
void CallUseLocale(void *locale);

/* Calls a monitor or a condition. The ranks then share their outcome, and `*holds`, unless that is NULL. */
typedef PetscErrorCode UserCall(MidspinSimulation handle, int *holds, void *context);
PetscErrorCode CallUser(MidspinSimulation handle, const char *what, UserCall *call, void *context, bool *holds);

/* The text, with the arrays that have been lent. */
ProblemSource SourceOfText(MidspinSimulation handle, const char *text);

/* Where the simulation's results go: into memory, to the row monitors, and to the recorder if it is open. */
Listener HandleListener(MidspinSimulation handle);

#endif
