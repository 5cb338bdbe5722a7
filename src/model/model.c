#include "model/model.h"

#include <stdlib.h>

#include "base/constants.h"
#include "base/event.h"
#include "demag/split_plan.h"
#include "lattice/balance.h"
#include "lattice/live_rows.h"
#include "magnet/demag_field.h"
#include "model/assemble.h"
#include "model/grains.h"
#include "model/initial.h"
#include "model/mesh.h"
#include "model/sample.h"
#include "model/survey.h"
#include "model/thickness.h"

static Event sample_event = {.name = "SampleMaterial"};

/* Balancing may give a rank this many times the cells, and so the memory, that it would otherwise have. */
static const double most_growth = 3;

struct Model {
  const Problem *problem;
  Crystal *crystal;        /* NULL for a mesh */
  LatticeShape mesh_shape; /* zeroed for a crystal */
  Partition partition;     /* owns the cuts of the lattice's */
  Lattice *lattice;
  Layout layout;
  Material material; /* held only until a magnet has copied what it needs */
  const StageSpec *material_stage;
  Demag *demag;
  Vec3 local_factors;
};

PetscErrorCode ModelCreate(const Problem *problem, Model **model)
{
  PetscCall(PetscNew(model));
  Model *self = *model;
  self->problem = problem;
  PetscCall(problem->lattice.given ? CrystalCreate(problem, &self->crystal)
                                   : MeshShapeCreate(problem, &self->mesh_shape));
  if (problem->grains.given) PetscCall(GrainsCheck(problem->comm, &problem->grains, ModelShape(self)));
  return SurveyFiles(problem, ModelShape(self));
}

PetscErrorCode ModelDestroy(Model **model)
{
  Model *self = *model;
  if (!self) return PETSC_SUCCESS;
  if (self->demag) PetscCall(DemagDestroy(&self->demag));
  MaterialDestroy(&self->material);
  PetscCall(LayoutDestroy(&self->layout));
  PetscCall(LatticeDestroy(&self->lattice));
  PetscCall(BalanceDestroy(&self->partition));
  PetscCall(self->crystal ? CrystalDestroy(&self->crystal) : MeshShapeDestroy(&self->mesh_shape));
  PetscCall(PetscFree(*model));
  return PETSC_SUCCESS;
}

const LatticeShape *ModelShape(const Model *model)
{
  return model->crystal ? CrystalShape(model->crystal) : &model->mesh_shape;
}

const char *ModelSiteName(const Model *model, int site)
{
  return CrystalSiteName(model->crystal, site);
}

bool ModelHasSite(const Model *model, const char *name)
{
  return CrystalHasSite(model->crystal, name);
}

int ModelEnergyTerms(const Model *model, const char *names[MAGNET_MAX_TERMS])
{
  const Problem *problem = model->problem;
  int count = model->crystal ? CrystalEnergyTerms(model->crystal, names) : SurveyMeshTerms(problem, names);
  if (problem->demag) names[count++] = "demag";
  bool has_field = false;
  for (int k = 0; k < problem->stage_count; k++) has_field = has_field || StageHasField(&problem->stages[k]);
  if (has_field) names[count++] = "zeeman";
  return count;
}

double ModelBytesPerSite(const Model *model, const StageSpec *stage)
{
  return SurveyBytesPerSite(model->problem, ModelShape(model), stage);
}

const Lattice *ModelLattice(const Model *model)
{
  return model->lattice;
}

const SiteScalar *ModelRegions(const Model *model)
{
  return &model->layout.owner;
}

static void ReleaseMaterial(Model *model)
{
  MaterialDestroy(&model->material);
  model->material_stage = NULL;
}

static PetscErrorCode HoldMaterial(Model *model, const StageSpec *stage)
{
  const StageSpec *held = model->material_stage;
  if (held && (held == stage || (!held->material.given && !stage->material.given))) return PETSC_SUCCESS;
  ReleaseMaterial(model);
  PetscCall(EventBegin(&sample_event));
  PetscCall(MaterialCreate(&model->layout, stage, &model->material));
  PetscCall(EventEnd(&sample_event));
  model->material_stage = stage;
  return PETSC_SUCCESS;
}

/* A magnet of the held material, with no terms. */
static PetscErrorCode CreateBareMagnet(const Model *model, Magnet **magnet)
{
  const SiteScalar *scalar = model->material.scalar;
  return MagnetCreate(model->lattice, &scalar[PARAMETER_MS], &scalar[PARAMETER_ALPHA], &scalar[PARAMETER_GAMMA],
                      &scalar[PARAMETER_FROZEN], magnet);
}

