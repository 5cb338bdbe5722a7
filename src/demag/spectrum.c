/* Builds the tensor's spectrum with the convolution's own forward half.

   One octant of offsets has the shape of the lattice, so three components of it go through the transform as if they
   were a magnetisation. The transform of the octant with signs s is then added in at the wave vector s k. A mirrored
   tensor needs only the first octant, since the others differ from it by their signs. */
#include "demag/spectrum.h"

#include <stdlib.h>
#include <string.h>

#include "demag/convolve.h"
#include "demag/generic/packet.h"

/* Three components of one octant, from every source site to one target site. */
typedef struct {
  const Spectrum *spectrum;
  Box box;           /* of the lines that this rank reads */
  TensorTable table; /* of source site 0; the others follow */
  int target, signs[3], first_component;
  double scale;
} Octant;

bool TensorIsMirrored(const LatticeShape *shape, DemagSource source)
{
  const Vec3 *v = shape->vectors;
  const bool rectangular = v[0].y == 0 && v[0].z == 0 && v[1].x == 0 && v[1].z == 0 && v[2].x == 0 && v[2].y == 0;
  return source == DEMAG_CELLS || (rectangular && shape->basis_count == 1);
}

static Spectrum SpectrumChoose(const Pencils *pencils, bool mirrored)
{
  Spectrum spectrum = {.pencils = pencils, .mirrored = mirrored};
  const size_t sites = (size_t)pencils->sites;
  const bool flat = PencilsAreFlat(pencils);
  spectrum.components = spectrum.mirrored && flat ? FLAT_COMPONENTS : COMPONENTS;
  spectrum.pair_values = (spectrum.mirrored ? 1 : 2 * sites * sites) * (size_t)spectrum.components * LANES;
  spectrum.column_values = PencilsLastAxis(pencils)->pair_count * spectrum.pair_values;
  if (!spectrum.mirrored && !flat) spectrum.side_values = spectrum.column_values;
  spectrum.column_values += spectrum.side_values;
  return spectrum;
}

/* Without padding, the offsets past half a period are the negative ones. */
Box SpectrumOffsets(const Pencils *pencils, Box box)
{
  for (int a = 0; a < 3; a++) {
    const Axis *axis = &pencils->axes[a];
    const PetscInt end = (PetscInt)(axis->padded ? axis->cells : axis->cells / 2 + 1);
    box.count[a] = PetscMax(0, PetscMin(box.count[a], end - box.first[a]));
  }
  return box;
}

/* An offset on the border of two octants counts half in each. */
static double OffsetWeight(const Axis *axis, PetscInt offset)
{
  return offset == 0 || 2 * (size_t)offset == axis->length ? 0.5 : 1;
}

static TensorTable TableOfSite(const Octant *octant, int source)
{
  TensorTable table = octant->table;
  table.values += (size_t)source * COMPONENTS * (size_t)BoxCells(table.offsets);
  return table;
}

static void ReadOctant(void *context, PetscInt line, Field values)
{
  const Octant *octant = context;
  const Axis *axes = octant->spectrum->pencils->axes;
  const Box *box = &octant->box, *offsets = &octant->table.offsets;
  const PetscInt plane = line / box->count[1], y = line % box->count[1], z = plane % box->count[2];
  const int source = (int)(plane / box->count[2]);
  FieldZero(values, box->count[0]);
  if (y >= offsets->count[1] || z >= offsets->count[2] || source < octant->target) return;
  const TensorTable table = TableOfSite(octant, source);
  const ConstField tensor =
      ConstFieldInArray(TensorTableLine(&table, y, z, octant->first_component), offsets->count[0]);
  const double weight =
      octant->scale * OffsetWeight(&axes[1], box->first[1] + y) * OffsetWeight(&axes[2], box->first[2] + z);
  for (PetscInt x = 0; x < offsets->count[0]; x++) {
    Store(values, x, Scale(weight * OffsetWeight(&axes[0], box->first[0] + x), Load(tensor, x)));
  }
}

/* The factor that a mirror across `axis` gives to a component. */
static double Parity(int component, int axis)
{
  return component < XY || component == YZ - axis ? 1 : -1;
}

static void AddLanes(double *sum, double factor, const Packet *packet, bool imaginary)
{
  for (int part = 0; part < PARTS; part++) {
    ((Vector *)sum)[part] += factor * (imaginary ? packet->part[part].im : packet->part[part].re);
  }
}

