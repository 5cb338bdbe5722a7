#include "linear/profiles.h"

/* Rates that differ by less than this share are the same, and a smaller overlap than the second is noise. */
static const double same_rate = 1e-7, least_overlap = 1e-3;

/* The three drives, and after them random vectors. */
static PetscErrorCode MakeProbe(const Linearised *linearised, Vec3 q, int number, Vec probe)
{
  if (number >= 3) return LinearisedNoise(linearised, (uint64_t)number, probe);
  PetscCall(LinearisedUniform(linearised, (Vec3){number == 0, number == 1, number == 2}, probe));
  return LinearisedModulate(linearised, q, probe);
}

static PetscErrorCode Orthonormalise(Mode *set, int count)
{
  for (int k = 1; k < count; k++) {
    for (int earlier = 0; earlier < 2 * k; earlier++) {
      double complex overlap;
      PetscCall(ComplexDot(set[earlier % k].shape, set[k].shape, &overlap));
      PetscCall(ComplexAdd(-overlap, set[earlier % k].shape, set[k].shape));
    }
    PetscCall(VecNormalize(set[k].shape, NULL));
  }
  return PETSC_SUCCESS;
}

/* Turns an orthonormal set until only its first vector overlaps the probe, by a positive amount, which it gives. */
static PetscErrorCode Concentrate(Mode *set, int count, Vec probe, Vec work, double *overlap)
{
  double complex first, other;
  PetscCall(ComplexDot(set[0].shape, probe, &first));
  if (first != 0) PetscCall(ComplexScale(first / cabs(first), set[0].shape));
  *overlap = cabs(first);
  for (int k = 1; k < count; k++) {
    PetscCall(ComplexDot(set[k].shape, probe, &other));
    const double both = hypot(*overlap, cabs(other));
    if (both == 0) continue;
    PetscCall(VecCopy(set[0].shape, work));
    PetscCall(VecScale(set[0].shape, *overlap / both));
    PetscCall(ComplexAdd(other / both, set[k].shape, set[0].shape));
    PetscCall(VecScale(set[k].shape, *overlap / both));
    PetscCall(ComplexAdd(-conj(other) / both, work, set[k].shape));
    *overlap = both;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AlignSet(const Linearised *linearised, Vec3 q, Mode *set, int count, Vec work[2])
{
  const double uniform_length = sqrt(linearised->total_Ms / linearised->largest_Ms);
  PetscCall(Orthonormalise(set, count));
  for (int number = 0, done = 0; done < count; number++) {
    double overlap = 0;
    PetscCall(MakeProbe(linearised, q, number, work[0]));
    PetscCall(Concentrate(set + done, count - done, work[0], work[1], &overlap));
    done += number >= 3 || overlap > least_overlap * uniform_length;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode ProfilesAlign(const Linearised *linearised, Vec3 q, Modes *modes)
{
  Vec work[2];
  for (int k = 0; k < 2; k++) PetscCall(LinearisedCreateVector(linearised, true, &work[k]));
  for (int first = 0, end = 0; first < modes->count; first = end) {
    const double complex rate = modes->items[first].rate;
    for (end = first + 1; end < modes->count && cabs(modes->items[end].rate - rate) <= same_rate * cabs(rate);) end++;
    PetscCall(AlignSet(linearised, q, modes->items + first, end - first, work));
  }
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&work[k]));
  return PETSC_SUCCESS;
}

/* A mode that does not precess has no such norm, and its plain one stands in. */
PetscErrorCode ProfilesWeigh(const Linearised *linearised, Vec3 q, const Mode *mode, double weights[3])
{
  Vec work;
  double complex norm, overlap;
  PetscCall(LinearisedCreateVector(linearised, true, &work));
  PetscCall(LinearisedAdd(linearised, UNDAMPED_INERTIA, I, mode->shape, work));
  PetscCall(ComplexDot(mode->shape, work, &norm));
  const double size = (cabs(norm) > 1e-4 ? cabs(norm) : 1) * linearised->total_Ms / linearised->largest_Ms;
  for (int axis = 0; axis < 3; axis++) {
    PetscCall(MakeProbe(linearised, q, axis, work));
    PetscCall(ComplexDot(work, mode->shape, &overlap));
    weights[axis] = 2 * cabs(overlap) * cabs(overlap) / size;
  }
  return VecDestroy(&work);
}