static PetscErrorCode CheckImposed(Model *model, const StageSpec *stage)
{
  SweepValues sweep = {.field = {0}};
  Assembly assembly = {model->problem, stage, &model->material, 0, &sweep, NULL};
  PetscCall(CreateBareMagnet(model, &assembly.magnet));
  const PetscErrorCode error = AssembleImposedTerms(&assembly);
  PetscCall(MagnetDestroy(&assembly.magnet));
  PetscCall(error);
  return PETSC_SUCCESS;
}

/* Samples all that the stages will. `state`, if not NULL, follows their Ms, which checks the initial state of the
   cells that a later stage makes magnetic. */
static PetscErrorCode CheckStages(Model *model, double *state)
{
  const Problem *problem = model->problem;
  int warned_layers = 0;
  for (const StageSpec *stage = problem->stages; stage < problem->stages + problem->stage_count; stage++) {
    PetscCall(HoldMaterial(model, stage));
    PetscCall(ThicknessCheck(problem, stage, model->lattice, &model->material.scalar[PARAMETER_MS], &warned_layers));
    if (state) PetscCall(InitialStateComplete(&model->layout, &model->material.scalar[PARAMETER_MS], state));
    if (SurveyImposesPattern(stage)) PetscCall(CheckImposed(model, stage));
  }
  return PETSC_SUCCESS;
}

static bool AnyStageSetsMs(const Problem *problem)
{
  for (int k = 0; k < problem->stage_count; k++) {
    if (problem->stages[k].material.scalar[PARAMETER_MS].given) return true;
  }
  return false;
}

/* The demag factors of the longest waves on which exchange is weak: the solver treats that much of demag implicitly. */
static PetscErrorCode ChooseLocalFactors(Model *model)
{
  const LatticeShape *shape = &model->mesh_shape;
  double lowest, Ms, A, sides[3];
  PetscCall(SiteScalarRange(model->lattice, &model->material.scalar[PARAMETER_MS], &lowest, &Ms));
  PetscCall(SiteScalarRange(model->lattice, &model->material.scalar[PARAMETER_A], &lowest, &A));
  const double exchange_length = sqrt(2 * A / MU0) / Ms;
  for (int axis = 0; axis < 3; axis++) {
    const double cell = Length(shape->vectors[axis]), length = (double)shape->cells[axis] * cell;
    /* The last bound keeps the box's proportions sane when Ms is tiny. */
    sides[axis] = fmin(fmax(6 * exchange_length, 2 * cell), shape->periodic[axis] ? 1e3 * length : length);
  }
  model->local_factors = DemagBoxFactors(Vec3FromArray(sides));
  return PETSC_SUCCESS;
}

static DemagSource SourceOf(const Model *model)
{
  return model->crystal ? DEMAG_POINTS : DEMAG_CELLS;
}

double ModelSplitAccuracy(const Model *model)
{
  const Problem *problem = model->problem;
  const LatticeShape *shape = ModelShape(model);
  if (!problem->demag || problem->demag_method == DEMAG_METHOD_WHOLE) return 0;
  if (!DemagCanSplit(shape, SourceOf(model), problem->demag_accuracy)) return 0;
  const bool wanted =
      problem->demag_method == DEMAG_METHOD_SPLIT || DemagSplitPays(shape, SourceOf(model), problem->demag_accuracy);
  return wanted ? problem->demag_accuracy : 0;
}

static Workload WorkloadOf(const Model *model)
{
  const double accuracy = ModelSplitAccuracy(model);
  if (accuracy == 0) return (Workload){.whole_convolution = model->problem->demag};
  const SplitPlan plan = SplitPlanChoose(ModelShape(model), SourceOf(model), accuracy);
  return SplitWorkload(&plan);
}

Partition ModelPartition(const Model *model, int ranks)
{
  const Workload load = WorkloadOf(model);
  return PartitionChooseFor(ModelShape(model)->cells, ranks, &load);
}

double ModelDemagBytes(const Model *model, const Partition *partition)
{
  if (!model->problem->demag) return 0;
  const double accuracy = ModelSplitAccuracy(model);
  if (accuracy > 0) return DemagSplitMemory(ModelShape(model), partition, SourceOf(model), accuracy);
  return DemagMemory(ModelShape(model), partition, SourceOf(model));
}

