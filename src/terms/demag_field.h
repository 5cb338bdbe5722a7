/* Demag as a term: e = -(mu0/2) Ms m.H, with H split into a local part, -N Ms m, and the far part that the
   convolution gives. The row functions use whichever far part was computed last. All calls are collective. */
#ifndef MIDSPIN_TERMS_DEMAG_FIELD_H
#define MIDSPIN_TERMS_DEMAG_FIELD_H

#include "base/state.h"
#include "demag/demag.h"
#include "terms/term.h"

/* `convolution`, made with the same `local_factors`, and `Ms` must outlive the term. */
PetscErrorCode DemagFieldCreate(const Lattice *lattice, Demag *convolution, Vec3 local_factors, const SiteScalar *Ms,
                                Term **term);

/* Brings the far part to the state m. If an RMS error of `allowed_error` (A/m) permits, only the change since the
   last update is convolved, in single precision. */
PetscErrorCode DemagFieldUpdate(Term *term, ConstField m, double allowed_error);

/* The same, but later updates give the same bits as if it had not been called: for output. Only this call, and
   only with no allowed error, is sure to give the field in vacuum. */
PetscErrorCode DemagFieldPeek(Term *term, ConstField m, double allowed_error);

/* Says that the next update will be as far from the last as a whole step, not just a correction. */
void DemagFieldEndStep(Term *term);

/* Whether add_derivative includes the far part, which this computes for the direction v. It needs an update, not a
   peek, to have come last. */
PetscErrorCode DemagFieldSetDirection(Term *term, ConstField v, bool with_far_part, DemagPrecision precision);

/* The far part of the last update, as three arrays of lattice->size values. */
const double *DemagFieldLatest(const Term *term);

/* Where to write an estimate of the far part, laid out likewise. The row functions then use that. */
double *DemagFieldEstimate(Term *term);

PetscInt64 DemagFieldEvaluations(const Term *term);

PetscErrorCode DemagFieldVisit(Term *term, StateVisitor *visitor);

#endif
