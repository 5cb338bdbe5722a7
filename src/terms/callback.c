#include "terms/callback.h"

#include <stdlib.h>

#include "base/constants.h"
#include "lattice/box_array.h"

/* The change of m in a central difference: about the cube root of round-off. */
static const double difference_step = 1e-5;

typedef struct {
  const Lattice *lattice;
  const SiteScalar *Ms;
  const CallbackTerm *callbacks;
  double time;
  size_t sites;
  double *m, *v, *result, *other;   /* in the user's order */
  double *field, *change, *density; /* in the lattice's */
} Callback;

static bool AllFinite(const double *values, size_t count)
{
  double sum = 0;
  for (size_t k = 0; k < count; k++) sum += 0 * values[k];
  return sum == 0;
}

/* Keeps the result at the magnetic sites. A solve that has diverged is the solver's to report, not the function's. */
static PetscErrorCode Take(Callback *self, const char *what, PetscErrorCode code, int components, double *values)
{
  const Lattice *lattice = self->lattice;
  BoxArrayUnpack(lattice, self->result, lattice->box, components, values);
  for (int c = 0; c < components && self->Ms->low == 0; c++) {
    for (const Row *row = lattice->rows; row < lattice->rows + lattice->row_count; row++) {
      const double *Ms = ScalarRow(self->Ms, row);
      double *line = values + (size_t)c * (size_t)lattice->size + row->start;
      for (PetscInt i = 0; i < row->count; i++) line[i] = Ms[i] != 0 ? line[i] : 0;
    }
  }
  const bool finite =
      AllFinite(values, (size_t)components * (size_t)lattice->size) || !AllFinite(self->m, 3 * self->sites);
  int worst[2] = {code != PETSC_SUCCESS, !finite};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, worst, 2, MPI_INT, MPI_MAX, lattice->comm));
  PetscCheck(!worst[0], lattice->comm, PETSC_ERR_USER, "the %s function of the term '%s' failed at t = %g s", what,
             self->callbacks->name, self->time);
  PetscCheck(!worst[1], lattice->comm, PETSC_ERR_USER_INPUT, "the %s of the term '%s' is not finite at t = %g s", what,
             self->callbacks->name, self->time);
  return PETSC_SUCCESS;
}

typedef double Triple[3];

static PetscErrorCode CallField(const Callback *self, double *result)
{
  const CallbackTerm *callbacks = self->callbacks;
  memset(result, 0, 3 * self->sites * sizeof *result);
  return callbacks->field(self->time, (PetscInt)self->sites, (const Triple *)self->m, (Triple *)result,
                          callbacks->context);
}

static PetscErrorCode Prepare(Term *term, ConstField m, double time, bool with_energy)
{
  Callback *self = term->data;
  const CallbackTerm *callbacks = self->callbacks;
  self->time = time;
  BoxArrayPack(self->lattice, ComponentsOf(m), self->lattice->box, self->m);
  PetscCall(Take(self, "field", CallField(self, self->result), 3, self->field));
  if (!with_energy || !callbacks->energy) return PETSC_SUCCESS;
  PetscCall(PetscArrayzero(self->result, self->sites));
  const PetscErrorCode code =
      callbacks->energy(time, (PetscInt)self->sites, (const Triple *)self->m, self->result, callbacks->context);
  return Take(self, "energy", code, 1, self->density);
}

/* Every rank makes both calls, since the function may communicate. */
static PetscErrorCode Difference(Callback *self, ConstField m)
{
  const size_t count = 3 * self->sites;
  double largest = 0;
  for (size_t k = 0; k < count; k++) largest = fmax(largest, fabs(self->v[k]));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &largest, 1, MPI_DOUBLE, MPI_MAX, self->lattice->comm));
  const double step = largest > 0 ? difference_step / largest : 1;
  PetscErrorCode codes[2];
  for (int side = 0; side < 2; side++) {
    BoxArrayPack(self->lattice, ComponentsOf(m), self->lattice->box, self->m);
    for (size_t k = 0; k < count; k++) self->m[k] += (side ? -step : step) * self->v[k];
    codes[side] = CallField(self, side ? self->other : self->result);
  }
  for (size_t k = 0; k < count; k++) self->result[k] = (self->result[k] - self->other[k]) / (2 * step);
  return Take(self, "field", codes[0] ? codes[0] : codes[1], 3, self->change);
}

static PetscErrorCode PrepareDirection(Term *term, ConstField m, ConstField v, double time)
{
  Callback *self = term->data;
  const CallbackTerm *callbacks = self->callbacks;
  self->time = time;
  BoxArrayPack(self->lattice, ComponentsOf(v), self->lattice->box, self->v);
  if (!callbacks->derivative) return Difference(self, m);
  BoxArrayPack(self->lattice, ComponentsOf(m), self->lattice->box, self->m);
  PetscCall(PetscArrayzero(self->result, 3 * self->sites));
  const PetscErrorCode code =
      callbacks->derivative(time, (PetscInt)self->sites, (const Triple *)self->m, (const Triple *)self->v,
                            (Triple *)self->result, callbacks->context);
  /* The direction of a solve that has diverged is not finite either. */
  if (!AllFinite(self->v, 3 * self->sites)) self->m[0] = NAN;
  return Take(self, "derivative", code, 3, self->change);
}

KERNEL void AddStored(const Callback *self, const double *stored, const Row *row, Field h)
{
  const ConstField values = ConstFrom(ConstFieldInArray(stored, self->lattice->size), row->start);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) Add(h, i, Load(values, i));
}

static void AddField(const Term *term, const Row *row, ConstField m, Field h)
{
  (void)m;
  AddStored(term->data, ((const Callback *)term->data)->field, row, h);
}

static void AddDerivative(const Term *term, const Row *row, ConstField m, ConstField v, Field dh)
{
  (void)m, (void)v;
  AddStored(term->data, ((const Callback *)term->data)->change, row, dh);
}

static void Energy(const Term *term, const Row *row, ConstField m, double *energy)
{
  (void)m;
  const Callback *self = term->data;
  const double *Ms = ScalarRow(self->Ms, row);
  for (PetscInt i = 0; i < row->length; i++) energy[i] = Ms[i] != 0 ? self->density[row->start + i] / (MU0 * Ms[i]) : 0;
}

static PetscErrorCode Release(Term *term)
{
  Callback *self = term->data;
  double *const arrays[] = {self->m, self->v, self->result, self->other, self->field, self->change, self->density};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++) free(arrays[k]);
  return PETSC_SUCCESS;
}

PetscErrorCode CallbackTermCreate(const Lattice *lattice, const SiteScalar *Ms, const CallbackTerm *callbacks,
                                  Term **term)
{
  static const TermType type = {.add_field = AddField,
                                .add_derivative = AddDerivative,
                                .energy = Energy,
                                .prepare = Prepare,
                                .prepare_direction = PrepareDirection,
                                .release = Release};
  PetscCall(TermCreate(&type, callbacks->name, sizeof(Callback), term));
  Callback *self = (*term)->data;
  *self = (Callback){
      .lattice = lattice, .Ms = Ms, .callbacks = callbacks, .sites = BoxArraySize(&lattice->shape, lattice->box, 1)};
  double **const arrays[] = {&self->m, &self->v, &self->result, &self->other, &self->field, &self->change};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++)
    PetscCall(AllocateUntouched(3 * (size_t)lattice->size, sizeof(double), arrays[k]));
  return AllocateUntouched((size_t)lattice->size, sizeof(double), &self->density);
}