/* The four octants with x reversed give the conjugate of the other four, which leaves twice the real part. */
static void AddMirroredColumn(const void *context, const Column *column)
{
  const Octant *octant = context;
  const Spectrum *spectrum = octant->spectrum;
  const Pencils *pencils = spectrum->pencils;
  const Axis *axis = PencilsLastAxis(pencils);
  for (int c = octant->first_component; c < PetscMin(octant->first_component + 3, spectrum->components); c++) {
    const Packet *line = (const Packet *)column->packets + (size_t)(c - octant->first_component) * pencils->work_stride;
    double *sum = spectrum->values + column->number * spectrum->column_values + (size_t)c * LANES;
    double factor = column->side ? 2 * Parity(c, 1) : 2;
    if (column->unpaired) factor *= 1 + Parity(c, 1);
    const double minus_factor = factor * Parity(c, PencilsAreFlat(pencils) ? 1 : 2);
    for (size_t j = 0; j < axis->pair_count; j++, sum += spectrum->pair_values) {
      AddLanes(sum, factor, &line[axis->pairs[j].plus], false);
      AddLanes(sum, minus_factor, &line[axis->pairs[j].minus], false);
    }
  }
}

static void AddGeneralMode(const Octant *octant, const Packet *mode, double *blocks)
{
  const Pencils *pencils = octant->spectrum->pencils;
  const size_t sites = (size_t)pencils->sites, a = (size_t)octant->target;
  for (size_t b = a; b < sites; b++) {
    for (size_t c = 0; c < 3; c++) {
      const Packet *packet = &mode[(3 * b + c) * pencils->work_stride];
      const size_t component = (size_t)octant->first_component + c;
      AddLanes(blocks + ((a * sites + b) * COMPONENTS + component) * LANES, 1, packet, false);
      if (b > a) AddLanes(blocks + ((b * sites + a) * COMPONENTS + component) * LANES, octant->signs[0], packet, true);
    }
  }
}

/* Only one sign of kx is at hand. For the other, F(-kx, ky, kz) = F(kx, -ky, -kz)*. */
static void AddGeneralColumn(const void *context, const Column *column)
{
  const Octant *octant = context;
  const Spectrum *spectrum = octant->spectrum;
  const Axis *axis = PencilsLastAxis(spectrum->pencils);
  const bool flip_y = octant->signs[1] != octant->signs[0], flip_z = octant->signs[2] != octant->signs[0];
  const bool flip_last = PencilsAreFlat(spectrum->pencils) ? flip_y : flip_z;
  const size_t side = column->unpaired ? 0 : column->side != flip_y;
  const Packet *packets = column->packets;
  double *blocks = spectrum->values + column->number * spectrum->column_values + side * spectrum->side_values;
  for (size_t j = 0; j < axis->pair_count; j++, blocks += spectrum->pair_values) {
    const ModePair pair = axis->pairs[j];
    AddGeneralMode(octant, &packets[flip_last ? pair.minus : pair.plus], blocks);
    AddGeneralMode(octant, &packets[flip_last ? pair.plus : pair.minus], blocks + spectrum->pair_values / 2);
  }
}

static PetscErrorCode FillOctant(const Octant *octant, const TensorSource *tensor)
{
  for (int site = octant->target; site < octant->spectrum->pencils->sites; site++) {
    const TensorTable table = TableOfSite(octant, site);
    PetscCall(tensor->fill(tensor->context, octant->target, site, octant->signs, &table));
  }
  const TensorTable own = TableOfSite(octant, octant->target);
  if (!BoxCells(own.offsets) || own.offsets.first[0] || own.offsets.first[1] || own.offsets.first[2]) {
    return PETSC_SUCCESS;
  }
  for (int c = XX; c <= ZZ; c++) *TensorTableLine(&own, 0, 0, c) -= Component(tensor->local_factors, c);
  return PETSC_SUCCESS;
}

/* Sets the signs from the bits of `number`, and the scale. False for an octant that another stands for. */
static bool ChooseOctant(Octant *octant, int number)
{
  const Spectrum *spectrum = octant->spectrum;
  /* H is -N M, and the transforms of both N and M come out doubled. */
  octant->scale = -0.25;
  for (int a = 0; a < 3; a++) {
    const Axis *axis = &spectrum->pencils->axes[a];
    octant->signs[a] = number >> a & 1 ? -1 : 1;
    if (octant->signs[a] < 0 && (spectrum->mirrored || axis->cells == 1)) return false;
    octant->scale /= (double)axis->length;
    /* The two sides of a single layer of cells are the same. AddMirroredColumn counts both along x and y. */
    if (axis->cells == 1 && (!spectrum->mirrored || a == 2)) octant->scale *= 2;
  }
  return true;
}

static PetscErrorCode AddOctant(Pencils *pencils, Octant *octant)
{
  const DemagLines lines = {.read = ReadOctant, .context = octant};
  ColumnVisit *add = octant->spectrum->mirrored ? AddMirroredColumn : AddGeneralColumn;
  for (octant->first_component = 0; octant->first_component < COMPONENTS; octant->first_component += 3) {
    PetscCall(TransformDouble(pencils, &lines, add, octant));
  }
  return PETSC_SUCCESS;
}

