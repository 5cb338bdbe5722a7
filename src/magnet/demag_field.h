/* Demag as a term: e = -(mu0/2) Ms m.H, with H split into a local part, -N Ms m, and the far part that the
   convolution gives. The row functions use whichever far part was computed last. All calls are collective. */
#ifndef MIDSPIN_MAGNET_DEMAG_FIELD_H
#define MIDSPIN_MAGNET_DEMAG_FIELD_H

#include "base/state.h"
#include "demag/demag.h"
#include "magnet/term.h"

/* `convolution`, made with the same `local_factors`, and `Ms` must outlive the term. */
PetscErrorCode DemagFieldCreate(const Lattice *lattice, Demag *convolution, Vec3 local_factors, const SiteScalar *Ms,
                                Term **term);

bool TermIsDemagField(const Term *term);

/* For a new term: the sites where `excluded` is not 0 neither make its field nor feel it. */
PetscErrorCode DemagFieldExclude(Term *term, const SiteScalar *excluded);

/* Brings the far part to the state m. If an RMS error of `allowed_error` (A/m) permits, only the change since the
   last update is convolved, in single precision. */
PetscErrorCode DemagFieldUpdate(Term *term, ConstField m, double allowed_error);

/* The same, but later updates give the same bits as if it had not been called: for output. Only this call, and
   only with no allowed error, is sure to give the field in vacuum. */
PetscErrorCode DemagFieldPeek(Term *term, ConstField m, double allowed_error);

/* Peeks write to `room` until the next call, which saves the term an array of its own. It is laid out as a state, and
   is zero in vacuum. It is left zero outside the live rows. NULL is no room. Not collective. */
void DemagFieldBorrow(Term *term, double *room);

/* Drops the last peek or direction, and hands back its memory until the next. Not collective. */
void DemagFieldReleaseScratch(Term *term);

/* As DemagReleaseDoubles. Updates do it by themselves when their tolerance needs no doubles. */
void DemagFieldReleaseDoubles(Term *term);

/* Says that the next update will be as far from the last as a whole step, not just a correction. */
void DemagFieldEndStep(Term *term);

/* Whether add_derivative includes the far part, which this computes for the direction v. It needs an update, not a
   peek, to have come last. */
PetscErrorCode DemagFieldSetDirection(Term *term, ConstField v, bool with_far_part, DemagPrecision precision);

/* The far part of the last update, as three arrays of lattice->size values. */
const double *DemagFieldLatest(const Term *term);

/* The row functions take `far` as the far part of their row, until this is called with {0}. Not collective. */
void DemagFieldEstimateRow(Term *term, ConstField far);

/* Makes it as it was when new, but for its count. */
PetscErrorCode DemagFieldForget(Term *term);

/* Makes the next update convolve all of M. Not collective. */
void DemagFieldDistrust(Term *term);

/* For just before Ms changes to these values, with the vacuum where it was. The last far part stays of use. */
PetscErrorCode DemagFieldFollowMs(Term *term, const SiteScalar *Ms);

PetscInt64 DemagFieldEvaluations(const Term *term);
void DemagFieldResetCount(Term *term);

PetscErrorCode DemagFieldVisit(Term *term, StateVisitor *visitor);

#endif
