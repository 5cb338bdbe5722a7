/* Every kind of term. Columns, output fields, keys and the tests of derivatives all follow from this list. */
#include "terms/kind.h"

#define TERM_KINDS(ROW)                                                                                                \
  ROW(exchange)                                                                                                        \
  ROW(dmi)                                                                                                             \
  ROW(biquadratic)                                                                                                     \
  ROW(uniaxial)                                                                                                        \
  ROW(cubic)                                                                                                           \
  ROW(magnetoelastic)                                                                                                  \
  ROW(dmi_interface)                                                                                                   \
  ROW(dmi_bulk)                                                                                                        \
  ROW(dmi_edge)                                                                                                        \
  ROW(faces)                                                                                                           \
  ROW(interlayer)                                                                                                      \
  ROW(demag)                                                                                                           \
  ROW(demag_edge)                                                                                                      \
  ROW(end_charges)                                                                                                     \
  ROW(zeeman)                                                                                                          \
  ROW(zhang_li)                                                                                                        \
  ROW(slonczewski)                                                                                                     \
  ROW(spin_orbit)                                                                                                      \
  ROW(thermal)

#define DECLARE(name) extern const TermKind name##_term;
#define LIST(name) &name##_term,

TERM_KINDS(DECLARE)
static const TermKind *const kinds[] = {TERM_KINDS(LIST) NULL};
_Static_assert(PETSC_STATIC_ARRAY_LENGTH(kinds) <= TERM_KINDS_MAX + 1, "raise TERM_KINDS_MAX");

const TermKind *TermKindAt(int number)
{
  return kinds[number];
}

bool TermKindMayAct(const TermKind *kind, const Model *model, const StageSpec *stage)
{
  const Problem *problem = ModelProblem(model);
  if (ScopeConflict(kind->rules.scope, problem->mesh.given ? ON_MESH : ON_LATTICE)) return false;
  if (kind->may_act_on_crystal && ModelCrystal(model)) return kind->may_act_on_crystal(ModelCrystal(model));
  if (kind->may_act) return kind->may_act(model, stage);
  if (StageTermBlock(stage, &kind->rules)) return true;
  for (int k = 0; k < kind->rules.material_keys.count; k++) {
    const Key *key = SectionFind(MaterialKeys(problem), kind->rules.material_keys.keys[k].name);
    if (key->type == KEY_SCALAR && MaterialMayHave(problem, stage, key)) return true;
  }
  return false;
}
