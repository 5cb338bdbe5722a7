/* The keys of the magnetic force microscope, and their checks. */
#ifndef MIDSPIN_PROBLEM_MFM_SPEC_H
#define MIDSPIN_PROBLEM_MFM_SPEC_H

#include "problem/keys.h"

extern const char *const mfm_tips[]; /* ends with NULL */
extern const Section mfm_section;
extern const OutputFieldSpec mfm_field;

/* Collective. Refuses an image that cannot be made of this problem. A message starts with `origin`. */
PetscErrorCode MfmCheck(const Problem *problem, const MfmSpec *mfm, const char *origin);

/* A key of `output.mfm` adds the image to `output.fields`. Checks it if it is among them. */
PetscErrorCode MfmComplete(const Problem *problem, OutputSpec *output);

#endif
