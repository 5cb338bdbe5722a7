/* Biquadratic exchange: E = -B (m_i.m_j)^2 for each bond, so H_i = (2 B / (mu0 mu_i)) (m_i.m_j) m_j.
   The links are private to the term, since its field is not linear in m_j. */
#include "terms/kind.h"

KERNEL void BiquadraticField(const Term *term, const Row *row, ConstField m, Field h)
{
  const CouplingRange links = CouplingsOfSite(term->data, row->site);
  const PetscInt start = row->start, length = row->length;
  for (const Coupling *link = links.begin; link != links.end; link++) {
    const double *strength = ScalarRow(&link->strength, row);
    const PetscInt neighbour = row->neighbour[link->link];
    VECTORISE
    for (PetscInt i = 0; i < length; i++) {
      const Vec3 other = Load(m, neighbour + i);
      Add(h, i, Scale(2 * strength[i] * Dot(Load(m, start + i), other), other));
    }
  }
}

KERNEL void BiquadraticDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  const CouplingRange links = CouplingsOfSite(term->data, row->site);
  const PetscInt start = row->start, length = row->length;
  for (const Coupling *link = links.begin; link != links.end; link++) {
    const double *strength = ScalarRow(&link->strength, row);
    const PetscInt neighbour = row->neighbour[link->link];
    VECTORISE
    for (PetscInt i = 0; i < length; i++) {
      const Vec3 own = Load(m, start + i), other = Load(m, neighbour + i), other_change = Load(v, neighbour + i);
      const double cosine_change = Dot(Load(v, start + i), other) + Dot(own, other_change);
      Add(dh, i, Scale(2 * strength[i], PlusScaled(Scale(cosine_change, other), Dot(own, other), other_change)));
    }
  }
}

static void BiquadraticStiffness(const Term *term, const Row *row, double *stiffness)
{
  const CouplingRange links = CouplingsOfSite(term->data, row->site);
  for (const Coupling *link = links.begin; link != links.end; link++) {
    const double *strength = ScalarRow(&link->strength, row);
    for (PetscInt i = 0; i < row->length; i++) stiffness[i] += 4 * fabs(strength[i]);
  }
}

static PetscErrorCode BiquadraticRelease(Term *term)
{
  return CouplingsDestroy(term->data);
}

static PetscErrorCode Create(const Assembly *assembly, Term **term)
{
  static const TermType type = {.degree = 4,
                                .add_field = BiquadraticField,
                                .add_derivative = BiquadraticDerivative,
                                .add_stiffness = BiquadraticStiffness,
                                .release = BiquadraticRelease};
  PetscCall(TermCreate(&type, "biquadratic", sizeof(Couplings), term));
  return CrystalCreateCouplings(ModelCrystal(assembly->model), BOND_BIQUADRATIC, assembly->magnet, (*term)->data);
}

static bool IsOnCrystal(const Crystal *crystal)
{
  return CrystalHasBonds(crystal, BOND_BIQUADRATIC);
}

const TermKind biquadratic_term = {.rules = {.name = "biquadratic", .scope = ON_LATTICE},
                                   .on_bonds = true,
                                   .may_act_on_crystal = IsOnCrystal,
                                   .create = Create};
