/* A term finds a neighbour through its row's table. So each row is given a table that leads to copies of its
   neighbours, which hold the phase of their link, and every term serves as it is. */
#include "linear/bloch.h"

#include <stdlib.h>

#include "base/constants.h"
#include "demag/bloch_demag.h"

struct Bloch {
  const Magnet *magnet;
  Magnet local;         /* without demag. Its point is followed by room for a row's neighbours. */
  Field direction;      /* likewise */
  PetscInt *neighbours; /* of each link: its place in that room */
  double (*phases)[2];  /* of each link: the cosine and the sine */
  double bend;
  BlochDemag *demag;
  double *far[2]; /* the demag field, laid out as states */
  const Field *u; /* during a convolution */
};

/* The periods, and the vectors in their span whose dot products with them are 1 or 0. Returns their number. */
static int FindDuals(const LatticeShape *shape, Vec3 periods[3], Vec3 duals[3])
{
  int count = 0;
  for (int axis = 0; axis < 3; axis++) {
    if (shape->periodic[axis]) periods[count++] = Scale((double)shape->cells[axis], shape->vectors[axis]);
  }
  for (int i = 0; i < count; i++) {
    const Vec3 next = periods[(i + 1) % count];
    const Vec3 normal = count == 1   ? periods[i]
                        : count == 2 ? Tangent(periods[i], Unit(next))
                                     : Cross(next, periods[(i + 2) % 3]);
    duals[i] = Scale(1 / Dot(normal, periods[i]), normal);
  }
  return count;
}

Vec3 BlochStray(const LatticeShape *shape, Vec3 k)
{
  Vec3 periods[3], duals[3], stray = k;
  const int count = FindDuals(shape, periods, duals);
  for (int i = 0; i < count; i++) stray = PlusScaled(stray, -Dot(k, periods[i]), duals[i]);
  return stray;
}

Vec3 BlochFold(const LatticeShape *shape, Vec3 k)
{
  Vec3 periods[3], duals[3], folded = {0, 0, 0};
  const int count = FindDuals(shape, periods, duals);
  for (int i = 0; i < count; i++) {
    const double turn = remainder(Dot(k, periods[i]), 2 * PI);
    if (fabs(turn) > 1e-9) folded = PlusScaled(folded, turn, duals[i]);
  }
  return folded;
}

static Vec3 LinkVector(const Lattice *lattice, const Vec3 *bonds, int number)
{
  const LatticeShape *shape = &lattice->shape;
  const Bond *link = &lattice->links[number];
  const int source = lattice->link_source[number];
  if (bonds) return Scale(source % 2 ? -1 : 1, bonds[source / 2]);
  const Vec3 within = Minus(shape->basis[link->to], shape->basis[link->from]);
  Vec3 vector = {0, 0, 0};
  for (int axis = 0; axis < 3; axis++)
    vector = PlusScaled(vector, (double)link->offset[axis] + Component(within, axis), shape->vectors[axis]);
  return vector;
}

static PetscErrorCode CreateRoomyField(PetscInt stride, Field *field)
{
  double *values;
  PetscCall(AllocateAligned(3 * (size_t)stride, sizeof *values, &values));
  *field = FieldInArray(values, stride);
  return PETSC_SUCCESS;
}

PetscErrorCode BlochCreate(const Magnet *magnet, DemagSource source, const Vec3 *bonds, Vec3 k, Bloch **bloch)
{
  const Lattice *lattice = magnet->lattice;
  PetscCall(PetscNew(bloch));
  Bloch *self = *bloch;
  *self = (Bloch){.magnet = magnet, .local = *magnet};
  MagnetForgetTerms(&self->local);
  for (int t = 0; t < magnet->term_count; t++) {
    if (magnet->terms[t] != magnet->demag) PetscCall(MagnetAddTerm(&self->local, magnet->terms[t]));
  }
  PetscCall(PetscMalloc2(lattice->link_count, &self->neighbours, lattice->link_count, &self->phases));
  PetscInt stride = lattice->size;
  for (int link = 0; link < lattice->link_count; link++) {
    const double angle = Dot(k, LinkVector(lattice, bonds, link));
    self->phases[link][0] = cos(angle), self->phases[link][1] = sin(angle);
    self->bend += (1 - cos(angle)) / lattice->link_count;
    self->neighbours[link] = lattice->size + (link - lattice->site_links[lattice->links[link].from]) * ROW_MAX;
    stride = PetscMax(stride, self->neighbours[link] + ROW_MAX);
  }
  PetscCall(CreateRoomyField(stride, &self->local.point));
  PetscCall(CreateRoomyField(stride, &self->direction));
  FieldCopy(Const(magnet->point), self->local.point, lattice->size);
  if (!magnet->demag) return PETSC_SUCCESS;
  for (int part = 0; part < 2; part++)
    PetscCall(AllocateAligned(3 * (size_t)lattice->size, sizeof(double), &self->far[part]));
  return BlochDemagCreate(lattice, source, k, &self->demag);
}

