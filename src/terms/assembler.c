#include "terms/assembler.h"

#include "base/event.h"
#include "lattice/live_rows.h"
#include "magnet/demag_field.h"

static Event sample_event = {.name = "SampleMaterial"};

static PetscErrorCode EmptySlot(TermSlot *slot)
{
  slot->version = 0;
  slot->remade = false;
  return TermDestroy(&slot->term);
}

static PetscErrorCode DropMagnet(Assembler *self)
{
  for (int k = 0; k < TERM_KINDS_MAX; k++) PetscCall(EmptySlot(&self->slots[k]));
  for (int k = 0; k < CALLBACK_TERMS_MAX; k++) PetscCall(TermDestroy(&self->callback_terms[k]));
  if (self->magnet) MagnetForgetTerms(self->magnet);
  self->Ms_version = self->mobility_version = 0;
  return MagnetDestroy(&self->magnet);
}

/* What varies in time belongs to one stage, and may have borrowed the material's drives. */
static PetscErrorCode DropWhatVaries(Assembler *self)
{
  if (self->material.varying_count > 0 && self->magnet) {
    MagnetForgetTerms(self->magnet);
    self->magnet->follow_time = NULL;
    for (TermSlot *slot = self->slots; slot < self->slots + TERM_KINDS_MAX; slot++) {
      if (slot->remade || (slot->term && slot->term->varies)) PetscCall(EmptySlot(slot));
    }
  }
  if (self->Ms_varies) self->Ms_version = 0;
  if (self->mobility_varies) self->mobility_version = 0;
  self->Ms_varies = self->mobility_varies = false;
  MaterialRelease(&self->material);
  return SampleCacheRelease(&self->cache);
}

PetscErrorCode AssemblerClear(Assembler *assembler)
{
  PetscCall(DropMagnet(assembler));
  SiteScalarDestroy(&assembler->unfilled_Ms);
  return DropWhatVaries(assembler);
}

static bool HasFill(const Assembler *self)
{
  return MeshHasFill(&ModelProblem(self->model)->mesh);
}

const SiteScalar *AssemblerMs(const Assembler *assembler)
{
  return HasFill(assembler) ? &assembler->unfilled_Ms : &assembler->magnet->Ms;
}

