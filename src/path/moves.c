/* The images move in two halves, the odd and the even ones, so that none moves at the same time as a neighbour. The
   order within a half, and the number of groups, then do not matter. */
#include "path/moves.h"

/* The energy that a further step may still release, over the barrier: in each phase of the band. */
static const double tolerances[] = {[SEARCH_SMOOTHING] = 3e-2, [SEARCH_CLIMBING] = 3e-3, [SEARCH_SETTLING] = 5e-4};

/* Shares of the barrier: a slope that sets no direction, a peak that climbs too, and energies that are the same. */
static const double flat_share = 1e-3, peak_share = 0.02, equal_share = 1e-9;

/* A peak that is this share of the barrier below the saddle will not overtake it. */
static const double lesser_share = 0.2;

/* An image is left where it is, along the path, within this share of the spacing. */
static const double spacing_tolerance = 0.15;

/* Iterations of a phase after which the band is held to less. */
enum { STRICT_ITERATIONS = 30, LOOSENING_ITERATIONS = 20 };

/* A band that ends this many times over its tolerance has not settled. */
static const double unsettled_excess = 20;

/* The linear solve of a step: see Stride. A rough one is enough, since the neighbours move too. */
static const double solve_share = 0.05;
enum { MOST_LINEAR_ITERATIONS = 12 };

double MovesRoundOff(const Search *search)
{
  const double *energies = search->band.energies;
  return 1e-13 * (fabs(energies[0]) + fabs(energies[search->top])) + 1e-9 * search->settings.max_torque;
}

double MovesHeight(const Search *search)
{
  return fabs(search->band.energies[search->top] - BandHigherEnd(&search->band)) + MovesRoundOff(search);
}

double MovesTolerance(const Search *search)
{
  return tolerances[search->phase] * (search->phase == SEARCH_SETTLING ? 1 : pow(0.1, (double)search->retries));
}

/* On a plateau the images may go on overtaking each other, by ever less. */
bool MovesIsAboveSaddle(const Search *search, int image)
{
  const double tie =
      equal_share * pow(10, fmin((double)search->overtakings, 4)) * MovesHeight(search) + MovesRoundOff(search);
  return search->phase == SEARCH_SETTLING && search->band.energies[image] > search->band.energies[search->top] + tie;
}

/* The energy that an image may still have to lose. One above the saddle must show whether it will stay there. */
static double Allowance(const Search *self, int image)
{
  const double below = self->band.energies[self->top] - self->band.energies[image];
  const double usual = MovesTolerance(self) * (MovesHeight(self) + fmax(below, 0));
  const bool is_above = MovesIsAboveSaddle(self, image) && self->phase_iterations < STRICT_ITERATIONS;
  return (is_above ? fmin(usual, -0.01 * below) : usual) + MovesRoundOff(self);
}

void MovesAnchor(const Search *search, int image, float *anchor)
{
  BandAnchor(&search->band, image, flat_share * MovesHeight(search), anchor);
}

/* A step across the path of more than a gap could tangle the band. */
static Stride StrideOf(const Search *self, int image)
{
  const double *gaps = self->band.gaps + image;
  return (Stride){.climbs = self->band.peaks[image],
                  .behind = gaps[-1] / 2,
                  .ahead = gaps[0] / 2,
                  .rotation = self->rotations[image],
                  .length = (gaps[-1] + gaps[0]) / 2,
                  .softness = self->saddle.softness,
                  .share = solve_share,
                  .enough = Allowance(self, image),
                  .most_iterations = MOST_LINEAR_ITERATIONS};
}

static bool IsQuiet(const Search *self, int image)
{
  const bool is_fixed = image == 0 || image == self->band.count - 1 || image == self->top;
  return is_fixed || (self->slides[image] == 0 && self->footprints[image].gain < Allowance(self, image) / 4);
}

/* While the band settles, an image rests if it and its neighbours hardly moved last time. A lesser peak that does not
   come to rest soon is left where it is, or it would keep stirring its neighbours. */
