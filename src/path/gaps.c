#include "path/gaps.h"

#include "magnet/relax.h"
#include "path/first_path.h"

/* A share of the barrier that matters; and the chord of a spin that turns by 90 degrees from one image to the next. */
static const double notable_share = 0.01, coarse_chord = 1.414;

enum { MOST_DESCENT_STEPS = 2000 };

static double Notable(const Search *search)
{
  return notable_share * (search->band.energies[search->top] - BandHigherEnd(&search->band));
}

/* Where the path rises from an image and yet the next is lower, or the reverse, a parabola gives the peak between. */
int PathHiddenPeak(const Search *search)
{
  const Band *band = &search->band;
  for (int k = 0; k < band->count - 1; k++) {
    const int high = band->energies[k] > band->energies[k + 1] ? k : k + 1;
    const double rise = (high == k ? 1 : -1) * search->footprints[high].slope * band->gaps[k];
    if (band->peaks[high] || rise <= 0) continue;
    const double peak =
        band->energies[high] + rise * rise / (4 * (rise + fabs(band->energies[k] - band->energies[k + 1])));
    if (peak > band->energies[search->top] + Notable(search)) return k;
  }
  return -1;
}

/* Whether the images fall all the way from the saddle to the end on one side, with a coarse gap among them. */
static PetscErrorCode IsCoarseSlope(const Search *search, int side, bool *coarse)
{
  const Band *band = &search->band;
  *coarse = false;
  for (int k = (int)search->top + side; k >= 0 && k < band->count; k += side) {
    Separation separation;
    PetscCall(BandSeparation(band, band->images[k - side], band->images[k], &separation));
    const bool falls = band->energies[k] < band->energies[k - side];
    *coarse = falls && (*coarse || separation.largest_chord > coarse_chord);
    if (!falls) break;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Descend(Relaxer *relaxer, bool *done)
{
  PetscCall(RelaxerStart(relaxer));
  for (int k = 0; k < MOST_DESCENT_STEPS && !RelaxerStatus(relaxer).done; k++) PetscCall(RelaxerIterate(relaxer));
  *done = RelaxerStatus(relaxer).done;
  return PETSC_SUCCESS;
}

/* Leaves the minimum in `spare`. */
static PetscErrorCode FindFloor(Search *search, uint64_t seed, int side, double *floor)
{
  const Band *band = &search->band;
  Walker *walker = &search->walker;
  double overlap, rotation;
  BandChord(band, band->images[search->top - 1], band->images[search->top + 1], walker->step);
  PetscCall(WalkerLookAt(walker, band->images[search->top]));
  PetscCall(LandscapeDot(&walker->landscape, 1, &(FloatPair){walker->step, search->saddle.mode}, &overlap));
  PetscCall(LandscapeRotation(&walker->landscape, search->saddle.mode, &rotation));
  PathDisplace(band, band->images[search->top], side * copysign(0.1 / rotation, overlap), search->saddle.mode,
               search->spare);

  Relaxer *relaxer;
  bool done = false;
  PetscCall(RelaxerCreate(walker->landscape.magnet, (RelaxSettings){search->settings.max_torque, false, seed},
                          search->spare, &relaxer));
  const PetscErrorCode error = Descend(relaxer, &done);
  PetscCall(RelaxerDestroy(&relaxer));
  if (error != PETSC_ERR_NOT_CONVERGED) PetscCall(error);
  PetscCall(WalkerLookAt(walker, search->spare));
  if (done) *floor = walker->energy;
  return PETSC_SUCCESS;
}

PetscErrorCode PathSkipsMinimum(Search *search, uint64_t seed, bool *skips)
{
  const Band *band = &search->band;
  *skips = false;
  for (int side = -1; side <= 1 && search->concave && !*skips; side += 2) {
    const double saddle = band->energies[search->top];
    double floor = INFINITY;
    bool coarse = false;
    PetscCall(IsCoarseSlope(search, side, &coarse));
    if (coarse) PetscCall(FindFloor(search, seed, side, &floor));
    if (floor > saddle - Notable(search)) continue;
    Separation miss;
    PetscCall(BandSeparation(band, search->spare, band->images[side < 0 ? 0 : band->count - 1], &miss));
    *skips = miss.largest_chord > coarse_chord;
  }
  return PETSC_SUCCESS;
}
