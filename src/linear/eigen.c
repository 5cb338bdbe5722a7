/* The modes are the eigenvectors of (K + s B)^-1 B, with eigenvalues 1 / (s - rate). SLEPc finds the span of the wanted
   ones, and ritz.c the modes in it. The shift s is real, which keeps the solves easy. For the lowest modes it is small,
   and they dominate. For those near a frequency it is that frequency: the eigenvalues then lie about a circle, where a
   Krylov method can reach any arc.

   A Krylov method sees only one mode of a degenerate set. So the search is repeated from a new random vector, with the
   span so far taken out, until the nearest root that is left lies beyond the last wanted mode. */
#include "linear/eigen.h"

#include "base/slepc.h"
#include "linear/shift_choice.h"
#include "linear/shifted.h"

/* Modes beyond the wanted ones open a gap, which shortens that last search. */
enum { SPARE_MODES = 2, SPARE_VECTORS = 40, MOST_RESTARTS = 200, MOST_ATTEMPTS = 3 };

/* After so many restarts, a search starts again with a larger Krylov space if it may. One near a frequency is quick
   only once that space can hold the modes below it too. */
enum { PATIENCE = 40, PATIENCE_NEAR = 3, GROWTH = 3 };

static PetscInt KrylovSize(PetscInt roots, PetscInt spare)
{
  return roots + PetscMax(roots, spare);
}

double EigenBytesPerSite(int count, bool is_complex, double sites)
{
  const double wanted = count + SPARE_MODES, vector = (is_complex ? 4 : 2) * sizeof(double), work = 16;
  const PetscInt roots = 2 * (PetscInt)wanted;
  return vector * ((double)(KrylovSize(roots, BasisMostVectors(sites)) + roots) + work) + 4 * sizeof(double) * wanted;
}

#if MIDSPIN_HAS_SLEPC

/* Of SLEPc's residuals; the linear solves' over that; and the modes' residuals over that. */
static const double usual_tolerance = 1e-7, solve_share = 0.1, residual_allowance = 100;

/* Up to this many unknowns, a dense matrix is quicker. */
static const double dense_size = 160;

/* Roots that differ by less than this share are as near as each other. */
static const double tie = 1e-6;

typedef struct {
  Linearised *linearised;
  EigenResult *result;
  int count; /* of the modes that must be complete */
  Aim aim;
  double shift;
  double tolerance, caution; /* the second is a factor on the first */
  Basis basis;
  Shifted solver;
  double solve_tolerance;
  bool solve_failed;
  PetscInt spare_vectors;
  bool may_grow, stalled;
  Mat inverse;
  EPS eps;
  Vec work, start;
  uint64_t passes;
} Search;

/* For a complex problem, the factor i brings the eigenvalues near the real axis, with the sign of their frequency.
   Those of the real form, which include the conjugates, then never mix the two branches. */
static PetscErrorCode ApplyInverse(Mat matrix, Vec x, Vec y)
{
  Search *self;
  bool solved;
  PetscCall(MatShellGetContext(matrix, &self));
  if (self->solve_failed) return VecSet(y, 0);
  PetscCall(VecSet(self->work, 0));
  const double complex factor = LinearisedFieldScale(self->linearised) * (self->basis.is_complex ? I : 1);
  PetscCall(LinearisedAdd(self->linearised, INERTIA, factor, x, self->work));
  PetscCall(ShiftedSolve(&self->solver, self->work, self->solve_tolerance, y, &solved));
  self->solve_failed = !solved;
  return BasisRemove(&self->basis, y);
}

/* Of an eigenvalue or its conjugate, whichever stands for a mode. */
static double Distance(const Search *self, double re, double im)
{
  const double factor = LinearisedFieldScale(self->linearised), square = re * re + im * im;
  if (square == 0) return PETSC_MAX_REAL;
  const double complex inverse = self->basis.is_complex ? fabs(im) + I * re : re + I * fabs(im);
  return AimDistance(self->aim, self->shift - factor * inverse / square);
}