static Digest AddVersion(const Assembler *self, Digest digest, const char *name)
{
  const Problem *problem = ModelProblem(self->model);
  return DigestAdd(digest, MaterialVersion(problem, self->material.stage, SectionFind(MaterialKeys(problem), name)));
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

static PetscErrorCode RefuseNewVacuum(const Assembler *self)
{
  const Problem *problem = ModelProblem(self->model);
  const Key *key = SectionFind(MaterialKeys(problem), "Ms");
  const ScalarValue *Ms = &problem->material.Ms;
  for (int k = 0; k < MaterialSpecCount(problem); k++) {
    const ScalarValue *value = MaterialValueAt(problem, self->material.stage, k, key).scalar;
    if (value && (ScalarValueVariables(value) & FORMULA_TIME)) Ms = value;
  }
  SETERRQ(problem->comm, PETSC_ERR_USER_INPUT,
          "%s: at t = %g s, Ms is 0 in other cells than at the start of the stage; the vacuum may not vary in time",
          Ms->origin, self->material.time);
}

/* `moments` is Ms times the share of each cell that is filled. */
static PetscErrorCode PlaceMs(Assembler *self, const SiteScalar *moments)
{
  Lattice *lattice = ModelLattice(self->model);
  bool same_vacuum = false;
  if (self->magnet) PetscCall(HaveSameVacuum(lattice, &self->magnet->Ms, moments, &same_vacuum));
  if (!same_vacuum) {
    if (self->magnet && self->magnet->follow_time) return RefuseNewVacuum(self);
    if (self->on_new_vacuum) PetscCall(self->on_new_vacuum(self->context));
    PetscCall(DropMagnet(self));
    PetscCall(LiveRowsChoose(lattice, moments));
    return MagnetCreate(lattice, moments, &self->magnet);
  }
  const TermKind *kind;
  for (int k = 0; (kind = TermKindAt(k)); k++) {
    if (kind->follow_Ms && self->slots[k].term) PetscCall(kind->follow_Ms(self->slots[k].term, moments));
  }
  return MagnetSetMs(self->magnet, moments);
}

static PetscErrorCode SampleMs(Assembler *self)
{
  const Layout *layout = ModelLayout(self->model);
  SiteScalar Ms, moments = {0};
  PetscCall(MaterialCreateMs(&self->material, &Ms));
  if (HasFill(self)) PetscCall(SiteScalarCreateProduct(layout->lattice, 1, &Ms, &layout->fill.share, &moments));
  const PetscErrorCode error = PlaceMs(self, HasFill(self) ? &moments : &Ms);
  if (!error && HasFill(self)) {
    SiteScalarDestroy(&self->unfilled_Ms);
    self->unfilled_Ms = Ms;
  } else {
    SiteScalarDestroy(&Ms);
  }
  SiteScalarDestroy(&moments);
  return error;
}

static PetscErrorCode UpdateMs(Assembler *self)
{
  const Digest version = AddVersion(self, self->place, "Ms");
  if (self->magnet && version == self->Ms_version) return PETSC_SUCCESS;
  PetscCall(SampleMs(self));
  self->Ms_varies = self->material.used_time;
  self->Ms_version = version;
  return PETSC_SUCCESS;
}

static const char *const mobility_names[] = {"alpha", "gamma", "frozen"};

static PetscErrorCode SampleMobility(Assembler *self)
{
  const SiteScalar *samples[3];
  PetscErrorCode error = PETSC_SUCCESS;
  for (int k = 0; k < 3 && !error; k++) error = MaterialScalar(&self->material, mobility_names[k], &samples[k], NULL);
  if (!error) error = MagnetSetMobility(self->magnet, samples[0], samples[1], samples[2]);
  MaterialDropSamples(&self->material);
  return error;
}

static PetscErrorCode UpdateMobility(Assembler *self)
{
  Digest version = self->place;
  for (int k = 0; k < 3; k++) version = AddVersion(self, version, mobility_names[k]);
  if (version == self->mobility_version) return PETSC_SUCCESS;
  self->material.used_time = false;
  PetscCall(SampleMobility(self));
  self->mobility_varies = self->material.used_time;
  self->mobility_version = version;
  self->mobility_changes++;
  return PETSC_SUCCESS;
}

/* The properties are the shares of the two cells. A bond's energy goes with their harmonic mean, and each cell's field
   with that over its own share. That is at most 2, so a sliver of a cell is hardly stiffer than a whole one. */
static double WeighByFill(void *context, int link, double strength, Vec3 here, Vec3 there)
{
  (void)context, (void)link;
  return strength == 0 ? 0 : strength * 2 * there.x / (here.x + there.x);
}

static PetscErrorCode WeighBonds(const Layout *layout, Couplings *couplings)
{
  SiteProperties shares;
  PetscCall(SitePropertiesCreate(layout->lattice, &layout->fill.share, NULL, NULL, &shares));
  PetscCall(CouplingsAdjust(couplings, &shares, WeighByFill, NULL));
  SitePropertiesDestroy(&shares);
  return PETSC_SUCCESS;
}

/* After a failure the slot is as it was. */
static PetscErrorCode MakeTerm(Assembler *self, const TermKind *kind, TermSlot *slot)
{
  Material *material = &self->material;
  const Assembly assembly = {.problem = ModelProblem(self->model),
                             .stage = material->stage,
                             .block = StageTermBlock(material->stage, &kind->rules),
                             .model = self->model,
                             .lattice = ModelLattice(self->model),
                             .magnet = self->magnet,
                             .Ms = material->Ms,
                             .material = material,
                             .start_time = material->start_time,
                             .sweep = &self->sweep,
                             .warned = &slot->warned};
  Term *term = NULL;
  material->used_time = false;
  const PetscErrorCode error = kind->create(&assembly, &term);
  MaterialDropSamples(material);
  PetscCall(TermDestroy(error ? &term : &slot->term));
  PetscCall(error);
  slot->term = term;
  if (!term) return PETSC_SUCCESS;
  const bool copied =
      !kind->follow_Ms && !kind->follows_material && (self->Ms_varies || (self->mobility_varies && kind->rules.torque));
  slot->remade = material->used_time || copied;
  term->varies = term->varies || slot->remade;
  return HasFill(self) && term->couplings.count > 0 ? WeighBonds(material->layout, &term->couplings) : PETSC_SUCCESS;
}

static Digest VersionOf(const Assembler *self, const TermKind *kind)
{
  Digest version = kind->follow_Ms ? 1 : self->Ms_version;
  const Problem *problem = ModelProblem(self->model);
  for (int k = 0; k < kind->rules.material_keys.count; k++) {
    const Key *key = SectionFind(MaterialKeys(problem), kind->rules.material_keys.keys[k].name);
    version = DigestAdd(version, MaterialVersion(problem, self->material.stage, key));
    /* The version of Ms holds the place for any other. */
    if (kind->follow_Ms && MaterialMayHave(problem, self->material.stage, key))
      version = DigestAdd(version, self->place);
  }
  return version;
}

static PetscErrorCode UpdateTerm(Assembler *self, const TermKind *kind, TermSlot *slot)
{
  const StageSpec *stage = self->material.stage;
  const Digest version = VersionOf(self, kind);
  /* The demag tensor is made after the first magnet. */
  const bool awaited = kind->follow_Ms && !slot->term && TermKindMayAct(kind, self->model, stage);
  if (version == slot->version && !kind->imposed && !awaited) return PETSC_SUCCESS;
  PetscCall(EmptySlot(slot));
  self->term_changes += !kind->imposed;
  if (TermKindMayAct(kind, self->model, stage)) PetscCall(MakeTerm(self, kind, slot));
  slot->version = version;
  return PETSC_SUCCESS;
}

static PetscErrorCode ListTerms(Assembler *self)
{
  MagnetForgetTerms(self->magnet);
  for (int k = 0; k < TERM_KINDS_MAX; k++) {
    if (self->slots[k].term) PetscCall(MagnetAddTerm(self->magnet, self->slots[k].term));
  }
  for (int k = 0; k < self->callback_count; k++) {
    Term **term = &self->callback_terms[k];
    if (!*term) PetscCall(CallbackTermCreate(self->magnet->lattice, AssemblerMs(self), &self->callbacks[k], term));
    PetscCall(MagnetAddTerm(self->magnet, *term));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Resample(Assembler *self)
{
  if (self->Ms_varies) PetscCall(SampleMs(self));
  /* A checkpoint holds the last far field, but not the Ms that it was of. */
  if (self->Ms_varies && self->magnet->demag) DemagFieldDistrust(self->magnet->demag);
  if (self->mobility_varies) PetscCall(SampleMobility(self));
  for (int k = 0; TermKindAt(k); k++) {
    if (!self->slots[k].remade) continue;
    self->magnet->coupling_changes += TermKindAt(k)->on_bonds;
    PetscCall(MakeTerm(self, TermKindAt(k), &self->slots[k]));
  }
  return PETSC_SUCCESS;
}

/* After a failure the magnet is whole, but of no one time. */
static PetscErrorCode FollowTime(void *context, double time)
{
  Assembler *self = context;
  if (time == self->material.time) return PETSC_SUCCESS;
  PetscCall(EventBegin(&sample_event));
  self->material.time = time;
  self->material.cache = &self->cache;
  const PetscErrorCode error = Resample(self);
  if (error) self->material.time = NAN;
  PetscCall(ListTerms(self));
  PetscCall(EventEnd(&sample_event));
  return error;
}

static PetscErrorCode Update(Assembler *self)
{
  PetscCall(UpdateMs(self));
  self->material.Ms = AssemblerMs(self);
  MagnetForgetTerms(self->magnet);
  PetscCall(UpdateMobility(self));
  for (int k = 0; TermKindAt(k); k++) PetscCall(UpdateTerm(self, TermKindAt(k), &self->slots[k]));
  return ListTerms(self);
}

PetscErrorCode AssemblerUpdateAt(Assembler *assembler, const StageSpec *stage, double start_time, double time)
{
  PetscCall(EventBegin(&sample_event));
  PetscCall(DropWhatVaries(assembler));
  Material *material = &assembler->material;
  *material =
      (Material){.layout = ModelLayout(assembler->model), .stage = stage, .start_time = start_time, .time = time};
  const PetscErrorCode error = Update(assembler);
  if (material->varying_count == 0) {
    MaterialRelease(material);
  } else if (!error) {
    assembler->magnet->follow_time = FollowTime;
    assembler->magnet->context = assembler;
  }
  PetscCall(EventEnd(&sample_event));
  return error;
}
