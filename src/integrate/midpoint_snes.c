/* Builds the SNES of a midpoint solver from its system's abilities and the user's PETSc options. */
#include "integrate/midpoint.h"

#include "base/event.h"
#include "integrate/petsc_versions.h"
#include "integrate/trust_region.h"

static Event assemble_event = {.name = "JacobianAssemble"};

enum { MOST_NEWTON_ITERATIONS = 60, MOST_OTHER_ITERATIONS = 300, MOST_KRYLOV_ITERATIONS = 300, MOST_BACKTRACKS = 4 };
enum { MOST_CAUTIOUS_ITERATIONS = 10 };

static PetscErrorCode ReleaseVector(Vec vector)
{
  PetscInt size;
  double *values;
  PetscCall(VecGetLocalSize(vector, &size));
  PetscCall(VecGetArrayWrite(vector, &values));
  ReleasePages(values, (size_t)size * sizeof *values);
  PetscCall(VecRestoreArrayWrite(vector, &values));
  return PETSC_SUCCESS;
}

PetscErrorCode MidpointSolverReleaseResidual(MidpointSolver *solver)
{
  return ReleaseVector(solver->residual);
}

PetscErrorCode MidpointSolverReleasePages(MidpointSolver *solver)
{
  Vec step;
  PetscCall(SNESGetSolutionUpdate(solver->snes, &step));
  if (step && !solver->step_is_residual) PetscCall(ReleaseVector(step));
  PetscCall(ReleaseVector(solver->residual));
  return ReleaseVector(solver->x);
}

/* SNES makes the vector for its step as it starts its first solve, so this waits for a residual. */
static PetscErrorCode PlaceStep(MidpointSolver *solver)
{
  const bool in_residual = solver->in_place && !solver->cautious;
  if (in_residual == solver->step_is_residual) return PETSC_SUCCESS;
  Vec step;
  PetscCall(SNESGetSolutionUpdate(solver->snes, &step));
  solver->step_is_residual = in_residual;
  if (!in_residual) return VecResetArray(step);
  double *values;
  PetscCall(ReleaseVector(step));
  PetscCall(VecGetArray(solver->residual, &values));
  PetscCall(VecPlaceArray(step, values));
  PetscCall(VecRestoreArray(solver->residual, &values));
  return PETSC_SUCCESS;
}

static PetscErrorCode Residual(SNES snes, Vec x, Vec residual, void *context)
{
  (void)snes;
  MidpointSolver *solver = context;
  PetscCall(PlaceStep(solver));
  PetscCall(solver->form->residual(&solver->equation, x, residual));
  if (!solver->direct) PetscCall(MidpointSolverClearGaps(solver, residual));
  if (!solver->preconditioned_residual) return PETSC_SUCCESS;
  PetscCall(solver->form->prepare(&solver->equation, x, MidpointSolverGoal(solver)));
  PetscCall(solver->form->precondition(&solver->equation, x, residual, residual));
  return PETSC_SUCCESS;
}

static PetscErrorCode MultiplyJacobian(Mat jacobian, Vec change, Vec result)
{
  MidpointSolver *solver;
  PetscCall(MatShellGetContext(jacobian, &solver));
  PetscCall(solver->form->jacobian(&solver->equation, solver->x, solver->full_jacobian, change, result));
  return PETSC_SUCCESS;
}

static PetscErrorCode MultiplyLocalJacobian(void *unused, Vec change, Vec result, void *context)
{
  (void)unused;
  MidpointSolver *solver = context;
  return solver->form->jacobian(&solver->equation, solver->x, false, change, result);
}

/* A matrix is assembled once a step, by differencing the Jacobian action about 0. The action is linear, so that is
   exact, and no term needs assembly code. */