static PetscErrorCode Compare(double a_re, double a_im, double b_re, double b_im, PetscInt *order, void *context)
{
  const double a = Distance(context, a_re, a_im), b = Distance(context, b_re, b_im);
  *order = (a > b) - (a < b);
  return PETSC_SUCCESS;
}

static PetscErrorCode TestForEnd(EPS eps, PetscInt restarts, PetscInt most, PetscInt converged, PetscInt wanted,
                                 EPSConvergedReason *reason, void *context)
{
  PetscCall(EPSStoppingBasic(eps, restarts, most, converged, wanted, reason, NULL));
  if (((const Search *)context)->solve_failed) *reason = EPS_DIVERGED_BREAKDOWN;
  return PETSC_SUCCESS;
}

/* The options may choose all but what is sought. A `tolerance` of 0 leaves theirs. */
static PetscErrorCode ConfigureSolver(Search *self, PetscInt roots, double tolerance)
{
  ST transform;
  PetscInt size, most;
  const PetscInt patience = self->aim.frequency > 0 ? PATIENCE_NEAR : PATIENCE;
  PetscCall(EPSSetTolerances(self->eps, usual_tolerance, self->may_grow ? patience : MOST_RESTARTS));
  PetscCall(EPSSetDimensions(self->eps, roots, KrylovSize(roots, self->spare_vectors), PETSC_DEFAULT));
  PetscCall(EPSSetFromOptions(self->eps));
  PetscCall(EPSSetProblemType(self->eps, EPS_NHEP));
  PetscCall(EPSSetTwoSided(self->eps, PETSC_FALSE));
  PetscCall(EPSGetST(self->eps, &transform));
  PetscBool fits;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)transform, &fits, STSHIFT, STSINVERT, ""));
  PetscCheck(fits, self->linearised->lattice->comm, PETSC_ERR_USER_INPUT,
             "the modes are found by shift and invert, with -eps_type krylovschur or arnoldi");
  /* The shell matrix does that itself. */
  PetscCall(STSetType(transform, STSHIFT));
  PetscCall(STSetShift(transform, 0));
  PetscCall(EPSSetEigenvalueComparison(self->eps, Compare, self));
  PetscCall(EPSGetDimensions(self->eps, NULL, &size, NULL));
  PetscCall(EPSSetDimensions(self->eps, roots, PetscMax(size, roots + 4), PETSC_DEFAULT));
  PetscCall(EPSGetTolerances(self->eps, &self->tolerance, &most));
  if (tolerance == 0) return PETSC_SUCCESS;
  PetscCall(EPSSetTolerances(self->eps, tolerance, most));
  PetscCall(EPSSetOperators(self->eps, self->inverse, NULL));
  PetscCall(EPSSetStoppingTestFunction(self->eps, TestForEnd, self, NULL));
  PetscCall(EPSSetInitialSpace(self->eps, 1, &self->start));
  return EPSSetUp(self->eps);
}

static PetscErrorCode CreateSolver(Search *self, PetscInt roots, double tolerance)
{
  const MPI_Comm comm = self->linearised->lattice->comm;
  char cause[ERROR_MESSAGE_SIZE];
  PetscCall(EPSDestroy(&self->eps));
  PetscCall(EPSCreate(comm, &self->eps));
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error = ConfigureSolver(self, roots, tolerance);
  PetscCall(ErrorCaptureEnd());
  PetscCall(PetscStrncpy(cause, error ? ErrorMessage() : "", sizeof cause));
  PetscCheck(!error, comm, PETSC_ERR_USER_INPUT, "the options -eps_* and -st_* do not suit this problem: %s", cause);
  return PETSC_SUCCESS;
}

