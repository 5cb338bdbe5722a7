/* Interlayer (RKKY) exchange: an energy J (1 - m_i.m_j) per area between cells that face each other across a spacer,
   so H_i = (J / (mu0 Ms_i dz)) (m_j - m_i). A negative J favours antiparallel layers. */
#include "base/constants.h"
#include "model/mesh.h"
#include "terms/kind.h"

typedef struct {
  double layer;     /* where the link starts */
  double thickness; /* of a cell, in m */
} Facing;

/* The properties are (Ms, J, layer). */
static double InterlayerStrength(const void *context, Vec3 here, Vec3 there)
{
  const Facing *facing = context;
  if (here.z != facing->layer || here.x == 0 || there.x == 0) return 0;
  return (here.y + there.y) / 2 / (MU0 * here.x * facing->thickness);
}

static PetscErrorCode FillLayer(void *context, const Row *row, double *values)
{
  (void)context;
  for (PetscInt i = 0; i < row->count; i++) values[i] = (double)row->cell[2];
  return PETSC_SUCCESS;
}

/* The lower layer comes first. */
static PetscErrorCode Couple(Term *term, const Lattice *lattice, const PetscInt layers[2], const SiteScalar *Ms,
                             const SiteScalar *J)
{
  const LatticeShape *shape = &lattice->shape;
  int bond = 0;
  while (bond < shape->bond_count && shape->bonds[bond].offset[2] != layers[1] - layers[0]) bond++;
  PetscCheck(bond < shape->bond_count, lattice->comm, PETSC_ERR_PLIB, "no bond spans the coupled layers");

  SiteScalar layer;
  SiteProperties properties;
  PetscCall(SiteScalarCreate(lattice, FillLayer, NULL, &layer));
  PetscCall(SitePropertiesCreate(lattice, Ms, J, &layer, &properties));
  for (int end = 0; end < 2; end++) {
    const Facing facing = {(double)layers[end], Length(shape->vectors[2])};
    PetscCall(
        CouplingsAppend(&term->couplings, &properties, 2 * bond + end, (LinkRule){InterlayerStrength, &facing}, NULL));
  }
  SitePropertiesDestroy(&properties);
  SiteScalarDestroy(&layer);
  return PETSC_SUCCESS;
}

static PetscErrorCode WarnIfUncoupled(const Assembly *assembly, const InterlayerSpec *spec, const Term *term,
                                      const PetscInt layers[2])
{
  if (*assembly->warned || ValueIsZero(&spec->J)) return PETSC_SUCCESS;
  bool any = false;
  PetscCall(IsNonzero(assembly->lattice, &term->couplings.items[term->couplings.count - 1].strength, &any));
  if (any) return PETSC_SUCCESS;
  return Warn(assembly->lattice->comm,
              "%s: this couples nothing: no magnetic cells face each other in layers %" PetscInt_FMT
              " and %" PetscInt_FMT " (counted from 0)",
              spec->origin, layers[0], layers[1]);
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  const Problem *problem = assembly->problem;
  PetscCall(TermCreateBilinear("interlayer", term));
  (*term)->couplings.relative = true;
  for (const InterlayerSpec *spec = problem->interlayers; spec < problem->interlayers + problem->interlayer_count;
       spec++) {
    PetscInt layers[2];
    const SiteScalar *J;
    PetscCall(MeshCoupledLayers(problem, spec, layers));
    PetscCall(MaterialSampleValue(assembly->material, &spec->J, &J));
    PetscCall(Couple(*term, assembly->lattice, layers, assembly->Ms, J));
    MaterialDropSamples(assembly->material);
    PetscCall(WarnIfUncoupled(assembly, spec, *term, layers));
  }
  *assembly->warned = 1;
  return PETSC_SUCCESS;
}

static bool MayAct(const Model *model, const StageSpec *stage)
{
  (void)stage;
  return ModelProblem(model)->interlayer_count > 0;
}

const TermKind interlayer_term = {
    .rules = {.name = "interlayer", .scope = ON_MESH}, .on_bonds = true, .may_act = MayAct, .create = Create};
