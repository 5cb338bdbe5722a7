#include "model/model.h"

#include "base/constants.h"
#include "demag/split_plan.h"
#include "lattice/balance.h"
#include "lattice/live_rows.h"
#include "model/grains.h"
#include "model/material.h"
#include "model/mesh.h"
#include "model/survey.h"
#include "problem/data.h"

/* A stage that changes nothing. */
static const StageSpec plain_stage;

/* Balancing may give a rank this many times the cells, and so the memory, that it would otherwise have. */
static const double most_growth = 3;

struct Model {
  const Problem *problem;
  Crystal *crystal;        /* NULL for a mesh */
  LatticeShape mesh_shape; /* zeroed for a crystal */
  Partition partition;     /* owns the cuts of the lattice's */
  Lattice *lattice;
  Layout layout;
  Demag *demag;
  Vec3 local_factors;
  SurfaceTensors *surface_tensors;
};

PetscErrorCode ModelCreate(const Problem *problem, Model **model)
{
  PetscCall(PetscNew(model));
  Model *self = *model;
  self->problem = problem;
  PetscCall(problem->lattice.given ? CrystalCreate(problem, &self->crystal)
                                   : MeshShapeCreate(problem, &self->mesh_shape));
  if (MeshHasFill(&problem->mesh)) PetscCall(SurfaceTensorsCreate(ModelShape(self), &self->surface_tensors));
  if (problem->grains.given) PetscCall(GrainsCheck(problem->comm, &problem->grains, ModelShape(self)));
  return SurveyFiles(problem, ModelShape(self));
}

PetscErrorCode ModelDestroy(Model **model)
{
  Model *self = *model;
  if (!self) return PETSC_SUCCESS;
  if (self->demag) PetscCall(DemagDestroy(&self->demag));
  PetscCall(PetscFree(self->surface_tensors));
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

const Problem *ModelProblem(const Model *model)
{
  return model->problem;
}

const Crystal *ModelCrystal(const Model *model)
{
  return model->crystal;
}

Lattice *ModelLattice(const Model *model)
{
  return model->lattice;
}

const Layout *ModelLayout(const Model *model)
{
  return &model->layout;
}

Demag *ModelDemag(const Model *model, Vec3 *local_factors)
{
  *local_factors = model->local_factors;
  return model->demag;
}

SurfaceTensors *ModelSurfaceTensors(const Model *model)
{
  return model->surface_tensors;
}

bool ModelStagesSetMs(const Model *model)
{
  for (int k = 0; k < model->problem->stage_count; k++) {
    if (model->problem->stages[k].material.Ms.given) return true;
  }
  return false;
}

static PetscErrorCode CreateFirstMs(const Model *model, const StageSpec *stage, SiteScalar *Ms)
{
  Material material = {.layout = &model->layout, .stage = stage};
  const PetscErrorCode error = MaterialCreateMs(&material, Ms);
  MaterialRelease(&material);
  return error;
}

static PetscErrorCode FindLargest(const Model *model, const StageSpec *stage, double *Ms, double *A)
{
  SiteScalar samples;
  const SiteScalar *stiffness;
  double lowest;
  PetscCall(CreateFirstMs(model, stage, &samples));
  PetscCall(SiteScalarRange(model->lattice, &samples, &lowest, Ms));
  Material material = {.layout = &model->layout, .stage = stage, .Ms = &samples};
  PetscErrorCode error = MaterialScalar(&material, "A", &stiffness, NULL);
  if (!error) error = SiteScalarRange(model->lattice, stiffness, &lowest, A);
  MaterialRelease(&material);
  SiteScalarDestroy(&samples);
  return error;
}

/* The demag factors of the longest waves on which exchange is weak: the solver treats that much of demag implicitly. */
static PetscErrorCode ChooseLocalFactors(Model *model)
{
  const LatticeShape *shape = &model->mesh_shape;
  double Ms = 0, A = 0, sides[3];
  /* Stages count only where there is no magnet without them, so that results do not depend on when they are given. */
  PetscCall(ErrorCaptureBegin());
  const PetscErrorCode error = FindLargest(model, &plain_stage, &Ms, &A);
  PetscCall(ErrorCaptureEnd());
  if (error)
    PetscCall(FindLargest(model, model->problem->stage_count > 0 ? model->problem->stages : &plain_stage, &Ms, &A));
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
  if (shape->images[0] || shape->images[1] || shape->images[2]) return 0;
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
  if (model->crystal || ModelStagesSetMs(model)) return false;
  for (int k = 0; k < MaterialSpecCount(problem); k++) {
    const ScalarValue *Ms = MaterialValueAt(problem, &plain_stage, k, SectionFind(MaterialKeys(problem), "Ms")).scalar;
    if (Ms && (ScalarValueVariables(Ms) || ValueIsZero(Ms))) return true;
  }
  return false;
}

static PetscErrorCode CreateLattice(Model *model)
{
  const Problem *problem = model->problem;
  PetscCall(LatticeCreatePartitioned(problem->comm, ModelShape(model), model->partition, &model->lattice));
  PetscCall(ProblemUpdateMaps(problem, model->lattice));
  return LayoutCreate(problem, model->lattice, model->crystal, &model->layout);
}

/* One partition serves all stages. If they differ in Ms, only the shape is sure to stay empty. */
static PetscErrorCode Balance(Model *model, double growth)
{
  const bool by_Ms = !model->crystal && !ModelStagesSetMs(model);
  const Workload load = WorkloadOf(model);
  SiteScalar Ms = {0};
  if (by_Ms) PetscCall(CreateFirstMs(model, &plain_stage, &Ms));
  PetscCall(LiveRowsChoose(model->lattice, by_Ms ? &Ms : &model->layout.shape));
  SiteScalarDestroy(&Ms);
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
  return LayoutWarnOfEmptyRegions(&model->layout);
}

PetscErrorCode ModelMove(Model *model, const PetscInt64 cells[3], unsigned coordinates)
{
  for (int axis = 0; axis < 3; axis++) model->lattice->window[axis] += cells[axis];
  PetscCall(ProblemUpdateMaps(model->problem, model->lattice));
  if (!(LayoutVariables(model->problem) & coordinates)) return PETSC_SUCCESS;
  PetscCall(LayoutDestroy(&model->layout));
  return LayoutCreate(model->problem, model->lattice, model->crystal, &model->layout);
}

PetscErrorCode ModelCreateDemag(Model *model)
{
  if (!model->problem->demag) return PETSC_SUCCESS;
  if (!model->crystal) PetscCall(ChooseLocalFactors(model));
  const double accuracy = ModelSplitAccuracy(model);
  if (accuracy > 0)
    return DemagCreateSplit(model->lattice, SourceOf(model), accuracy, model->local_factors, &model->demag);
  return DemagCreate(model->lattice, SourceOf(model), model->local_factors, &model->demag);
}