/* Finds more roots, and gives the distance of the nearest. `looseness` is a factor on the tolerances. */
static PetscErrorCode RunPass(Search *self, PetscInt roots, double looseness, double *nearest)
{
  EPSConvergedReason reason;
  PetscInt found, restarts;
  self->solve_tolerance = fmin(looseness * self->solver.tolerance, fmax(1e-3, self->solver.tolerance));
  /* A smooth first vector keeps short waves, on which K is large, out of the residuals. */
  PetscCall(LinearisedNoise(self->linearised, self->passes++, self->start));
  PetscCall(BasisRemove(&self->basis, self->start));
  PetscCall(ApplyInverse(self->inverse, self->start, self->start));
  if (!self->solve_failed) {
    PetscCall(CreateSolver(self, roots, looseness * self->tolerance));
    PetscCall(EPSSolve(self->eps));
  }
  if (self->solve_failed) {
    return PetscSNPrintf(self->result->fault, EIGEN_FAULT_SIZE, "a linear solve did not reach its tolerance, %g",
                         self->solve_tolerance);
  }
  PetscCall(EPSGetConvergedReason(self->eps, &reason));
  PetscCall(EPSGetConverged(self->eps, &found));
  PetscCall(EPSGetIterationNumber(self->eps, &restarts));
  self->stalled = (reason < 0 || found == 0) && self->may_grow;
  if (self->stalled) {
    const PetscInt most = BasisMostVectors((double)LatticeSiteCount(&self->linearised->lattice->shape));
    self->spare_vectors = PetscMin(GROWTH * self->spare_vectors, most);
    self->may_grow = self->spare_vectors < most;
    return PETSC_SUCCESS;
  }
  if (reason < 0 || found == 0) {
    return PetscSNPrintf(self->result->fault, EIGEN_FAULT_SIZE,
                         "the eigensolver had not converged after %" PetscInt_FMT " iteration(s)", restarts);
  }
  double re, im;
  PetscCall(EPSGetEigenvalue(self->eps, 0, &re, &im));
  *nearest = Distance(self, re, im);
  return PETSC_SUCCESS;
}

static PetscErrorCode FindModesInBasis(Search *self)
{
  return RitzFindModes(self->linearised, &self->basis, self->aim, self->count, &self->result->modes);
}

/* In the real form of a complex problem, a vector may be just i times an earlier one. */
static PetscErrorCode TakePass(Search *self)
{
  PetscInt found;
  BV vectors;
  if (self->solve_failed) return PETSC_SUCCESS;
  PetscCall(EPSGetConverged(self->eps, &found));
  PetscCall(EPSGetBV(self->eps, &vectors));
  for (PetscInt k = 0; k < found; k++) {
    PetscCall(BVCopyVec(vectors, k, self->work));
    PetscCall(BasisAdd(&self->basis, self->work, 0.1));
  }
  PetscCall(EPSDestroy(&self->eps));
  return FindModesInBasis(self);
}

/* The basis becomes all unit vectors, rank after rank. */
static PetscErrorCode SolveDensely(Search *self)
{
  const Linearised *linearised = self->linearised;
  int rank;
  PetscCallMPI(MPI_Comm_rank(linearised->lattice->comm, &rank));
  PetscCall(BasisClear(&self->basis));
  for (int owner = 0; owner < linearised->lattice->partition.ranks; owner++) {
    PetscInt free_sites = 0, site = -1;
    for (PetscInt i = 0; i < linearised->sites; i++) free_sites += linearised->inertia[i] > 0;
    PetscCallMPI(MPI_Bcast(&free_sites, 1, MPIU_INT, owner, linearised->lattice->comm));
    for (PetscInt k = 0; k < 2 * free_sites; k++) {
      double *values;
      while (rank == owner && k % 2 == 0 && linearised->inertia[++site] == 0) continue;
      PetscCall(VecSet(self->work, 0));
      PetscCall(VecGetArray(self->work, &values));
      if (rank == owner) values[k % 2 * linearised->sites + site] = 1;
      PetscCall(VecRestoreArray(self->work, &values));
      PetscCall(BasisAppend(&self->basis, self->work));
    }
  }
  return FindModesInBasis(self);
}

