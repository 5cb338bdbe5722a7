/* Values that a program hands over as arrays. The text names one as {array: NAME}, and the problem keeps a copy. */
#include "problem/leaf.h"

/* Equal arrays have the same digest on any number of ranks. Ranks may also hold different ones. */
static PetscErrorCode FindDigest(MPI_Comm comm, SiteArray *array)
{
  Digest own = 0;
  for (int k = 0; k < array->dimensions; k++) own = DigestAdd(own, (uint64_t)array->shape[k]);
  for (size_t k = 0; k < SiteArraySize(array); k++) own = DigestAddNumber(own, array->values[k]);
  int rank;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  uint64_t bits[2] = {own, ~own}, sum = DigestAdd(own, (uint64_t)rank);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bits, 2, MPI_UINT64_T, MPI_BOR, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_BXOR, comm));
  array->differs = (bits[0] & bits[1]) != 0;
  array->digest = array->differs ? sum : own;
  return PETSC_SUCCESS;
}

static const SiteArray *Find(const SiteArray *arrays, size_t count, const char *name)
{
  for (size_t k = 0; k < count; k++) {
    if (strcmp(arrays[k].name, name) == 0) return &arrays[k];
  }
  return NULL;
}

static PetscErrorCode CheckFinite(Place place, const SiteArray *array)
{
  size_t bad = 0;
  while (bad < SiteArraySize(array) && isfinite(array->values[bad])) bad++;
  const bool finite = bad == SiteArraySize(array);
  return CheckOnAllRanks(place.store->comm, finite, PETSC_ERR_USER_INPUT,
                         "%s: the array holds %g, which is not a finite number", place.origin,
                         finite ? 0 : array->values[bad]);
}

PetscErrorCode LeafReadArray(Place place, const Node *map, const SiteArray **array)
{
  static const char *const names[] = {"array", NULL};
  ProblemStore *store = place.store;
  PetscCall(LeafCheckKeys(place, map, names));
  const char *name = NodeFind(map, "array")->text;
  const SiteArray *lent = Find(store->source.arrays, (size_t)store->source.array_count, name);
  PetscCall(CheckOnAllRanks(store->comm, lent != NULL, PETSC_ERR_USER_INPUT,
                            "%s: there is no array '%.60s'; only a C or Python program can give one", place.origin,
                            name));
  PetscCall(CheckFinite(place, lent));
  SiteArray *copy = ArenaAllocate(&store->arena, 1, sizeof *copy);
  *copy = *lent;
  copy->name = name;
  double *values = ArenaAllocate(&store->arena, SiteArraySize(lent), sizeof *values);
  PetscCall(PetscArraycpy(values, lent->values, SiteArraySize(lent)));
  copy->values = values;
  if (!copy->digest) PetscCall(FindDigest(store->comm, copy));
  store->arrays = ArenaGrow(&store->arena, (void *)store->arrays, store->array_count, sizeof(const SiteArray *));
  *array = store->arrays[store->array_count++] = copy;
  return PETSC_SUCCESS;
}