static bool Moves(const Search *self, int image)
{
  if (self->phase != SEARCH_SETTLING) return true;
  if (!self->band.peaks[image])
    return self->phase_iterations == 1 ||
           !(IsQuiet(self, image - 1) && IsQuiet(self, image) && IsQuiet(self, image + 1));
  const double below = self->band.energies[self->top] - self->band.energies[image];
  return image != self->top && (self->phase_iterations < STRICT_ITERATIONS || below < lesser_share * MovesHeight(self));
}

/* Moves every second image from `first` on, one in each group at a time. */
static PetscErrorCode MoveHalf(Search *self, int first)
{
  Band *band = &self->band;
  int count = 0;
  for (int k = first; k < band->count - 1; k += 2) {
    if (!self->moves[k]) continue;
    Errand *errand = &self->crew.errands[count++];
    *errand = (Errand){band->images[k], errand->anchor, StrideOf(self, k), &self->footprints[k]};
    MovesAnchor(self, k, errand->anchor);
    if (count < self->crew.size) continue;
    PetscCall(CrewWalk(&self->crew, count));
    count = 0;
  }
  if (count > 0) PetscCall(CrewWalk(&self->crew, count));
  for (int k = first; k < band->count - 1; k += 2) {
    if (self->moves[k]) band->energies[k] = self->footprints[k].foreseen;
  }
  return PETSC_SUCCESS;
}

/* The spacing grows looser with time, since it would keep disturbing a path that has a corner. */
static PetscErrorCode Respace(Search *self, bool *slid)
{
  Band *band = &self->band;
  PetscCall(BandMeasureGaps(band, true));
  if (self->phase != SEARCH_SETTLING) self->top = BandTop(band);
  BandMarkPeaks(band, self->phase == SEARCH_SMOOTHING ? 0 : (int)self->top, peak_share * MovesHeight(self));
  if (self->phase == SEARCH_SETTLING) band->peaks[self->top] = true;
  BandRespace(band, spacing_tolerance * (1 + (double)self->phase_iterations / LOOSENING_ITERATIONS), self->spare,
              self->slides);
  for (int k = 1; k < band->count - 1; k++) {
    *slid = *slid || self->slides[k] != 0;
    self->earlier[k] = self->slides[k] != 0 ? (Footprint){0} : self->footprints[k];
  }
  for (int k = 1; k < band->count - 1; k++) self->moves[k] = Moves(self, k);
  return *slid ? BandMeasureGaps(band, false) : PETSC_SUCCESS;
}

PetscErrorCode MovesMake(Search *search, bool *at_rest)
{
  Band *band = &search->band;
  bool slid = false;
  PetscCall(Respace(search, &slid));
  /* The top goes first, or its neighbours if it stays. */
  const int first = 1 + (int)(search->top + (search->phase != SEARCH_SETTLING)) % 2;
  PetscCall(MoveHalf(search, first));
  PetscCall(MoveHalf(search, 3 - first));
  double worst = 0;
  search->slopes_are_smooth = true;
  for (int k = 1; k < band->count - 1; k++) {
    if (!search->moves[k]) continue;
    const Footprint *step = &search->footprints[k];
    const double allowance = Allowance(search, k);
    worst = fmax(worst, (step->gain + step->rise) / allowance);
    if (!band->peaks[k] && step->gain / allowance * MovesTolerance(search) > tolerances[SEARCH_SMOOTHING])
      search->slopes_are_smooth = false;
    search->rotations[k] = NextRotation(search->rotations[k], &search->earlier[k], step->energy, allowance);
    search->linear_iterations += (PetscInt64)step->iterations;
  }
  search->unsettled = worst > unsettled_excess;
  *at_rest = worst <= 1 && !(slid && search->phase == SEARCH_SETTLING);
  PetscCall(PetscInfo(NULL, "path: phase %d, image %d is %.9g A/m above the start, error %.2e\n", (int)search->phase,
                      (int)search->top, band->energies[search->top] - band->energies[0],
                      worst * MovesTolerance(search)));
  return PETSC_SUCCESS;
}
