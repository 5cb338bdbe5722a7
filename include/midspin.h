/* midspin: the spherical midpoint method for any system of spins, ds/dt = f(s, t) on (S^2)^N. The micromagnetic
   and atomistic solver itself is in midspin_simulation.h, which this includes.

   Call PetscInitialize first. Functions return 0 or a PETSc error code. A collective function must be called on every
   rank of the integrator's communicator, with the same settings, and fails on all of them or on none.

   A state is an array of 3-vectors, laid out as double[][3]: the spins of the calling rank. A rank may have none.
   Arrays and strings that are passed in are copied, and stay the caller's. */
#ifndef MIDSPIN_H
#define MIDSPIN_H

#include <petscsys.h>

#ifdef __cplusplus
#define MIDSPIN_EXPORT extern "C" __attribute__((visibility("default")))
#else
#define MIDSPIN_EXPORT extern __attribute__((visibility("default")))
#endif

/* An integrator, with its system, state and time. */
typedef struct MidspinIntegrator *Midspin;

/* Writes a vector field or a gradient at time `t` and state `s`, where this rank has `n` spins. `result` has the shape
   of `s` and starts as zeros. It is called on all ranks together, so it may communicate. Neither array outlives the
   call. To fail the step, return an error code, on any rank. */
typedef PetscErrorCode MidspinFunction(double t, PetscInt n, const double s[][3], double result[][3], void *context);

/* Likewise writes the derivative of a MidspinFunction at `s` along `v`. */
typedef PetscErrorCode MidspinJacobian(double t, PetscInt n, const double s[][3], const double v[][3],
                                       double result[][3], void *context);

/* Collective. An integrator for `n` spins on this rank. Release it with MidspinDestroy. */
MIDSPIN_EXPORT PetscErrorCode MidspinCreate(MPI_Comm comm, PetscInt n, Midspin *midspin);

/* Collective. The same for `n` particles that carry spins. A state is n spins, then n positions q, then n momenta p. */
MIDSPIN_EXPORT PetscErrorCode MidspinCreateSpinLiquid(MPI_Comm comm, PetscInt n, Midspin *midspin);

/* Collective. The same for a Nambu system, whose spin i stays on a level set of C_i = s.(A_i s) / 2.
   `matrices` holds the `n` symmetric matrices A_i, laid out as double[][3][3]. */
MIDSPIN_EXPORT PetscErrorCode MidspinCreateNambu(MPI_Comm comm, PetscInt n, const double *matrices, Midspin *midspin);

/* Collective. Sets `*midspin` to NULL, which it also accepts. */
MIDSPIN_EXPORT PetscErrorCode MidspinDestroy(Midspin *midspin);

/* Collective. Gives the system as ds/dt = f(s, t), in place of any earlier function and its Jacobian.
   `context` is passed to the function; it stays the caller's, and must last as long as steps are taken. */
MIDSPIN_EXPORT PetscErrorCode MidspinSetVectorField(Midspin midspin, MidspinFunction *field, void *context);

/* Collective. Likewise gives the system by the gradient of its Hamiltonian: ds/dt = s x dH/ds.
   A spin liquid also has dq/dt = dH/dp and dp/dt = -dH/dq. A Nambu system has ds/dt = dC/ds x dH/ds. */
MIDSPIN_EXPORT PetscErrorCode MidspinSetGradient(Midspin midspin, MidspinFunction *gradient, void *context);

/* Collective. Gives the derivative of the function last set: for a gradient, the action of the Hessian of H.
   With NULL, the default, Newton's method takes finite differences. */
MIDSPIN_EXPORT PetscErrorCode MidspinSetJacobian(Midspin midspin, MidspinJacobian *jacobian, void *context);

/* Collective. "spherical_midpoint" (the default); its compositions of order 4 and 6 for undamped systems,
   "spherical_midpoint_4" and "spherical_midpoint_6"; or "classical_midpoint", which is not symplectic. */
MIDSPIN_EXPORT PetscErrorCode MidspinSetMethod(Midspin midspin, const char *name);

/* Collective. "fixed_point" iteration; matrix-free "newton" with GMRES; or "auto" (the default), which is the first
   where that converges quickly and the second elsewhere. */
MIDSPIN_EXPORT PetscErrorCode MidspinSetSolver(Midspin midspin, const char *name);

/* Collective. A solve ends at this residual, relative to the 2-norm of the state as it was set.
   The default, 0, iterates to round-off. */
MIDSPIN_EXPORT PetscErrorCode MidspinSetTolerance(Midspin midspin, double tolerance);

/* Collective. Puts `prefix` before the name of each option of this integrator and its solver. NULL is none. */
MIDSPIN_EXPORT PetscErrorCode MidspinSetOptionsPrefix(Midspin midspin, const char *prefix);

/* Collective. Reads -midspin_method, -midspin_solver and -midspin_tolerance. PETSc's -snes_ and -ksp_ options need no
   such call: the first step reads them, and they override the solver and the tolerance. */
MIDSPIN_EXPORT PetscErrorCode MidspinSetFromOptions(Midspin midspin);

/* Collective. Sets the time and the state. Spins are not normalised: each keeps the length that it is given.
   A zero spin (in a Nambu system, one with C = 0) or a value that is not finite is refused, and nothing changes. */
MIDSPIN_EXPORT PetscErrorCode MidspinSetState(Midspin midspin, double t, const double *state);

/* Not collective. Copies out the time and the state. Either pointer may be NULL. */
MIDSPIN_EXPORT PetscErrorCode MidspinGetState(Midspin midspin, double *t, double *state);

/* Collective. Takes one step of exactly `dt`, which may be negative. It fails with the code of a callback that failed,
   with PETSC_ERR_FP if one wrote a value that is not finite, or with PETSC_ERR_NOT_CONVERGED if it finds no solution.
   The state and the time are then as they were, and the integrator can go on. */
MIDSPIN_EXPORT PetscErrorCode MidspinStep(Midspin midspin, double dt);

/* Not collective. How often the vector field or gradient has been called. */
MIDSPIN_EXPORT PetscErrorCode MidspinGetEvaluationCount(Midspin midspin, PetscInt64 *count);

/* The exit status that the program has for an error code: 2 for bad input, 3 for a failed solve, 4 for a file that
   could not be written, 1 for any other error, and 0 for none. */
MIDSPIN_EXPORT int MidspinErrorStatus(PetscErrorCode error);

/* The message of the last failed call of a MidspinSimulation. The string is the library's. */
MIDSPIN_EXPORT const char *MidspinErrorMessage(void);

/* The library's version, as "major.minor.patch". The string is the library's. It needs no PetscInitialize. */
MIDSPIN_EXPORT const char *MidspinVersion(void);

/* The whole midspin program, which initialises and finalises PETSc itself. Returns its exit status. */
MIDSPIN_EXPORT int MidspinMain(int argc, char **argv);

#include "midspin_simulation.h"

#endif
