/* The two parts of a complex field are taken for two sets of basis sites, so the whole convolution serves as it is. */
#include "demag/bloch_demag.h"

#include <complex.h>

#include "base/constants.h"
#include "demag/convolve.h"

struct BlochDemag {
  LatticeShape shape, doubled;
  DemagSource source;
  Vec3 k;
  Pencils pencils;
  Spectrum spectrum;
};

/* exp(-REACH^2) is negligible. */
static const double REACH = 6.4;

/* The Bloch sums of the averaged Gaussian of cell_tensor.c, and of its first two derivatives. Lengths are in cells. */
static void SumImages(double tau, double period, double k, double x, double complex sums[3])
{
  const int images = period > 0 ? (int)ceil((REACH / tau + 1) / period) + 1 : 0;
  for (int image = -images; image <= images; image++) {
    double profile[3];
    CellTensorProfile(tau, x + image * period, profile);
    const double complex phase = profile[0] != 0 ? cexp(-I * k * (x + image * period)) : 0;
    for (int order = 0; order < 3; order++) sums[order] += phase * profile[order];
  }
}

/* The same as a Fourier series, which is short for a wide Gaussian. */
static void SumWaves(double tau, double period, double k, double x, double complex sums[3])
{
  const int waves = (int)ceil(REACH * tau * period / PI) + 1;
  for (int wave = -waves; wave <= waves; wave++) {
    const double q = k + 2 * PI * wave / period, average = q != 0 ? sin(q / 2) / (q / 2) : 1;
    if (fabs(q) > 2 * REACH * tau) continue;
    const double size = SQRT_PI / (tau * period) * average * average * exp(-q * q / (4 * tau * tau));
    double complex term = size * cexp(I * (q - k) * x);
    for (int order = 0; order < 3; order++, term *= I * q) sums[order] += term;
  }
}

typedef double complex Profile[3];

/* With derivatives by the metre. */
static void FillProfiles(const BlochDemag *self, int axis, int sign, double t, Box offsets, Profile *profiles)
{
  const double side = Length(self->shape.vectors[axis]), tau = t * side, k = Component(self->k, axis) * side;
  const double period = self->shape.periodic[axis] ? (double)self->shape.cells[axis] : 0;
  for (PetscInt i = 0; i < offsets.count[axis]; i++) {
    double complex *sums = profiles[i];
    sums[0] = sums[1] = sums[2] = 0;
    (period > 0 && tau * period < 2 ? SumWaves : SumImages)(tau, period, k, sign * (double)(offsets.first[axis] + i),
                                                            sums);
    sums[1] /= side;
    sums[2] /= side * side;
  }
}

static void AddNode(Profile *const profiles[3], double complex weight, const TensorTable *table)
{
  static const int orders[COMPONENTS][3] = {{2, 0, 0}, {0, 2, 0}, {0, 0, 2}, {1, 1, 0}, {1, 0, 1}, {0, 1, 1}};
  const PetscInt *count = table->offsets.count;
  for (PetscInt z = 0; z < count[2]; z++) {
    for (PetscInt y = 0; y < count[1]; y++) {
      for (int c = 0; c < COMPONENTS; c++) {
        const double complex across = weight * profiles[1][y][orders[c][1]] * profiles[2][z][orders[c][2]];
        double *line = TensorTableLine(table, y, z, c);
        for (PetscInt x = 0; across != 0 && x < count[0]; x++) {
          const double complex along = profiles[0][x][orders[c][0]];
          line[x] += creal(across) * creal(along) - cimag(across) * cimag(along);
        }
      }
    }
  }
}

/* Writes Re(exp(i phase) N_k). */
static PetscErrorCode FillCells(const BlochDemag *self, double phase, const int signs[3], const TensorTable *table)
{
  const PetscInt *count = table->offsets.count;
  Profile *profiles[3];
  PetscCall(PetscMalloc3(count[0], &profiles[0], count[1], &profiles[1], count[2], &profiles[2]));
  PetscCall(PetscArrayzero(table->values, (size_t)BoxCells(table->offsets) * COMPONENTS));
  const double wavelength = 2 * PI / Length(self->k);
  for (int number = 0; number < CellTensorNodeCountFor(&self->shape, wavelength); number++) {
    const TensorNode node = CellTensorNodeFor(&self->shape, wavelength, number);
    for (int axis = 0; axis < 3; axis++) FillProfiles(self, axis, signs[axis], node.t, table->offsets, profiles[axis]);
    AddNode(profiles, -LatticeCellVolume(&self->shape) / (4 * PI) * node.weight * cexp(I * phase), table);
  }
  return PetscFree3(profiles[0], profiles[1], profiles[2]);
}

/* Each part acts on its like through Re N_k, and the imaginary part on the real one through -Im N_k. */
static PetscErrorCode Fill(void *context, int target, int source, const int signs[3], const TensorTable *table)
{
  const BlochDemag *self = context;
  const int sites = self->shape.basis_count;
  const double phase = target / sites == source / sites ? 0 : PI / 2;
  if (!BoxCells(table->offsets)) return PETSC_SUCCESS;
  if (self->source == DEMAG_CELLS) return FillCells(self, phase, signs, table);
  PointTensorFillWave(&self->shape, (TensorWave){self->k, phase}, target % sites, source % sites, signs, table);
  return PETSC_SUCCESS;
}

PetscErrorCode BlochDemagCreate(const Lattice *lattice, DemagSource source, Vec3 k, BlochDemag **demag)
{
  PetscCall(PetscNew(demag));
  BlochDemag *self = *demag;
  *self = (BlochDemag){.shape = lattice->shape, .doubled = lattice->shape, .source = source, .k = k};
  self->doubled.basis_count *= 2;
  self->pencils = PencilsChoose(&self->doubled, &lattice->partition);
  PetscCall(PencilsCreateBuffers(&self->pencils, lattice->comm));
  const TensorSource tensor = {.offsets = SpectrumOffsets(&self->pencils, lattice->box), .fill = Fill, .context = self};
  return SpectrumCreateForTile(&self->pencils, &tensor, &self->spectrum);
}

PetscErrorCode BlochDemagDestroy(BlochDemag **demag)
{
  if (!*demag) return PETSC_SUCCESS;
  SpectrumDestroy(&(*demag)->spectrum);
  PetscCall(PencilsDestroyBuffers(&(*demag)->pencils));
  return PetscFree(*demag);
}

PetscErrorCode BlochDemagConvolve(BlochDemag *demag, DemagPrecision precision, const DemagLines *lines)
{
  return (precision == DEMAG_DOUBLE ? ConvolveDouble : ConvolveSingle)(&demag->pencils, &demag->spectrum, lines);
}