static PetscErrorCode UpdateJacobian(SNES snes, Vec x, Mat jacobian, Mat for_preconditioner, void *context)
{
  (void)x, (void)for_preconditioner;
  MidpointSolver *solver = context;
  PetscInt iteration;
  PetscCall(SNESGetIterationNumber(snes, &iteration));
  if (solver->assembled && (iteration == 0 || solver->cautious)) {
    PetscCall(EventBegin(&assemble_event));
    PetscCall(VecZeroEntries(solver->origin));
    PetscCall(MatFDColoringApply(solver->assembled, solver->colouring, solver->origin, NULL));
    PetscCall(EventEnd(&assemble_event));
  }
  /* This moves the base point of a finite-difference Jacobian. */
  if (jacobian != solver->jacobian || !solver->equation.system.operations.derivative) {
    PetscCall(MatAssemblyBegin(jacobian, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(jacobian, MAT_FINAL_ASSEMBLY));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Precondition(MidpointSolver *solver, Vec residual, Vec correction)
{
  if (!solver->prepared) PetscCall(solver->form->prepare(&solver->equation, solver->x, MidpointSolverGoal(solver)));
  solver->prepared = true;
  PetscCall(solver->form->precondition(&solver->equation, solver->x, residual, correction));
  if (!solver->direct || solver->cautious) PetscCall(MidpointSolverClearGaps(solver, correction));
  return PETSC_SUCCESS;
}

static PetscErrorCode ApplyPreconditioner(PC pc, Vec residual, Vec correction)
{
  MidpointSolver *solver;
  PetscCall(PCShellGetContext(pc, &solver));
  return solver->step_is_residual ? PETSC_SUCCESS : Precondition(solver, residual, correction);
}

static PetscErrorCode TakeStep(MidpointSolver *solver, Vec step)
{
  PetscCall(MidpointSolverCorrect(solver, solver->x, 1, step));
  return MidpointSolverWeighCorrection(solver, step);
}

/* KSP zeroes the step before it applies the preconditioner. So a step that lies in the residual's memory is found and
   taken just before that, and the preconditioner and the line search are left nothing to add. */
static PetscErrorCode StepInPlace(KSP ksp, Vec residual, Vec step, void *context)
{
  (void)ksp, (void)residual;
  PetscCall(Precondition(context, step, step));
  return TakeStep(context, step);
}

/* The full Newton step, halved while it makes things worse in a cautious attempt. PETSc's own line searches spend
   five more passes over memory on copies and norms. */
static PetscErrorCode SearchLine(SNESLineSearch search, void *context)
{
  MidpointSolver *solver = context;
  SNES snes;
  Vec x, residual, step;
  PetscCall(SNESLineSearchGetSNES(search, &snes));
  PetscCall(SNESLineSearchGetVecs(search, &x, &residual, &step, NULL, NULL));
  if (!solver->step_is_residual) PetscCall(TakeStep(solver, step));
  if (!solver->corrected_enough) PetscCall(SNESComputeFunction(snes, x, residual));
  double length = 1;
  for (int k = 0; k < MOST_BACKTRACKS && solver->cautious && solver->equation.residual_rms > solver->last_norm; k++) {
    length /= 2;
    PetscCall(MidpointSolverCorrect(solver, x, -length, step));
    PetscCall(SNESComputeFunction(snes, x, residual));
  }
  const double norm = solver->equation.residual_rms;
  PetscCall(SNESLineSearchSetNorms(search, solver->equation.chord_rms, norm, norm));
  PetscCall(SNESLineSearchSetLambda(search, length));
  return PETSC_SUCCESS;
}

/* Whether the user gave any of the options in a list that ends with NULL. Marks none of them as used. */
static PetscErrorCode HasAnyOption(const MidpointSolver *solver, const char *const *names, bool *any)
{
  char *all;
  PetscCall(PetscOptionsGetAll(NULL, &all));
  PetscCall(PetscStrtolower(all));
  for (*any = false; *names; names++) {
    char option[PETSC_MAX_OPTION_NAME];
    PetscCall(PetscSNPrintf(option, sizeof option, "-%s%s", solver->settings.prefix ? solver->settings.prefix : "",
                            *names + 1));
    PetscCall(PetscStrtolower(option));
    *any = *any || strstr(all, option);
  }
  PetscCall(PetscFree(all));
  return PETSC_SUCCESS;
}

static PetscErrorCode IsNewton(SNES snes, bool *newton)
{
  PetscBool match;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)snes, &match, SNESNEWTONLS, SNESNEWTONTR, SNESNEWTONTRDC,
                                      SNESKSPONLY, ""));
  *newton = match;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateAssembledJacobian(MidpointSolver *solver, PCType pc_type)
{
  const SpinSystem *system = &solver->equation.system;
  PetscCheck(system->operations.create_matrix, system->comm, PETSC_ERR_USER_INPUT,
             "-pc_type %s needs an assembled matrix, which this system does not offer; use -pc_type none", pc_type);
  MatColoring colourer;
  ISColoring colours;
  PetscCall(system->operations.create_matrix(system->context, &solver->assembled));
  PetscCall(MatColoringCreate(solver->assembled, &colourer));
  PetscCall(MatColoringSetType(colourer, MATCOLORINGGREEDY));
  PetscCall(MatColoringSetWeightType(colourer, MAT_COLORING_WEIGHT_LEXICAL));
  PetscCall(MatColoringApply(colourer, &colours));
  PetscCall(MatFDColoringCreate(solver->assembled, colours, &solver->colouring));
  PetscCall(
      MatFDColoringSetFunction(solver->colouring, (MatFDColoringFn *)(void (*)(void))MultiplyLocalJacobian, solver));
  PetscCall(MatFDColoringSetUp(solver->assembled, colours, solver->colouring));
  PetscCall(ISColoringDestroy(&colours));
  PetscCall(MatColoringDestroy(&colourer));
  PetscCall(VecDuplicate(solver->x, &solver->origin));
  return PETSC_SUCCESS;
}

static PetscErrorCode SetJacobian(MidpointSolver *solver, PC pc)
{
  const SpinSystem *system = &solver->equation.system;
  const PetscInt size = solver->form->stages * SystemSize(system);
  if (system->operations.derivative) {
    PetscCall(MatCreateShell(system->comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, solver, &solver->jacobian));
    PetscCall(MatShellSetOperation(solver->jacobian, MATOP_MULT, (void (*)(void))MultiplyJacobian));
  } else {
    PetscCall(MatCreateSNESMF(solver->snes, &solver->jacobian));
    PetscCall(MatSetOptionsPrefix(solver->jacobian, solver->settings.prefix));
    PetscCall(MatSetFromOptions(solver->jacobian));
  }
  PetscBool matrix_free;
  PCType type;
  PetscCall(PCGetType(pc, &type));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &matrix_free, PCSHELL, PCNONE, ""));
  if (!matrix_free) PetscCall(CreateAssembledJacobian(solver, type));
  PetscCall(SNESSetJacobian(solver->snes, solver->jacobian, matrix_free ? solver->jacobian : solver->assembled,
                            UpdateJacobian, solver));
  return PETSC_SUCCESS;
}

