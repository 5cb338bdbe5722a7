#include "path/band.h"

#include <stdlib.h>
#include <string.h>

PetscErrorCode BandCreate(const Landscape *landscape, int count, Band *band)
{
  const size_t size = (size_t)count;
  *band = (Band){.landscape = landscape, .count = count};
  PetscCall(AllocateAligned(size, sizeof *band->images, (void *)&band->images));
  PetscCall(AllocateAligned(size, sizeof *band->energies, &band->energies));
  PetscCall(AllocateAligned(2 * size, sizeof *band->gaps, &band->gaps));
  band->spans = band->gaps + count;
  PetscCall(AllocateAligned(size, sizeof *band->peaks, &band->peaks));
  for (int k = 0; k < count; k++) PetscCall(AllocateAligned(landscape->length, sizeof(double), &band->images[k]));
  return PETSC_SUCCESS;
}

void BandDestroy(Band *band)
{
  for (int k = 0; band->images && k < band->count; k++) free(band->images[k]);
  free((void *)band->images);
  free(band->energies);
  free(band->gaps);
  free(band->peaks);
  *band = (Band){0};
}

static const Lattice *LatticeOf(const Band *band)
{
  return band->landscape->magnet->lattice;
}

static ConstField RowOf(const Band *band, const double *state, const Row *row)
{
  return ConstFrom(ConstFieldInArray(state, LatticeOf(band)->size), row->start);
}

KERNEL void SeparateRow(const Band *band, const Row *row, ConstField a, ConstField b, double *sums, double *maxima)
{
  const double *root = ScalarRow(&band->landscape->root, row);
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++) {
    const Vec3 chord = Minus(Load(b, i), Load(a, i));
    const double square = root[i] > 0 ? Dot(chord, chord) : 0;
    sums[i] += root[i] * root[i] * square;
    maxima[i] = PetscMax(maxima[i], square);
  }
}

/* This rank's part, squared. */
static Separation LocalSeparation(const Band *band, const double *a, const double *b)
{
  const Lattice *lattice = LatticeOf(band);
  double sums[ROW_MAX] = {0}, maxima[ROW_MAX] = {0};
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++)
    SeparateRow(band, row, RowOf(band, a, row), RowOf(band, b, row), sums, maxima);
  return (Separation){ArraySum(sums, ROW_MAX), ArrayMax(maxima, ROW_MAX)};
}

PetscErrorCode BandSeparation(const Band *band, const double *a, const double *b, Separation *separation)
{
  Separation squares = LocalSeparation(band, a, b);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &squares.gap, 1, MPI_DOUBLE, MPI_SUM, LatticeOf(band)->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &squares.largest_chord, 1, MPI_DOUBLE, MPI_MAX, LatticeOf(band)->comm));
  *separation = (Separation){sqrt(squares.gap), sqrt(squares.largest_chord)};
  return PETSC_SUCCESS;
}

PetscErrorCode BandAngle(const Band *band, const double *a, const double *b, double *angle)
{
  const Lattice *lattice = LatticeOf(band);
  double sums[2] = {0};
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    const double *root = ScalarRow(&band->landscape->root, row);
    for (PetscInt i = 0; i < row->count; i++) {
      const Vec3 first = Load(RowOf(band, a, row), i), second = Load(RowOf(band, b, row), i);
      const double turn = root[i] * atan2(Length(Cross(first, second)), Dot(first, second));
      sums[0] += turn * turn;
      sums[1] += root[i] * root[i];
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_DOUBLE, MPI_SUM, lattice->comm));
  *angle = sqrt(sums[0] / sums[1]);
  return PETSC_SUCCESS;
}

PetscErrorCode BandMeasureGaps(Band *band, bool with_spans)
{
  const int count = band->count, values = with_spans ? 2 * count : count;
  for (int k = 0; k < values; k++) {
    const int from = k % count, to = from + 1 + k / count;
    band->gaps[k] = to < count ? LocalSeparation(band, band->images[from], band->images[to]).gap : 0;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, band->gaps, values, MPI_DOUBLE, MPI_SUM, LatticeOf(band)->comm));
  for (int k = 0; k < values; k++) band->gaps[k] = fmax(sqrt(band->gaps[k]), 1e-9);
  return PETSC_SUCCESS;
}

bool BandFoldsAt(const Band *band, int image)
{
  return band->spans[image - 1] < 0.9 * fmax(band->gaps[image - 1], band->gaps[image]);
}

double BandHigherEnd(const Band *band)
{
  return fmax(band->energies[0], band->energies[band->count - 1]);
}

/* Mirror images tie, and round-off depends on the ranks: the first of those that nearly tie wins. */
int BandTop(const Band *band)
{
  const double *energies = band->energies;
  int top = 1;
  for (int k = 2; k < band->count - 1; k++) {
    const double tie = 1e-10 * fabs(energies[top] - energies[0]) + 1e-14 * fabs(energies[top]);
    if (energies[k] > energies[top] + tie) top = k;
  }
  return top;
}

int BandMiddleOfTop(const Band *band, double tie)
{
  const int top = BandTop(band);
  int first = top, last = top;
  while (first > 1 && band->energies[first - 1] > band->energies[top] - tie) first--;
  while (last < band->count - 2 && band->energies[last + 1] > band->energies[top] - tie) last++;
  return last - first < 2 || tie == 0 ? top : (first + last) / 2;
}

