/* The steady motion under a drive h cos(omega t), at many frequencies at once. With T = (K + s B)^-1 B for one real
   shift s, it obeys

     (1 + (rate - s) T) v = (K + s B)^-1 h.

   The Krylov space of T is the same for every rate, so one Arnoldi process serves them all (the restarted shifted FOM
   of Simoncini, BIT 43, 2003). Each of its steps is a well-conditioned solve in real numbers. Calls are collective. */
#ifndef MIDSPIN_LINEAR_RESPONSE_H
#define MIDSPIN_LINEAR_RESPONSE_H

#include "linear/basis.h"
#include "linear/shifted.h"

/* The three means of m, and the drive's work. */
enum { RESPONSE_PROBES = 4 };

typedef enum { TONE_OPEN, TONE_CONVERGED, TONE_RESONANT } ToneState;

/* One frequency. The caller sets the first two members, and zeroes the rest. */
typedef struct {
  double frequency; /* omega / gamma_0, in A/m */
  bool wants_motion;

  ToneState state;     /* it is resonant at the frequency of an undamped mode, where there is no answer */
  double residual;     /* over the first */
  double complex m[3]; /* the mean by moment */
  double complex work; /* the sum of Ms h.v over the sites, in (A/m)^2 */
  Vec motion;          /* if it is wanted */
  double complex rest; /* the residual is this times the first vector of the basis */
} Tone;

typedef struct {
  Linearised *linearised;
  Shifted solver;
  Tone *tones;
  PetscInt64 tone_count, open_count;
  double drive_norm, first_norm; /* of h, and of the right-hand side above */
  double residual;               /* about the largest of the open tones */
  Vec probes[RESPONSE_PROBES], work[2], sum;

  Basis basis;
  PetscInt most_steps, next_test;   /* before a restart */
  double *hessenberg;               /* column j has j + 2 numbers */
  double (*views)[RESPONSE_PROBES]; /* of each vector of the basis */
  double *re, *im;                  /* a tone's coefficients */
} Response;

/* The drive is in A/m. It takes over the tones, which come from PetscMalloc. The result must not move, and is to be
   destroyed even if this fails. */
PetscErrorCode ResponseCreate(Linearised *linearised, ConstField drive, Tone *tones, PetscInt64 count,
                              Response *response);
PetscErrorCode ResponseDestroy(Response *response);

/* One step, while there are open tones. Fails with PETSC_ERR_NOT_CONVERGED if its solve does. */
PetscErrorCode ResponseStep(Response *response);

/* Closes the tones that have converged so far, and restarts. */
PetscErrorCode ResponseHarvest(Response *response);

#endif