static PetscErrorCode SetKrylovDefaults(const MidpointSolver *solver, KSP ksp)
{
  bool type_chosen;
  PetscCall(HasAnyOption(solver, (const char *[]){"-ksp_type ", NULL}, &type_chosen));
  PetscCall(KSPSetType(ksp, KSPGMRES));
  /* On the right, the tolerance applies to the true residual. Not every other method allows it. */
  if (!type_chosen) PetscCall(KSPSetPCSide(ksp, PC_RIGHT));
  PetscCall(KSPSetTolerances(ksp, 1e-3, PETSC_DEFAULT, PETSC_DEFAULT, MOST_KRYLOV_ITERATIONS));
  return PETSC_SUCCESS;
}

/* The two linear solvers of the default share its preconditioner. */
static PetscErrorCode CreateDefaultLinearSolvers(MidpointSolver *solver, KSP ksp, PC pc)
{
  PetscCall(PetscObjectReference((PetscObject)ksp));
  solver->krylov = ksp;
  /* A step that needs more is cheaper in two pieces. */
  bool limit_chosen;
  PetscCall(HasAnyOption(solver, (const char *[]){"-ksp_max_it ", NULL}, &limit_chosen));
  if (solver->equation.system.operations.precondition && !limit_chosen) {
    PetscCall(KSPSetTolerances(ksp, 1e-2, PETSC_DEFAULT, PETSC_DEFAULT, MOST_CAUTIOUS_ITERATIONS));
  }
  PetscCall(KSPCreate(solver->equation.system.comm, &solver->direct));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)solver->direct, (PetscObject)solver->snes, 1));
  PetscCall(KSPSetOptionsPrefix(solver->direct, solver->settings.prefix));
  PetscCall(KSPSetPC(solver->direct, pc));
  PetscCall(KSPSetType(solver->direct, KSPPREONLY));
  PetscCall(KSPSetFromOptions(solver->direct));

  bool step_is_wanted;
  const char *users[] = {"-ksp_", "-snes_linesearch_", "-snes_monitor_", "-snes_test_", "-npc_", NULL};
  PetscCall(HasAnyOption(solver, users, &step_is_wanted));
  solver->in_place = solver->equation.system.operations.precondition && !step_is_wanted;
  if (solver->in_place) PetscCall(KSPSetPreSolve(solver->direct, StepInPlace, solver));
  return PETSC_SUCCESS;
}

