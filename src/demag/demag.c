/* The demagnetising field's object: the whole convolution or the split one. docs/method.md has the method. */
#include "demag/demag.h"

#include "base/event.h"
#include "demag/convolve.h"
#include "demag/split.h"

struct Demag {
  Split *split; /* or NULL, and the whole convolution follows */
  Pencils pencils;
  Spectrum spectrum;
  bool released; /* no buffer has held doubles since DemagReleaseDoubles */
};

static Event set_up_event = {.name = "DemagSetUp"};

static PetscErrorCode CheckSource(const Lattice *lattice, DemagSource source)
{
  PetscCheck(source == DEMAG_POINTS || lattice->shape.basis_count == 1, lattice->comm, PETSC_ERR_ARG_INCOMP,
             "the tensor of rectangular cells needs one site a cell, not %d", lattice->shape.basis_count);
  return PETSC_SUCCESS;
}

PetscErrorCode DemagCreate(const Lattice *lattice, DemagSource source, Vec3 local_factors, Demag **demag)
{
  PetscCall(CheckSource(lattice, source));
  PetscCall(EventBegin(&set_up_event));
  PetscCall(PetscNew(demag));
  Pencils *pencils = &(*demag)->pencils;
  *pencils = PencilsChoose(&lattice->shape, &lattice->partition);
  PetscCall(PencilsCreateBuffers(pencils, lattice->comm));
  PetscCall(SpectrumCreate(pencils, lattice, source, local_factors, &(*demag)->spectrum));
  PetscCall(EventEnd(&set_up_event));
  return PETSC_SUCCESS;
}

bool DemagCanSplit(const LatticeShape *shape, DemagSource source, double accuracy)
{
  return SplitPlanChoose(shape, source, accuracy).grid_count > 1;
}

/* The whole convolution skips its padding, so on one core the split needs under half as many points to win. It must not
   lose on a few ranks either, where its halos grow and the whole one has to transpose. It also wins on lines that are
   too long for the cache. A mesh too large for one node is split for its ranks' sake. */
bool DemagSplitPays(const LatticeShape *shape, DemagSource source, double accuracy)
{
  enum { FEW_RANKS = 8 };
  const double fewest_cells = 0x1p18, cells_of_a_node = 0x1p26, cached_line = 0x1p17;
  const double share_alone = 0.45, share_on_few = 0.6;
  const double cells = (double)shape->cells[0] * (double)shape->cells[1] * (double)shape->cells[2];
  const SplitPlan plan = SplitPlanChoose(shape, source, accuracy);
  if (plan.grid_count == 1 || cells < fewest_cells) return false;
  if (cells >= cells_of_a_node) return true;
  for (int a = 0; a < 3; a++) {
    if ((double)shape->cells[a] >= cached_line) return true;
  }
  const double whole = TransformPoints(shape);
  return SplitTransformPoints(&plan, 1) < share_alone * whole &&
         SplitTransformPoints(&plan, FEW_RANKS) < share_on_few * whole;
}

PetscErrorCode DemagCreateSplit(const Lattice *lattice, DemagSource source, double accuracy, Vec3 local_factors,
                                Demag **demag)
{
  PetscCall(CheckSource(lattice, source));
  PetscCheck(accuracy >= DEMAG_ACCURACY_FINEST && accuracy <= DEMAG_ACCURACY_COARSEST, lattice->comm,
             PETSC_ERR_ARG_OUTOFRANGE, "the split convolution's accuracy must be from %g to %g, not %g",
             DEMAG_ACCURACY_FINEST, DEMAG_ACCURACY_COARSEST, accuracy);
  const SplitPlan plan = SplitPlanChoose(&lattice->shape, source, accuracy);
  if (plan.grid_count == 1) return DemagCreate(lattice, source, local_factors, demag);
  PetscCall(EventBegin(&set_up_event));
  PetscCall(PetscNew(demag));
  PetscCall(SplitCreate(lattice, &plan, local_factors, &(*demag)->split));
  PetscCall(EventEnd(&set_up_event));
  return PETSC_SUCCESS;
}

bool DemagIsSplit(const Demag *demag)
{
  return demag->split;
}

PetscErrorCode DemagDestroy(Demag **demag)
{
  if (!*demag) return PETSC_SUCCESS;
  if ((*demag)->split) {
    PetscCall(SplitDestroy(&(*demag)->split));
  } else {
    SpectrumDestroy(&(*demag)->spectrum);
    PetscCall(PencilsDestroyBuffers(&(*demag)->pencils));
  }
  PetscCall(PetscFree(*demag));
  return PETSC_SUCCESS;
}

PetscErrorCode DemagConvolve(Demag *demag, DemagPrecision precision, const DemagLines *lines)
{
  static Event event = {.name = "DemagConvolve"};
  PetscCall(EventBegin(&event));
  if (precision == DEMAG_DOUBLE) demag->released = false;
  if (demag->split)
    PetscCall(SplitConvolve(demag->split, precision, lines));
  else if (precision != DEMAG_DOUBLE)
    PetscCall(ConvolveSingle(&demag->pencils, &demag->spectrum, lines));
  else
    PetscCall(ConvolveDouble(&demag->pencils, &demag->spectrum, lines));
  PetscCall(EventEnd(&event));
  return PETSC_SUCCESS;
}

void DemagReleaseDoubles(Demag *demag)
{
  if (demag->released) return;
  if (demag->split)
    SplitReleasePages(demag->split);
  else
    PencilsReleasePages(&demag->pencils);
  demag->released = true;
}

double DemagMemory(const LatticeShape *shape, const Partition *partition, DemagSource source)
{
  const Pencils pencils = PencilsChoose(shape, partition);
  double most = 0;
  for (int rank = 0; rank < partition->ranks; rank++) {
    most = fmax(most, PencilsBytes(&pencils, rank) + SpectrumBytes(&pencils, shape, source, rank));
  }
  return most;
}

double DemagSplitMemory(const LatticeShape *shape, const Partition *partition, DemagSource source, double accuracy)
{
  const SplitPlan plan = SplitPlanChoose(shape, source, accuracy);
  return plan.grid_count == 1 ? DemagMemory(shape, partition, source) : SplitBytes(&plan, partition);
}