/* How many roots of the real form come with so many modes. */
static PetscInt RootsFor(const Search *self, int modes)
{
  const Linearised *linearised = self->linearised;
  const bool damped = linearised->largest_alpha > 0 || linearised->has_torque;
  return (PetscInt)modes * (self->basis.is_complex && !damped ? 1 : 2);
}

static bool IsSmall(const Search *self, PetscInt roots)
{
  const double unknowns = (self->basis.is_complex ? 4 : 2) * self->linearised->landscape.free_sites;
  return unknowns <= fmax(dense_size, 2 * (double)(self->basis.count + KrylovSize(roots, self->spare_vectors)));
}

static PetscErrorCode Complete(Search *self)
{
  const Modes *modes = &self->result->modes;
  for (bool degenerate = false; !*self->result->fault;) {
    const int missing = self->count - modes->count;
    const PetscInt roots = RootsFor(self, missing > 0 ? missing + SPARE_MODES : self->count / 2 + 1);
    const double radius = missing > 0 ? INFINITY : AimDistance(self->aim, modes->items[self->count - 1].rate);
    double nearest = 0;
    if (IsSmall(self, roots)) return SolveDensely(self);
    if (missing == 0 && !degenerate) {
      /* A hidden mode would grow faster than the nearest root beyond the gap, so that need converge only roughly. */
      const double rough =
          fmin(0.03 * (modes->reach - radius) / cabs(modes->items[self->count - 1].rate - self->shift), 1e-3);
      PetscCall(RunPass(self, 1, fmax(rough / self->tolerance, self->caution), &nearest));
      if (nearest >= (1 - tie) * radius) break;
      degenerate = !self->stalled;
      continue;
    }
    PetscCall(RunPass(self, roots, self->caution, &nearest));
    if (nearest >= (1 - tie) * radius) break;
    if (!self->stalled) PetscCall(TakePass(self));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode RetireSolver(Search *self)
{
  self->result->solves += self->solver.solves;
  self->result->iterations += self->solver.iterations;
  self->solver.solves = self->solver.iterations = 0;
  return ShiftedDestroy(&self->solver);
}

static double LargestResidual(const Modes *modes)
{
  double largest = 0;
  for (int k = 0; k < modes->count; k++)
    largest = modes->items[k].residual <= largest ? largest : modes->items[k].residual;
  return largest;
}

/* A root very near the shift spoils the others, so a further attempt keeps away from it, and works more exactly. */
static PetscErrorCode Attempt(Search *self)
{
  Modes *modes = &self->result->modes;
  for (int attempt = 1;; attempt++) {
    PetscCall(RetireSolver(self));
    PetscCall(ShiftedCreate(self->linearised, self->basis.is_complex, (Shift){.rate = self->shift}, "st_",
                            solve_share * self->tolerance, &self->solver));
    PetscCall(Complete(self));
    const double allowed = residual_allowance * fmax(self->tolerance, self->solver.tolerance);
    const double largest = LargestResidual(modes);
    if (!self->solve_failed && (*self->result->fault || largest <= allowed)) return PETSC_SUCCESS;
    if (attempt == MOST_ATTEMPTS) {
      if (self->solve_failed) return PETSC_SUCCESS;
      return PetscSNPrintf(self->result->fault, EIGEN_FAULT_SIZE, "a mode's residual stays at %g", largest);
    }
    const double away =
        self->solve_failed ? 1e-2 * (self->shift + LinearisedFieldScale(self->linearised)) : 0.2 * modes->reach;
    self->shift += away;
    if (!self->solve_failed) self->caution *= 0.03;
    self->solve_failed = false;
    *self->result->fault = 0;
    PetscCall(BasisClear(&self->basis));
    PetscCall(ModesTruncate(modes, 0));
  }
}

static PetscErrorCode Run(Search *self)
{
  Linearised *linearised = self->linearised;
  const PetscInt size = (self->basis.is_complex ? 4 : 2) * linearised->sites;
  PetscBool size_given, limit_given;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-eps_ncv", &size_given));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-eps_max_it", &limit_given));
  self->may_grow = !size_given && !limit_given;
  PetscCall(SlepcStart());
  PetscCall(CreateSolver(self, 1, 0));
  PetscCall(LinearisedCreateVector(linearised, self->basis.is_complex, &self->work));
  if (IsSmall(self, RootsFor(self, self->count + SPARE_MODES))) return SolveDensely(self);
  PetscCall(LinearisedCreateVector(linearised, self->basis.is_complex, &self->start));
  PetscCall(
      MatCreateShell(linearised->lattice->comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, self, &self->inverse));
  PetscCall(MatShellSetOperation(self->inverse, MATOP_MULT, (void (*)(void))ApplyInverse));
  PetscCall(ShiftChoose(linearised, self->basis.is_complex, self->aim.frequency, &self->shift));
  return Attempt(self);
}