static PetscErrorCode SetLineSearch(MidpointSolver *solver)
{
  PetscBool newton, richardson;
  bool chosen;
  PetscCall(PetscObjectTypeCompare((PetscObject)solver->snes, SNESNEWTONLS, &newton));
  PetscCall(PetscObjectTypeCompare((PetscObject)solver->snes, SNESNRICHARDSON, &richardson));
  if (!newton && !richardson) return PETSC_SUCCESS;
  SNESLineSearch search;
  PetscCall(SNESGetLineSearch(solver->snes, &search));
  PetscCall(HasAnyOption(solver, (const char *[]){"-snes_linesearch_", NULL}, &chosen));
  if (chosen || richardson) return SNESLineSearchSetType(search, SNESLINESEARCHNONE);

  PetscCall(SNESLineSearchSetType(search, SNESLINESEARCHSHELL));
  PetscCall(SNESLineSearchShellSetApply(search, SearchLine, solver));
  /* It uses no work vectors, and would allocate two. It takes over these references. */
  PetscCall(PetscObjectReference((PetscObject)solver->residual));
  PetscCall(PetscObjectReference((PetscObject)solver->residual));
  PetscCall(SNESLineSearchSetVecs(search, NULL, NULL, NULL, solver->residual, solver->residual));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadTolerance(MidpointSolver *solver)
{
  const MPI_Comm comm = solver->equation.system.comm;
  PetscBool tolerance_given;
  PetscReal tolerance = solver->settings.tolerance;
  PetscCall(PetscOptionsGetReal(NULL, solver->settings.prefix, "-snes_atol", &tolerance, &tolerance_given));
  PetscCheck(tolerance >= 0 && tolerance < 1, comm, PETSC_ERR_USER_INPUT,
             "-snes_atol is %g; it is an RMS error of unit vectors, from 0 (round-off) to below 1", tolerance);
  solver->settings.tolerance = tolerance;
  if (tolerance_given) solver->settings.relative_tolerance = 0;
  return PETSC_SUCCESS;
}

PetscErrorCode MidpointSolverGoOn(MidpointSolver *solver, MidpointSettings settings)
{
  solver->counts = (MidpointCounts){0};
  solver->settings = settings;
  PetscCall(ReadTolerance(solver));
  PetscReal rtol, stol;
  PetscInt iterations, evaluations;
  PetscCall(SNESGetTolerances(solver->snes, NULL, &rtol, &stol, &iterations, &evaluations));
  return SNESSetTolerances(solver->snes, solver->settings.tolerance, rtol, stol, iterations, evaluations);
}

static PetscErrorCode ReadOptions(MidpointSolver *solver)
{
  PetscCall(ReadTolerance(solver));
  PetscCall(
      PetscOptionsGetBool(NULL, solver->settings.prefix, "-midpoint_full_jacobian", &solver->full_jacobian, NULL));

  char type[64];
  PetscCall(PetscStrncpy(type, solver->settings.type ? solver->settings.type : SNESNEWTONLS, sizeof type));
  PetscCall(PetscOptionsGetString(NULL, solver->settings.prefix, "-snes_type", type, sizeof type, NULL));
  PetscCall(SNESSetType(solver->snes, type));
  return PETSC_SUCCESS;
}

/* Multigrid's own defaults assume real eigenvalues, and these are nearly imaginary. Its levels do not exist yet, so
   they can be reached only through options. */
static PetscErrorCode SetMultigridDefaults(const MidpointSolver *solver)
{
  static const char *const defaults[][2] = {{"ksp_type", KSPFGMRES},
                                            {"pc_gamg_agg_nsmooths", "0"},
                                            {"mg_levels_ksp_type", KSPGMRES},
                                            {"mg_levels_pc_type", PCBJACOBI}};
  const char *prefix = solver->settings.prefix ? solver->settings.prefix : "";
  bool multigrid;
  PetscCall(HasAnyOption(solver, (const char *[]){"-pc_type gamg", NULL}, &multigrid));
  for (size_t k = 0; multigrid && k < sizeof defaults / sizeof *defaults; k++) {
    char name[PETSC_MAX_OPTION_NAME];
    PetscBool given;
    PetscCall(PetscSNPrintf(name, sizeof name, "-%s%s", prefix, defaults[k][0]));
    PetscCall(PetscOptionsHasName(NULL, NULL, name, &given));
    if (!given) PetscCall(PetscOptionsSetValue(NULL, name, defaults[k][1]));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetUpNewton(MidpointSolver *solver)
{
  const bool has_preconditioner = solver->equation.system.operations.precondition;
  KSP ksp;
  PC pc;
  PetscCall(SNESGetKSP(solver->snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SetKrylovDefaults(solver, ksp));
  PetscCall(SetMultigridDefaults(solver));
  PetscCall(PCSetType(pc, has_preconditioner ? PCSHELL : PCNONE));
  if (has_preconditioner) {
    PetscCall(PCShellSetContext(pc, solver));
    PetscCall(PCShellSetApply(pc, ApplyPreconditioner));
    PetscCall(PCShellSetName(pc, "Chebyshev iteration on the tangent planes"));
  }
  PetscCall(SNESSetFromOptions(solver->snes));
  PetscCall(SetJacobian(solver, pc));

  bool chosen, type_chosen;
  PetscBool line_search;
  const char *choices[] = {"-ksp_type ", "-ksp_rtol ", "-ksp_gmres_", "-pc_type ", "-snes_mf", "-snes_ksp_ew", NULL};
  PetscCall(HasAnyOption(solver, choices, &chosen));
  PetscCall(PetscObjectTypeCompare((PetscObject)solver->snes, SNESNEWTONLS, &line_search));
  PetscCall(HasAnyOption(solver, (const char *[]){"-snes_type ", NULL}, &type_chosen));
  const bool has_quick_attempt = has_preconditioner || (!type_chosen && !solver->settings.type);
  if (has_quick_attempt && line_search && !chosen && !solver->full_jacobian) {
    PetscCall(CreateDefaultLinearSolvers(solver, ksp, pc));
  }
  return PETSC_SUCCESS;
}

/* Without the preconditioner these solvers diverge on a stiff system. -pc_type none takes it away. */
static PetscErrorCode SetUpWithoutLinearSolve(MidpointSolver *solver)
{
  char pc_type[64] = PCSHELL;
  PetscCall(PetscOptionsGetString(NULL, solver->settings.prefix, "-pc_type", pc_type, sizeof pc_type, NULL));
  const bool none = strcmp(pc_type, PCNONE) == 0;
  PetscCheck(none || strcmp(pc_type, PCSHELL) == 0, solver->equation.system.comm, PETSC_ERR_USER_INPUT,
             "-pc_type %s needs a Newton solver; this -snes_type takes only shell or none", pc_type);
  solver->preconditioned_residual = !none && solver->equation.system.operations.precondition;
  PetscCall(SNESSetFromOptions(solver->snes));
  return PETSC_SUCCESS;
}

PetscErrorCode MidpointSolverCreateSnes(MidpointSolver *solver)
{
  bool newton = false;
  PetscCall(SNESCreate(solver->equation.system.comm, &solver->snes));
  PetscCall(SNESSetOptionsPrefix(solver->snes, solver->settings.prefix));
  PetscCall(SNESSetFunction(solver->snes, solver->residual, Residual, solver));
  PetscCall(SNESSetConvergenceTest(solver->snes, MidpointSolverConverged, solver, NULL));
  PetscCall(ReadOptions(solver));
  PetscCall(IsNewton(solver->snes, &newton));
  PetscCall(SNESSetTolerances(solver->snes, solver->settings.tolerance, 0, 0,
                              newton ? MOST_NEWTON_ITERATIONS : MOST_OTHER_ITERATIONS, PETSC_MAX_INT));
  PetscCall(SetLineSearch(solver));
  PetscCall(newton ? SetUpNewton(solver) : SetUpWithoutLinearSolve(solver));
  PetscCall(SNESSetSolution(solver->snes, solver->x));
  PetscCall(SNESSetUp(solver->snes));
  return TrustRegionSupplyGradient(solver->snes);
}
