#include "terms/assembler.h"

#include "base/event.h"
#include "lattice/live_rows.h"

static Event sample_event = {.name = "SampleMaterial"};

PetscErrorCode AssemblerClear(Assembler *assembler)
{
  for (int k = 0; k < TERM_KINDS_MAX; k++) {
    PetscCall(TermDestroy(&assembler->slots[k].term));
    assembler->slots[k].version = 0;
  }
  for (int k = 0; k < CALLBACK_TERMS_MAX; k++) PetscCall(TermDestroy(&assembler->callback_terms[k]));
  if (assembler->magnet) MagnetForgetTerms(assembler->magnet);
  assembler->Ms_version = assembler->mobility_version = 0;
  return MagnetDestroy(&assembler->magnet);
}

static Digest AddVersion(Digest digest, const Problem *problem, const StageSpec *stage, const char *name)
{
  return DigestAdd(digest, MaterialVersion(problem, stage, SectionFind(MaterialKeys(problem), name)));
}

static PetscErrorCode HaveSameVacuum(const Lattice *lattice, const SiteScalar *a, const SiteScalar *b, bool *same)
{
  *same = true;
  const bool may_differ = a->low == 0 || b->low == 0;
  for (const Row *row = lattice->rows; may_differ && row < lattice->rows + lattice->row_count; row++) {
    const double *first = ScalarRow(a, row), *second = ScalarRow(b, row);
    for (PetscInt i = 0; i < row->count; i++) *same = *same && (first[i] == 0) == (second[i] == 0);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, same, 1, MPI_C_BOOL, MPI_LAND, lattice->comm));
  return PETSC_SUCCESS;
}

static PetscErrorCode PlaceMs(Assembler *self, const SiteScalar *Ms)
{
  Lattice *lattice = ModelLattice(self->model);
  bool same_vacuum = false;
  if (self->magnet) PetscCall(HaveSameVacuum(lattice, &self->magnet->Ms, Ms, &same_vacuum));
  if (!same_vacuum) {
    if (self->on_new_vacuum) PetscCall(self->on_new_vacuum(self->context));
    PetscCall(AssemblerClear(self));
    PetscCall(LiveRowsChoose(lattice, Ms));
    return MagnetCreate(lattice, Ms, &self->magnet);
  }
  const TermKind *kind;
  for (int k = 0; (kind = TermKindAt(k)); k++) {
    if (kind->follow_Ms && self->slots[k].term) PetscCall(kind->follow_Ms(self->slots[k].term, Ms));
  }
  return MagnetSetMs(self->magnet, Ms);
}

static PetscErrorCode UpdateMs(Assembler *self, const StageSpec *stage)
{
  const Digest version = AddVersion(0, ModelProblem(self->model), stage, "Ms");
  if (self->magnet && version == self->Ms_version) return PETSC_SUCCESS;
  SiteScalar Ms;
  PetscCall(MaterialCreateMs(ModelLayout(self->model), stage, &Ms));
  const PetscErrorCode error = PlaceMs(self, &Ms);
  SiteScalarDestroy(&Ms);
  if (!error) self->Ms_version = version;
  return error;
}

static PetscErrorCode UpdateMobility(Assembler *self, Material *material)
{
  static const char *const names[] = {"alpha", "gamma", "frozen"};
  Digest version = 0;
  for (int k = 0; k < 3; k++) version = AddVersion(version, ModelProblem(self->model), material->stage, names[k]);
  if (version == self->mobility_version) return PETSC_SUCCESS;
  const SiteScalar *samples[3];
  for (int k = 0; k < 3; k++) PetscCall(MaterialScalar(material, names[k], &samples[k], NULL));
  PetscCall(MagnetSetMobility(self->magnet, samples[0], samples[1], samples[2]));
  MaterialDropSamples(material);
  self->mobility_version = version;
  self->mobility_changes++;
  return PETSC_SUCCESS;
}

static Digest VersionOf(const Assembler *self, const TermKind *kind, const StageSpec *stage)
{
  Digest version = kind->follow_Ms ? 1 : self->Ms_version;
  for (int k = 0; k < kind->rules.material_keys.count; k++)
    version = AddVersion(version, ModelProblem(self->model), stage, kind->rules.material_keys.keys[k].name);
  return version;
}

static PetscErrorCode UpdateTerm(Assembler *self, const TermKind *kind, Assembly assembly, TermSlot *slot)
{
  const Digest version = VersionOf(self, kind, assembly.stage);
  /* The demag tensor is made after the first magnet. */
  const bool awaited = kind->follow_Ms && !slot->term && TermKindMayAct(kind, self->model, assembly.stage);
  if (version == slot->version && !kind->imposed && !awaited) return PETSC_SUCCESS;
  PetscCall(TermDestroy(&slot->term));
  slot->version = 0;
  self->term_changes += !kind->imposed;
  assembly.block = StageTermBlock(assembly.stage, &kind->rules);
  assembly.warned = &slot->warned;
  const bool may_act = TermKindMayAct(kind, self->model, assembly.stage);
  const PetscErrorCode error = may_act ? kind->create(&assembly, &slot->term) : PETSC_SUCCESS;
  MaterialDropSamples(assembly.material);
  if (error) PetscCall(TermDestroy(&slot->term));
  if (!error) slot->version = version;
  return error;
}

static PetscErrorCode UpdateTerms(Assembler *self, Material *material, double start_time)
{
  const Lattice *lattice = ModelLattice(self->model);
  const Assembly assembly = {.problem = ModelProblem(self->model),
                             .stage = material->stage,
                             .model = self->model,
                             .lattice = lattice,
                             .magnet = self->magnet,
                             .material = material,
                             .start_time = start_time,
                             .sweep = &self->sweep};
  MagnetForgetTerms(self->magnet);
  PetscCall(UpdateMobility(self, material));
  const TermKind *kind;
  for (int k = 0; (kind = TermKindAt(k)); k++) {
    PetscCall(UpdateTerm(self, kind, assembly, &self->slots[k]));
    if (self->slots[k].term) PetscCall(MagnetAddTerm(self->magnet, self->slots[k].term));
  }
  for (int k = 0; k < self->callback_count; k++) {
    Term **term = &self->callback_terms[k];
    if (!*term) PetscCall(CallbackTermCreate(lattice, &self->magnet->Ms, &self->callbacks[k], term));
    PetscCall(MagnetAddTerm(self->magnet, *term));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode AssemblerUpdate(Assembler *assembler, const StageSpec *stage, double start_time)
{
  PetscCall(EventBegin(&sample_event));
  PetscErrorCode error = UpdateMs(assembler, stage);
  if (!error) {
    Material material = {.layout = ModelLayout(assembler->model), .stage = stage, .Ms = &assembler->magnet->Ms};
    error = UpdateTerms(assembler, &material, start_time);
    MaterialRelease(&material);
  }
  PetscCall(EventEnd(&sample_event));
  return error;
}
