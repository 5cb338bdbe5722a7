#include "terms/bytes.h"

#include "terms/kind.h"

/* Equal rows share their storage. So a value of one coordinate takes none to speak of, and neither does a shape or
   region, whose rows are mostly alike; what counts is a smooth function of x and another coordinate, or a file. */
static bool FillsMemory(unsigned variables)
{
  return (variables & FORMULA_X) && (variables & (FORMULA_Y | FORMULA_Z));
}

static int ValueArrays(AnyValue value)
{
  if (!value.vector) return value.scalar && FillsMemory(ScalarValueVariables(value.scalar));
  if (value.vector->file || value.vector->array) return 3;
  int arrays = 0;
  for (int c = 0; c < 3; c++) arrays += FillsMemory(ScalarValueVariables(&value.vector->component[c]));
  return arrays;
}

static bool Varies(const Problem *problem, const StageSpec *stage, const char *name)
{
  const Key *key = SectionFind(MaterialKeys(problem), name);
  const GrainsSpec *grains = &problem->grains;
  const double spread = key->type == KEY_SCALAR ? grains->K_spread : grains->axis_spread;
  bool varies = (key->flags & KEY_ANISOTROPY) && grains->given && spread > 0;
  for (int k = 0; k < MaterialSpecCount(problem); k++)
    varies = varies || ValueArrays(MaterialValueAt(problem, stage, k, key)) > 0;
  return varies;
}

/* How many of a term's coefficients vary. Every coefficient of a field is divided by Ms. */
static int TermArrays(const Problem *problem, const StageSpec *stage, const TermKind *kind, bool Ms_varies)
{
  const KeyList keys = kind->rules.material_keys;
  int arrays = keys.count == 0 && kind->on_bonds && Ms_varies;
  for (const Key *key = keys.keys; keys.count > 0 && key < keys.keys + keys.count; key++) {
    const bool varies = Varies(problem, stage, key->name);
    if (key->type == KEY_VECTOR) {
      arrays += 3 * varies;
    } else if (!problem->mesh.given || MaterialMayHave(problem, stage, SectionFind(MaterialKeys(problem), key->name))) {
      arrays += Ms_varies || varies;
    }
  }
  return arrays;
}

double TermsBytesPerSite(const Model *model, const StageSpec *stage)
{
  const Problem *problem = ModelProblem(model);
  const LatticeShape *shape = ModelShape(model);
  const bool Ms = Varies(problem, stage, "Ms") || (problem->lattice.given && problem->lattice.vacancies > 0);
  int arrays = Ms + 2 * Varies(problem, stage, "alpha") +
               2 * (Varies(problem, stage, "gamma") || Varies(problem, stage, "frozen"));
  int coupled = 0;
  const TermKind *kind;
  for (int k = 0; (kind = TermKindAt(k)); k++) {
    if (TermKindMayAct(kind, model, stage))
      *(kind->on_bonds ? &coupled : &arrays) += TermArrays(problem, stage, kind, Ms);
  }
  if (coupled == 0) coupled = problem->grains.given && problem->grains.boundary_exchange != 1;
  for (int k = 0; k < stage->imposed_count; k++) arrays += ValueArrays(stage->imposed[k]);

  /* The preconditioner keeps the coefficients of links in single precision too. */
  const double links = 2.0 * shape->bond_count / shape->basis_count, both = sizeof(double) + sizeof(float);
  const double noise = StageHasNoise(stage) ? 3 * sizeof(float) : 0;
  return (double)sizeof(double) * arrays + both * (links * coupled + (coupled ? 3 : 0)) + noise;
}