static size_t TableValues(const Pencils *pencils, Box offsets)
{
  return (size_t)BoxCells(offsets) * (size_t)pencils->sites * COMPONENTS;
}

static size_t ValueCount(const Spectrum *spectrum)
{
  return PencilsColumnCount(spectrum->pencils, spectrum->pencils->to_columns.rank) * spectrum->column_values;
}

static int64_t BitsOf(double value)
{
  int64_t bits;
  memcpy(&bits, &value, sizeof bits);
  return bits;
}

/* See spectrum.h. A value too small for a float is left rounded. */
static PetscErrorCode SplitOffSingle(const Spectrum *spectrum)
{
  const size_t count = spectrum->column_values;
  double *exact;
  PetscCall(PetscMalloc1(count, &exact));
  for (size_t first = 0; first < ValueCount(spectrum); first += count) {
    char *column = (char *)(spectrum->values + first);
    memcpy(exact, column, count * sizeof *exact);
    for (size_t i = 0; i < count; i++) {
      const float single = (float)exact[i];
      const int32_t remainder = isnormal(single) ? (int32_t)(BitsOf(exact[i]) - BitsOf(single)) : 0;
      memcpy(column + i * sizeof single, &single, sizeof single);
      memcpy(column + (count + i) * sizeof single, &remainder, sizeof remainder);
    }
  }
  return PetscFree(exact);
}

/* `box` is that of the lines which this rank reads. */
static PetscErrorCode Transform(Pencils *pencils, const TensorSource *tensor, Box box, Spectrum *spectrum)
{
  *spectrum = SpectrumChoose(pencils, tensor->mirrored);
  PetscCall(AllocateAligned(ValueCount(spectrum), sizeof(double), &spectrum->values));

  Octant octant = {.spectrum = spectrum, .box = box, .table.offsets = tensor->offsets};
  PetscCall(AllocateAligned(TableValues(pencils, octant.table.offsets), sizeof(double), &octant.table.values));
  for (octant.target = 0; octant.target < pencils->sites; octant.target++) {
    for (int number = 0; number < 8; number++) {
      if (!ChooseOctant(&octant, number)) continue;
      PetscCall(FillOctant(&octant, tensor));
      PetscCall(AddOctant(pencils, &octant));
    }
  }
  free(octant.table.values);

  if (spectrum->mirrored) PetscCall(SplitOffSingle(spectrum));
  return PETSC_SUCCESS;
}

static PetscErrorCode FillCells(void *shape, int target, int source, const int signs[3], const TensorTable *table)
{
  (void)target, (void)source, (void)signs;
  return CellTensorFill(shape, table);
}

static PetscErrorCode FillPoints(void *shape, int target, int source, const int signs[3], const TensorTable *table)
{
  PointTensorFill(shape, target, source, signs, table);
  return PETSC_SUCCESS;
}

PetscErrorCode SpectrumCreate(Pencils *pencils, const Lattice *lattice, DemagSource source, Vec3 local_factors,
                              Spectrum *spectrum)
{
  LatticeShape shape = lattice->shape;
  const TensorSource tensor = {TensorIsMirrored(&shape, source), SpectrumOffsets(pencils, lattice->box),
                               source == DEMAG_CELLS ? FillCells : FillPoints, &shape, local_factors};
  return Transform(pencils, &tensor, lattice->box, spectrum);
}

PetscErrorCode SpectrumCreateForTile(Pencils *pencils, const TensorSource *tensor, Spectrum *spectrum)
{
  return Transform(pencils, tensor, PartitionBox(&pencils->partition, pencils->to_columns.rank), spectrum);
}

void SpectrumDestroy(Spectrum *spectrum)
{
  free(spectrum->values);
}

double SpectrumBytes(const Pencils *pencils, const LatticeShape *shape, DemagSource source, int rank)
{
  const Spectrum spectrum = SpectrumChoose(pencils, TensorIsMirrored(shape, source));
  const double count = (double)PencilsColumnCount(pencils, rank) * (double)spectrum.column_values;
  const Box offsets = SpectrumOffsets(pencils, PartitionBox(&pencils->partition, rank));
  double table = (double)TableValues(pencils, offsets) * sizeof(double);
  if (source == DEMAG_CELLS) table += CellTensorWorkBytes(offsets);
  return count * sizeof(double) + table;
}

double SpectrumTileBytes(const Pencils *pencils, bool mirrored)
{
  const size_t count = PencilsColumnCount(pencils, 0) * SpectrumChoose(pencils, mirrored).column_values;
  return (double)(count * sizeof(double));
}