PetscErrorCode BlochDestroy(Bloch **bloch)
{
  Bloch *self = *bloch;
  if (!self) return PETSC_SUCCESS;
  PetscCall(BlochDemagDestroy(&self->demag));
  PetscCall(PetscFree2(self->neighbours, self->phases));
  free(self->local.point.x);
  free(self->direction.x);
  free(self->far[0]);
  free(self->far[1]);
  return PetscFree(*bloch);
}

double BlochBend(const Bloch *bloch)
{
  return bloch->bend;
}

static void ReadLine(void *context, PetscInt line, Field magnetisation)
{
  const Bloch *self = context;
  const Lattice *lattice = self->magnet->lattice;
  const ConstField u = Const(self->u[line / lattice->line_count]);
  const Row *rows = lattice->rows + line % lattice->line_count * lattice->line_rows;
  for (const Row *row = rows; row < rows + lattice->line_rows; row++) {
    const double *Ms = ScalarRow(&self->magnet->Ms, row);
    for (PetscInt i = 0; i < row->count; i++)
      Store(magnetisation, row->start - rows->start + i, Scale(Ms[i], Load(u, row->start + i)));
  }
}

static void WriteLine(void *context, PetscInt line, ConstField field)
{
  const Bloch *self = context;
  const Lattice *lattice = self->magnet->lattice;
  const Field far = FieldInArray(self->far[line / lattice->line_count], lattice->size);
  FieldCopy(field, From(far, line % lattice->line_count * lattice->line_stride), lattice->box.count[0]);
}

PetscErrorCode BlochSetDirection(Bloch *bloch, const Field u[2], DemagPrecision precision)
{
  bloch->u = u;
  const DemagLines lines = {.read = ReadLine, .write = WriteLine, .context = bloch};
  return bloch->demag ? BlochDemagConvolve(bloch->demag, precision, &lines) : PETSC_SUCCESS;
}

KERNEL void Mix(double a, ConstField first, double b, ConstField second, PetscInt count, Field sum)
{
  VECTORISE
  for (PetscInt i = 0; i < count; i++) Store(sum, i, PlusScaled(Scale(a, Load(first, i)), b, Load(second, i)));
}

void BlochRowDerivative(Bloch *bloch, const Row *row, const Field u[2], int part, Field dh)
{
  const Lattice *lattice = bloch->magnet->lattice;
  const ConstField same = Const(u[part]), other = Const(u[1 - part]);
  FieldCopy(ConstFrom(same, row->start), From(bloch->direction, row->start), row->length);
  for (int link = lattice->site_links[row->site]; link < lattice->site_links[row->site + 1]; link++) {
    const PetscInt from = row->neighbour[link], to = bloch->neighbours[link];
    const double cosine = bloch->phases[link][0], sine = bloch->phases[link][1];
    FieldCopy(ConstFrom(Const(bloch->magnet->point), from), From(bloch->local.point, to), row->length);
    Mix(cosine, ConstFrom(same, from), part ? sine : -sine, ConstFrom(other, from), row->length,
        From(bloch->direction, to));
  }
  Row redirected = *row;
  redirected.neighbour = bloch->neighbours;
  MagnetRowDerivative(&bloch->local, &redirected, ENERGY_TERMS_AND_TORQUES, Const(bloch->direction), dh);
  if (!bloch->demag) return;
  const ConstField far = ConstFrom(ConstFieldInArray(bloch->far[part], lattice->size), row->start);
  for (PetscInt i = 0; i < row->count; i++) Add(dh, i, Load(far, i));
}
