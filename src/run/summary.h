#ifndef MIDSPIN_RUN_SUMMARY_H
#define MIDSPIN_RUN_SUMMARY_H

#include "io/json.h"
#include "run/recorder.h"

/* Collective. Replaces summary.json, with the first `stage_count` stages. `status` is "running", "finished", "stopped"
   or "failed". */
PetscErrorCode SummaryWrite(const Recorder *recorder, PetscInt64 stage_count, const char *status);

/* A stage's entry in it. `text` may be NULL. */
void SummaryAddStage(Json *json, const char *name, const char *text, const StageKind *kind, const StageRecord *record);

#endif