bool ModelMayBalance(const Model *model)
{
  const Problem *problem = model->problem;
  if (WorkloadOf(model).whole_convolution) return false;
  if (ScalarValueVariables(ProblemShape(problem))) return true;
  if (model->crystal || AnyStageSetsMs(problem)) return false;
  for (int k = 0; k < MaterialSpecCount(problem); k++) {
    const ScalarValue *Ms = &MaterialSpecAt(problem, problem->stages, k)->scalar[PARAMETER_MS];
    if (Ms->given && (ScalarValueVariables(Ms) || ValueIsZero(Ms))) return true;
  }
  return false;
}

static PetscErrorCode CreateLattice(Model *model)
{
  const Problem *problem = model->problem;
  PetscCall(LatticeCreatePartitioned(problem->comm, ModelShape(model), model->partition, &model->lattice));
  return LayoutCreate(problem, model->lattice, model->crystal, &model->layout);
}

/* One partition serves all stages. If they differ in Ms, only the shape is sure to stay empty. */
static PetscErrorCode Balance(Model *model, double growth)
{
  const bool by_Ms = !model->crystal && !AnyStageSetsMs(model->problem);
  const Workload load = WorkloadOf(model);
  if (by_Ms) PetscCall(MaterialCreateOnlyMs(&model->layout, model->problem->stages, &model->material));
  PetscCall(LiveRowsChoose(model->lattice, by_Ms ? &model->material.scalar[PARAMETER_MS] : &model->layout.shape));
  ReleaseMaterial(model);
  PetscCall(BalanceCreate(model->lattice, &load, growth, &model->partition));
  if (!model->partition.cuts[0]) return LiveRowsChoose(model->lattice, NULL);
  PetscCall(LayoutDestroy(&model->layout));
  PetscCall(LatticeDestroy(&model->lattice));
  return CreateLattice(model);
}

PetscErrorCode ModelDistribute(Model *model, double room)
{
  int ranks;
  PetscCallMPI(MPI_Comm_size(model->problem->comm, &ranks));
  model->partition = ModelPartition(model, ranks);
  PetscCall(CreateLattice(model));
  if (ranks > 1 && ModelMayBalance(model)) PetscCall(Balance(model, fmin(room, most_growth)));
  return PETSC_SUCCESS;
}

PetscErrorCode ModelSetUp(Model *model)
{
  const Problem *problem = model->problem;
  if (!model->lattice) PetscCall(ModelDistribute(model, INFINITY));
  PetscCall(LayoutWarnOfEmptyRegions(&model->layout));

  double *state = NULL;
  if (AnyStageSetsMs(problem)) PetscCall(AllocateAligned(3 * (size_t)model->lattice->size, sizeof *state, &state));
  const PetscErrorCode error = CheckStages(model, state);
  free(state);
  PetscCall(error);

  if (!problem->demag) return PETSC_SUCCESS;
  PetscCall(HoldMaterial(model, &problem->stages[0]));
  if (!model->crystal) PetscCall(ChooseLocalFactors(model));
  const double accuracy = ModelSplitAccuracy(model);
  if (accuracy > 0)
    return DemagCreateSplit(model->lattice, SourceOf(model), accuracy, model->local_factors, &model->demag);
  return DemagCreate(model->lattice, SourceOf(model), model->local_factors, &model->demag);
}

PetscErrorCode ModelInitialState(Model *model, double *state)
{
  PetscCall(HoldMaterial(model, &model->problem->stages[0]));
  PetscCall(PetscArrayzero(state, 3 * (size_t)model->lattice->size));
  return InitialStateComplete(&model->layout, &model->material.scalar[PARAMETER_MS], state);
}

PetscErrorCode ModelCreateMagnet(Model *model, const StageSpec *stage, double start_time, SweepValues *sweep,
                                 double *state, Magnet **magnet)
{
  PetscCall(HoldMaterial(model, stage));
  PetscCall(InitialStateComplete(&model->layout, &model->material.scalar[PARAMETER_MS], state));
  PetscCall(LiveRowsChoose(model->lattice, &model->material.scalar[PARAMETER_MS]));
  PetscCall(CreateBareMagnet(model, magnet));
  const Assembly assembly = {model->problem, stage, &model->material, start_time, sweep, *magnet};
  PetscCall(model->crystal ? CrystalAddTerms(model->crystal, *magnet) : AssembleMeshTerms(&assembly));
  if (model->demag) {
    Term *demag;
    PetscCall(DemagFieldCreate(model->lattice, model->demag, model->local_factors, &(*magnet)->Ms, &demag));
    PetscCall(MagnetAddTerm(*magnet, demag));
  }
  PetscCall(AssembleImposedTerms(&assembly));
  ReleaseMaterial(model);
  return PETSC_SUCCESS;
}
