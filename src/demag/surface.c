/* In Fourier space, the true surface has the amplitude 1 / q at each k = q n, along its normal n. The cells' means
   scale that by S(k), and their steps share it among the aliases k + G with the amplitudes S(k + G). Here S is the
   product of sinc(k h / 2) over the axes, and the squares of the shares sum to 1. So, but for a factor,

     N = integral dq / q^2 (K(k) - S(k)^2 sum_G S(k + G)^2 K(k + G)),

   where K(k) = k k / k^2 is the demag tensor of a wave. */
#include "demag/surface.h"

#include "base/constants.h"

/* Directions are rounded to steps of 1 / STEPS of their largest component. */
enum { STEPS = 16, WAVES = 128, MOST_ALIASES = 65 };

/* Along each axis that the normal has a part in, by the count of those axes. */
static const int alias_counts[] = {1, MOST_ALIASES, 13, 7};

/* In radians a cell. Past the last wave, the cells' part is negligible. */
static const double wave_step = 0.2;

typedef struct {
  double entries[3][3];
} Tensor;

struct SurfaceTensors {
  double cell[3], extent[3];                     /* m; infinite along a periodic axis */
  Tensor table[STEPS + 1][STEPS + 1][STEPS + 1]; /* for normals with no negative component; 0 until it is needed */
};

PetscErrorCode SurfaceTensorsCreate(const LatticeShape *shape, SurfaceTensors **tensors)
{
  PetscCall(PetscNew(tensors));
  for (int axis = 0; axis < 3; axis++) {
    (*tensors)->cell[axis] = Length(shape->vectors[axis]);
    (*tensors)->extent[axis] = shape->periodic[axis] ? INFINITY : (double)shape->cells[axis] * (*tensors)->cell[axis];
  }
  return PETSC_SUCCESS;
}

/* Adds `weight` times K. Along an axis that lies in the surface, the sample's extent L takes the share
   (1 - exp(-k L)) / (k L), as the thickness of a film does. */
static void AddWave(const SurfaceTensors *self, const int normal[3], const double phase[3], double weight, Tensor *sum)
{
  const double k[3] = {phase[0] / self->cell[0], phase[1] / self->cell[1], phase[2] / self->cell[2]};
  const double length = Length(Vec3FromArray(k));
  if (length == 0) return;
  double shares[3] = {0}, rest = 1;
  for (int axis = 0; axis < 3; axis++) {
    if (normal[axis] == 0) shares[axis] = -expm1(-length * self->extent[axis]) / (length * self->extent[axis]);
    rest *= 1 - shares[axis];
  }
  for (int axis = 0; axis < 3 && rest < 1; axis++)
    sum->entries[axis][axis] += weight * (1 - rest) * shares[axis] / (shares[0] + shares[1] + shares[2]);
  weight *= rest / (length * length);
  for (int a = 0; a < 3; a++) {
    for (int b = 0; b < 3; b++) sum->entries[a][b] += weight * k[a] * k[b];
  }
}

static double SincSquare(double phase)
{
  return phase == 0 ? 1 : pow(sin(phase / 2) / (phase / 2), 2);
}

typedef struct {
  int count;
  double phases[MOST_ALIASES], shares[MOST_ALIASES];
} Aliases;

/* The two outermost also stand for all that lie beyond them. */
static Aliases FindAliases(double phase, int count)
{
  Aliases aliases = {.count = count};
  double rest = 1;
  for (int j = 0; j < count; j++) {
    aliases.phases[j] = remainder(phase, 2 * PI) + PI * (2 * j + 1 - count);
    aliases.shares[j] = SincSquare(aliases.phases[j]);
    rest -= aliases.shares[j];
  }
  aliases.shares[0] += rest / 2;
  aliases.shares[count - 1] += rest / 2;
  return aliases;
}

static void AddDifference(const SurfaceTensors *self, const int normal[3], double q, Tensor *sum)
{
  const int count = alias_counts[(normal[0] != 0) + (normal[1] != 0) + (normal[2] != 0)];
  double phase[3], weight = wave_step / (q * q), kept = 1;
  Aliases along[3];
  for (int axis = 0; axis < 3; axis++) {
    phase[axis] = q * normal[axis] / STEPS;
    kept *= SincSquare(phase[axis]);
    along[axis] = FindAliases(phase[axis], normal[axis] ? count : 1);
  }
  AddWave(self, normal, phase, weight, sum);
  for (int j = 0; j < along[0].count * along[1].count * along[2].count; j++) {
    const int x = j % along[0].count, y = j / along[0].count % along[1].count,
              z = j / (along[0].count * along[1].count);
    const double share = along[0].shares[x] * along[1].shares[y] * along[2].shares[z];
    AddWave(self, normal, (double[]){along[0].phases[x], along[1].phases[y], along[2].phases[z]},
            -weight * kept * share, sum);
  }
}

static double Trace(const Tensor *tensor)
{
  return tensor->entries[0][0] + tensor->entries[1][1] + tensor->entries[2][2];
}

static void Compute(const SurfaceTensors *self, const int normal[3], Tensor *tensor)
{
  for (int k = 0; k < WAVES; k++) AddDifference(self, normal, (k + 0.5) * wave_step, tensor);
  const double last = WAVES * wave_step, far = 2 * last / STEPS;
  AddWave(self, normal, (double[]){far * normal[0], far * normal[1], far * normal[2]}, 1 / last, tensor);
  const double trace = Trace(tensor);
  for (int k = 0; k < 9; k++) tensor->entries[k / 3][k % 3] /= trace;
}

double SurfaceTensorEntry(SurfaceTensors *tensors, Vec3 normal, int row, int column)
{
  const double largest = fmax(fabs(normal.x), fmax(fabs(normal.y), fabs(normal.z)));
  if (largest == 0) return (row == column) / 3.0;
  int steps[3];
  for (int axis = 0; axis < 3; axis++) steps[axis] = (int)round(STEPS * fabs(Component(normal, axis)) / largest);
  Tensor *tensor = &tensors->table[steps[0]][steps[1]][steps[2]];
  if (Trace(tensor) == 0) Compute(tensors, steps, tensor);
  const bool mirrored = (Component(normal, row) < 0) != (Component(normal, column) < 0);
  return (mirrored ? -1 : 1) * tensor->entries[row][column];
}
