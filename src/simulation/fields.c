#include "simulation/fields.h"

#include "magnet/microscope.h"
#include "problem/mfm_spec.h"
#include "problem/schema.h"
#include "text/words.h"

static NamedField DescribeMfm(const MfmSpec *mfm, const double *work)
{
  return NamedScalar(mfm_field.name, mfm->tip == MFM_TIP_DIPOLE ? "T/m^2" : "T/m", work);
}

static NamedField Describe(const Simulation *simulation, const OutputFieldSpec *spec, const double *work)
{
  const PetscInt size = simulation->lattice->size;
  if (spec->quantity == OUTPUT_M) return NamedVector(spec->name, "1", ConstFieldInArray(simulation->state, size));
  if (spec->quantity == OUTPUT_MFM) return DescribeMfm(&simulation->problem->output.mfm, work);
  if (spec->quantity == OUTPUT_E_TOTAL || spec->quantity == OUTPUT_E_TERM)
    return NamedScalar(spec->name, "J/m^3", work);
  return NamedVector(spec->name, "A/m", work ? ConstFieldInArray(work, size) : (ConstField){0});
}

PetscErrorCode SimulationMfmImage(const Simulation *simulation, const MfmSpec *mfm, double *work, NamedField *field)
{
  PetscCall(MfmCheck(simulation->problem, mfm, NULL));
  if (simulation->assembler.Ms_varies) PetscCall(MagnetSetTime(simulation->magnet, simulation->time));
  *field = DescribeMfm(mfm, work);
  return MicroscopeImage(simulation->magnet, simulation->state, mfm->lift, mfm->tip == MFM_TIP_DIPOLE ? 2 : 1, work);
}

PetscErrorCode SimulationField(const Simulation *simulation, const OutputFieldSpec *spec, double *work,
                               NamedField *field)
{
  if (spec->quantity == OUTPUT_MFM)
    return SimulationMfmImage(simulation, &simulation->problem->output.mfm, work, field);
  *field = Describe(simulation, spec, work);
  if (field->components == 1) {
    ObserverEnergyDensity(&simulation->observer, spec->term, work);
  } else if (spec->quantity != OUTPUT_M) {
    ObserverField(&simulation->observer, spec->quantity == OUTPUT_H_APPLIED ? "zeeman" : spec->term,
                  FieldInArray(work, simulation->lattice->size));
  }
  return PETSC_SUCCESS;
}

static unsigned GeometryOf(const Simulation *simulation)
{
  return simulation->problem->mesh.given ? ON_MESH : ON_LATTICE;
}

static bool FindField(const Simulation *simulation, const char *name, OutputFieldSpec *spec, Suggestion *suggestion)
{
  for (const OutputFieldKey *key = ProblemSchema(simulation->problem)->fields; key->field.name; key++) {
    if (ScopeConflict(key->scope, GeometryOf(simulation))) continue;
    *spec = key->field;
    if (SameWord(name, spec->name)) return true;
    SuggestionOffer(suggestion, spec->name);
  }
  const Assembler *assembler = &simulation->assembler;
  const bool is_field = StartsWith(name, "H_");
  for (int k = 0; k < assembler->callback_count && (is_field || StartsWith(name, "e_")); k++) {
    *spec = (OutputFieldSpec){name, is_field ? OUTPUT_H_TERM : OUTPUT_E_TERM, assembler->callbacks[k].name};
    if (strcmp(name + 2, spec->term) == 0 && (is_field || assembler->callbacks[k].energy)) return true;
  }
  return false;
}

/* Vacuum gets 0. */
static void Spread(const Simulation *simulation, const SiteScalar *scalar, double *values)
{
  const Lattice *lattice = simulation->lattice;
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    const double *Ms = ScalarRow(&simulation->magnet->Ms, row);
    for (PetscInt i = 0; i < row->count; i++) values[row->start + i] = Ms[i] != 0 ? ScalarRow(scalar, row)[i] : 0;
  }
}

static PetscErrorCode SampleParameter(const Simulation *simulation, Material *material, const Key *key, double *work)
{
  const SiteScalar *scalar = material->Ms, *nowhere;
  if (key->type == KEY_SCALAR) {
    if (strcmp(key->name, "Ms") != 0) PetscCall(MaterialScalar(material, key->name, &scalar, NULL));
    Spread(simulation, scalar, work);
    return PETSC_SUCCESS;
  }
  const SiteVector *axis;
  PetscCall(MaterialWhereAny(material, NULL, 0, &nowhere));
  PetscCall(MaterialAxis(material, key->name, nowhere, &axis));
  const Field field = FieldInArray(work, simulation->lattice->size);
  Spread(simulation, &axis->x, field.x);
  Spread(simulation, &axis->y, field.y);
  Spread(simulation, &axis->z, field.z);
  return PETSC_SUCCESS;
}

static PetscErrorCode ParameterField(const Simulation *simulation, const Key *key, double *work, NamedField *field)
{
  const char *unit = *key->unit ? key->unit : "1";
  *field = NamedScalar(key->name, unit, work);
  if (key->type == KEY_VECTOR)
    *field = NamedVector(key->name, unit, work ? ConstFieldInArray(work, simulation->lattice->size) : (ConstField){0});
  if (!work) return PETSC_SUCCESS;
  if (simulation->assembler.Ms_varies) PetscCall(MagnetSetTime(simulation->magnet, simulation->time));
  Material material = {.layout = ModelLayout(simulation->model),
                       .stage = simulation->stage,
                       .Ms = AssemblerMs(&simulation->assembler),
                       .start_time = simulation->stage_start,
                       .time = simulation->time};
  const PetscErrorCode error = SampleParameter(simulation, &material, key, work);
  MaterialRelease(&material);
  return error;
}

PetscErrorCode SimulationFieldByName(Simulation *simulation, const char *name, double *work, NamedField *field)
{
  const Key *key = SectionFind(MaterialKeys(simulation->problem), name);
  REQUIRE(!key || key->type != KEY_PARTS, simulation->comm, NULL, "ask for one part of %s at a time, such as %s",
          key->name, key[1].name);
  if (key && (!ScopeConflict(key->scope, GeometryOf(simulation)) || SameWord(name, "Ms")))
    return ParameterField(simulation, key, work, field);
  OutputFieldSpec spec;
  Suggestion suggestion = {.word = name};
  if (!FindField(simulation, name, &spec, &suggestion)) {
    SETERRQ(simulation->comm, PETSC_ERR_USER_INPUT, "there is no field '%.60s'; %s%s%s", name,
            suggestion.nearest ? "did you mean " : "",
            suggestion.nearest ? suggestion.nearest
                               : "it must be m, H_eff, e_total, H_TERM, e_TERM, mfm or a key of the material",
            suggestion.nearest ? "?" : "");
  }
  *field = Describe(simulation, &spec, NULL);
  if (!work) return PETSC_SUCCESS;
  if (FieldNeedsObserver(&spec))
    PetscCall(ObserverLookAt(&simulation->observer, simulation->state, simulation->time, 0));
  return SimulationField(simulation, &spec, work, field);
}
