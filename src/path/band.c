#include "path/band.h"

#include <stdlib.h>
#include <string.h>

PetscErrorCode BandCreate(const Landscape *landscape, int count, Band *band)
{
  const size_t size = (size_t)count;
  *band = (Band){.landscape = landscape, .count = count};
  PetscCall(AllocateAligned(size, sizeof *band->images, (void *)&band->images));
  PetscCall(AllocateAligned(size, sizeof *band->energies, &band->energies));
  PetscCall(AllocateAligned(size, sizeof *band->gaps, &band->gaps));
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

PetscErrorCode BandMeasureGaps(Band *band)
{
  const int count = band->count - 1;
  for (int k = 0; k < count; k++) band->gaps[k] = LocalSeparation(band, band->images[k], band->images[k + 1]).gap;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, band->gaps, count, MPI_DOUBLE, MPI_SUM, LatticeOf(band)->comm));
  for (int k = 0; k < count; k++) band->gaps[k] = fmax(sqrt(band->gaps[k]), 1e-9);
  return PETSC_SUCCESS;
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
    band->peaks[k] = top > 0 && (k == top || (stands_out && !(k > 1 && band->peaks[k - 1])));
  }
}

double BandMisplacement(const Band *band, int image, double *spacing)
{
  int first = image - 1, last = image + 1;
  while (!band->peaks[first]) first--;
  while (!band->peaks[last]) last++;
  *spacing = ArraySum(band->gaps + first, last - first) / (last - first);
  return band->peaks[image] ? 0 : *spacing * (image - first) - ArraySum(band->gaps + first, image - first);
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
void BandAnchor(const Band *band, int image, const double *before, double flat, float *anchor)
{
  const double *energy = band->energies + image, in = energy[0] - energy[-1], out = energy[1] - energy[0];
  const double ahead = flat + fmax(in, 0) + fmax(out, 0), behind = flat + fmax(-in, 0) + fmax(-out, 0);
  const double share = ahead + behind > 0 ? ahead / (ahead + behind) : 0.5;
  const double factors[] = {(float)((share - 1) / band->gaps[image - 1]), (float)(share / band->gaps[image])};
  Mix(band, (const double *[]){before, band->images[image + 1]}, factors, anchor);
}

void BandChord(const Band *band, const double *from, const double *to, float *chord)
{
  Mix(band, (const double *[]){from, to}, (double[]){-1, 1}, chord);
}

void BandCopy(const Band *band, const double *from, double *to)
{
  memcpy(to, from, band->landscape->length * sizeof *to);
}
