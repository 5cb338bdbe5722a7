#include "magnet/term_sums.h"

#include "base/constants.h"

static bool IsNamed(const Term *term, const char *names)
{
  if (!names) return true;
  const size_t length = strlen(term->name);
  for (const char *found = strstr(names, term->name); found; found = strstr(found + 1, term->name)) {
    if (found > names && found[-1] == ' ' && found[length] == ' ') return true;
  }
  return false;
}

/* Noise has no energy, but is a true field. */
static bool IsSpinTorque(const Term *term)
{
  return term->type->torque && !term->type->begin_step;
}

void TermsAddField(const Magnet *magnet, const char *names, Field field)
{
  const Lattice *lattice = magnet->lattice;
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (!IsNamed(term, names)) continue;
    for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++)
      term->type->add_field(term, row, Const(magnet->point), From(field, row->start));
  }
}

void TermsAddDensity(const Magnet *magnet, const char *names, double *density)
{
  const Lattice *lattice = magnet->lattice;
  for (int k = 0; k < magnet->term_count; k++) {
    const Term *term = magnet->terms[k];
    if (term->type->torque || !IsNamed(term, names)) continue;
    for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
      const double *Ms = ScalarRow(&magnet->Ms, row);
      RowBuffer buffer;
      double energy[ROW_MAX];
      FieldZero(InBuffer(&buffer), row->length);
      term->type->add_field(term, row, Const(magnet->point), InBuffer(&buffer));
      TermRowEnergy(term, row, Const(magnet->point), Const(InBuffer(&buffer)), energy);
      for (PetscInt i = 0; i < row->count; i++) density[row->start + i] += MU0 * Ms[i] * energy[i];
    }
  }
}

KERNEL void RowTorque(const Magnet *magnet, const Row *row, ConstField turning, ConstField pulling, Field torque)
{
  const ConstField m = ConstFrom(Const(magnet->point), row->start);
  const double *alpha = ScalarRow(&magnet->alpha, row);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 spin = Load(m, i), turn = Scale(1 / (1 + alpha[i] * alpha[i]), Cross(Load(turning, i), spin));
    Store(torque, i, Plus(turn, Cross(spin, PlusScaled(Cross(Load(pulling, i), spin), alpha[i], turn))));
  }
}

void TermsTorque(const Magnet *magnet, const char *names, bool precession, Field torque)
{
  const Lattice *lattice = magnet->lattice;
  bool chosen[MAGNET_MAX_TERMS] = {false};
  for (int k = 0; k < magnet->term_count; k++) chosen[k] = IsNamed(magnet->terms[k], names);
  for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
    RowBuffer buffers[2];
    const Field turning = InBuffer(&buffers[0]), pulling = InBuffer(&buffers[1]);
    FieldZero(turning, row->length);
    FieldZero(pulling, row->length);
    for (int k = 0; k < magnet->term_count; k++) {
      const Term *term = magnet->terms[k];
      if (chosen[k])
        term->type->add_field(term, row, Const(magnet->point), precession || IsSpinTorque(term) ? turning : pulling);
    }
    RowTorque(magnet, row, Const(turning), Const(pulling), From(torque, row->start));
  }
}