static void SortModes(Modes *modes, double (*key)(const Mode *mode, double near), double near)
{
  for (int k = 1; k < modes->count; k++) {
    const Mode mode = modes->items[k];
    int place = k;
    for (; place > 0 && key(&modes->items[place - 1], near) > key(&mode, near); place--)
      modes->items[place] = modes->items[place - 1];
    modes->items[place] = mode;
  }
}

static double Detuning(const Mode *mode, double near)
{
  return fabs(fabs(cimag(mode->rate)) - near);
}

static double Residual(const Mode *mode, double near)
{
  (void)near;
  return isnan(mode->residual) ? INFINITY : mode->residual;
}

static PetscErrorCode Select(const Search *self, int count, double near)
{
  Modes *modes = &self->result->modes;
  if (*self->result->fault) {
    int good = 0;
    SortModes(modes, Residual, 0);
    while (good < modes->count && modes->items[good].residual <= residual_allowance * self->tolerance) good++;
    PetscCall(ModesTruncate(modes, good));
  }
  SortModes(modes, Detuning, near);
  PetscCall(ModesTruncate(modes, count));
  SortModes(modes, Detuning, 0);
  return PETSC_SUCCESS;
}

/* Damping moves the modes near a frequency off the imaginary axis, and the aim follows most of the way. The nearest in
   the plane need not be the nearest in frequency, so there are some to spare. */
PetscErrorCode EigenFindModes(Linearised *linearised, int count, double near, EigenResult *result)
{
  Search self = {.linearised = linearised,
                 .result = result,
                 .count = (int)fmin(near > 0 ? count + SPARE_MODES : count, linearised->landscape.free_sites),
                 .aim = {near, 0.8 * linearised->least_alpha * near},
                 .caution = 1,
                 .spare_vectors = near > 0 ? GROWTH * SPARE_VECTORS : SPARE_VECTORS,
                 .basis.is_complex = linearised->bloch != NULL};
  *result = (EigenResult){0};
  const PetscErrorCode error = Run(&self);
  PetscCall(EPSDestroy(&self.eps));
  PetscCall(MatDestroy(&self.inverse));
  PetscCall(RetireSolver(&self));
  PetscCall(BasisClear(&self.basis));
  PetscCall(VecDestroy(&self.work));
  PetscCall(VecDestroy(&self.start));
  return error ? error : Select(&self, count, near);
}

#else

PetscErrorCode EigenFindModes(Linearised *linearised, int count, double near, EigenResult *result)
{
  (void)count, (void)near;
  *result = (EigenResult){0};
  SETERRQ(linearised->lattice->comm, PETSC_ERR_SUP, "this build has no SLEPc");
}

#endif