/* How far the energy falls on one side of an image before it rises above it. The ends are minima, so where one is
   higher than its neighbour a peak hides between them: they count as deep. */
static double Fall(const Band *band, int image, int side)
{
  double fall = 0;
  for (int k = image + side; k > 0 && k < band->count - 1; k += side) {
    if (band->energies[k] > band->energies[image]) return fall;
    fall = fmax(fall, band->energies[image] - band->energies[k]);
  }
  return INFINITY;
}

void BandMarkPeaks(Band *band, int top, double prominence)
{
  band->peaks[0] = band->peaks[band->count - 1] = true;
  for (int k = 1; k < band->count - 1; k++) {
    const bool stands_out = abs(k - top) > 1 && fmin(Fall(band, k, -1), Fall(band, k, 1)) > prominence;
    band->peaks[k] = top > 0 && !BandFoldsAt(band, k) && (k == top || (stands_out && !(k > 1 && band->peaks[k - 1])));
  }
}

/* Half way between opposite spins is nowhere. Up to this share, a slide moves a wall and does not smear it. */
static const double largest_slide = 0.35;

static double SlideOf(const Band *band, int image, double tolerance)
{
  if (band->peaks[image]) return 0;
  if (BandFoldsAt(band, image)) return band->gaps[image] > band->gaps[image - 1] ? largest_slide : -largest_slide;
  int first = image - 1, last = image + 1;
  while (!band->peaks[first]) first--;
  while (!band->peaks[last]) last++;
  const double spacing = ArraySum(band->gaps + first, last - first) / (last - first);
  const double way = spacing * (image - first) - ArraySum(band->gaps + first, image - first);
  if (fabs(way) <= tolerance * spacing) return 0;
  return (float)copysign(fmin(fabs(way) / band->gaps[way > 0 ? image : image - 1], largest_slide), way);
}

/* `before` holds the image before this one, as it was, and takes this one in its place. */
KERNEL void SlideRow(const Band *band, const Row *row, int image, double share, double *before)
{
  const PetscInt size = LatticeOf(band)->size, count = row->count;
  const Field own = From(FieldInArray(band->images[image], size), row->start),
              kept = From(FieldInArray(before, size), row->start);
  const ConstField other = RowOf(band, share > 0 ? band->images[image + 1] : before, row);
  const double *root = ScalarRow(&band->landscape->root, row), weight = fabs(share);
  VECTORISE
  for (PetscInt i = 0; i < count; i++) {
    const Vec3 m = Load(Const(own), i), mix = PlusScaled(m, weight, Minus(Load(other, i), m));
    Store(own, i, Scale(1 / sqrt(root[i] > 0 ? Dot(mix, mix) : 1), mix));
    Store(kept, i, m);
  }
}

void BandRespace(Band *band, double tolerance, double *spare, double *shares)
{
  const Lattice *lattice = LatticeOf(band);
  double energy_before = band->energies[0];
  shares[0] = 0;
  for (int k = 1; k < band->count - 1; k++) {
    const double energy = band->energies[k];
    shares[k] = SlideOf(band, k, tolerance);
    if (shares[k] < 0 && shares[k - 1] == 0) BandCopy(band, band->images[k - 1], spare);
    for (const Row *row = lattice->live.rows; shares[k] != 0 && row < LiveRowsEnd(lattice); row++)
      SlideRow(band, row, k, shares[k], spare);
    band->energies[k] += fabs(shares[k]) * ((shares[k] > 0 ? band->energies[k + 1] : energy_before) - energy);
    energy_before = energy;
  }
}

/* root (a_factor a + b_factor b) */
KERNEL void MixRow(const Band *band, const Row *row, const double *const states[2], const double factors[2], FieldF mix)
{
  const ConstField a = RowOf(band, states[0], row), b = RowOf(band, states[1], row);
  const double *root = ScalarRow(&band->landscape->root, row), a_factor = factors[0], b_factor = factors[1];
  const PetscInt length = row->length;
  VECTORISE
  for (PetscInt i = 0; i < length; i++)
    StoreF(mix, i, Narrow(Scale(root[i], PlusScaled(Scale(a_factor, Load(a, i)), b_factor, Load(b, i)))));
}

static void Mix(const Band *band, const double *const states[2], const double factors[2], float *mix)
{
  const Lattice *lattice = LatticeOf(band);
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++)
    MixRow(band, row, states, factors, TangentRow(band->landscape, mix, row));
}

/* The weights are those of Henkelman and Jonsson (2000), written as one formula. The factors are rounded for the
   reason that magnet/floats.c gives. */
void BandAnchor(const Band *band, int image, double flat, float *anchor)
{
  const double *energy = band->energies + image, in = energy[0] - energy[-1], out = energy[1] - energy[0];
  const double ahead = flat + fmax(in, 0) + fmax(out, 0), behind = flat + fmax(-in, 0) + fmax(-out, 0);
  const double share = ahead + behind > 0 ? ahead / (ahead + behind) : 0.5;
  const double factors[] = {(float)((share - 1) / band->gaps[image - 1]), (float)(share / band->gaps[image])};
  Mix(band, (const double *[]){band->images[image - 1], band->images[image + 1]}, factors, anchor);
}

void BandChord(const Band *band, const double *from, const double *to, float *chord)
{
  Mix(band, (const double *[]){from, to}, (double[]){-1, 1}, chord);
}

void BandCopy(const Band *band, const double *from, double *to)
{
  memcpy(to, from, band->landscape->length * sizeof *to);
}
