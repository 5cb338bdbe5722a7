#include "terms/interfaces.h"

#include <stdlib.h>

#include "base/constants.h"

typedef struct {
  int regions[2]; /* counted from 1, the lower first */
  int number;     /* in the problem's list */
} Pair;

typedef struct {
  const Problem *problem;
  const Lattice *lattice;
  Pair *pairs;   /* sorted */
  bool *touches; /* of each entry */
} Interfaces;

static Pair PairOf(int a, int b, int number)
{
  return (Pair){{PetscMin(a, b), PetscMax(a, b)}, number};
}

static int ComparePairs(const void *a, const void *b)
{
  const int *first = ((const Pair *)a)->regions, *second = ((const Pair *)b)->regions;
  return first[0] != second[0] ? first[0] - second[0] : first[1] - second[1];
}

/* The properties are (Ms, region). */
static double Adjust(void *context, int link, double strength, Vec3 here, Vec3 there)
{
  const Interfaces *self = context;
  if (here.x == 0 || there.x == 0) return 0;
  const Pair wanted = PairOf((int)here.y, (int)there.y, 0);
  const Pair *pair = bsearch(&wanted, self->pairs, (size_t)self->problem->interface_count, sizeof wanted, ComparePairs);
  if (!pair) return strength;
  self->touches[pair->number] = true;
  const InterfaceSpec *spec = &self->problem->interfaces[pair->number];
  if (!spec->sets_A) return spec->scale * strength;
  const PetscInt *offset = self->lattice->links[link].offset;
  const double spacing = self->problem->mesh.cell_size[offset[0] ? 0 : offset[1] ? 1 : 2];
  return 2 * spec->A / (MU0 * here.x * spacing * spacing);
}

/* A list of all pairs, as for grains, has many that do not meet. One that stands alone for a region is a slip. */
static PetscErrorCode WarnIfApart(const Assembly *assembly, bool *touches)
{
  enum { MOST_CHECKED = 20 };
  const Problem *problem = assembly->problem;
  if (*assembly->warned || problem->interface_count > MOST_CHECKED) return PETSC_SUCCESS;
  *assembly->warned = 1;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, touches, problem->interface_count, MPI_C_BOOL, MPI_LOR, problem->comm));
  for (int k = 0; k < problem->interface_count; k++) {
    const InterfaceSpec *spec = &problem->interfaces[k];
    if (touches[k]) continue;
    PetscCall(Warn(problem->comm,
                   "%s: this couples nothing: no magnetic cells of '%s' and '%s' share a face; across a spacer, use "
                   "`interlayer`",
                   spec->origin, spec->between[0], spec->between[1]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode InterfacesApply(const Assembly *assembly, Couplings *couplings)
{
  const Problem *problem = assembly->problem;
  const int count = problem->interface_count;
  if (count == 0) return PETSC_SUCCESS;
  Interfaces self = {.problem = problem, .lattice = assembly->lattice};
  PetscCall(PetscCalloc2(count, &self.pairs, count, &self.touches));
  for (int k = 0; k < count; k++)
    self.pairs[k] = PairOf(problem->interfaces[k].regions[0], problem->interfaces[k].regions[1], k);
  qsort(self.pairs, (size_t)count, sizeof *self.pairs, ComparePairs);
  SiteProperties properties;
  PetscCall(SitePropertiesCreate(self.lattice, assembly->Ms, &ModelLayout(assembly->model)->owner, NULL, &properties));
  PetscCall(CouplingsAdjust(couplings, &properties, Adjust, &self));
  SitePropertiesDestroy(&properties);
  PetscCall(WarnIfApart(assembly, self.touches));
  return PetscFree2(self.pairs, self.touches);
}
