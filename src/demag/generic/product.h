/* The product of a transformed column with the tensor's spectrum, in place. */
#ifndef MIDSPIN_DEMAG_GENERIC_PRODUCT_H
#define MIDSPIN_DEMAG_GENERIC_PRODUCT_H

#include "demag/convolve.h"
#include "demag/generic/packet.h"

INLINE Complex RowTimes(Vector nx, Vector ny, Vector nz, bool with_z, const Complex m[3])
{
  const Complex in_plane = {nx * m[0].re + ny * m[1].re, nx * m[0].im + ny * m[1].im};
  return with_z ? (Complex){in_plane.re + nz * m[2].re, in_plane.im + nz * m[2].im} : in_plane;
}

/* h = n m, for a symmetric real n. */
INLINE void TensorTimes(const Vector n[COMPONENTS], bool flat, const Complex m[3], Complex h[3])
{
  h[0] = RowTimes(n[XX], n[XY], n[XZ], !flat, m);
  h[1] = RowTimes(n[XY], n[YY], n[YZ], !flat, m);
  h[2] = flat ? (Complex){n[ZZ] * m[2].re, n[ZZ] * m[2].im} : RowTimes(n[XZ], n[YZ], n[ZZ], true, m);
}

INLINE void MultiplyMode(const Vector n[COMPONENTS], bool flat, Packet *mode, size_t stride, int part)
{
  const Complex m[3] = {mode[0].part[part], mode[stride].part[part], mode[2 * stride].part[part]};
  Complex h[3];
  TensorTimes(n, flat, m, h);
  UNROLL
  for (size_t c = 0; c < 3; c++) SetComplex(&mode[c * stride].part[part], h[c]);
}

INLINE Vector LoadMirrored(const float *single, const int32_t *remainders)
{
#ifdef DEMAG_IN_SINGLE
  (void)remainders;
  return *(const Vector *)single;
#else
  const Vector rounded = {single[0], single[1], single[2], single[3]};
  return (Vector)((LaneIndices)rounded + (LaneIndices){remainders[0], remainders[1], remainders[2], remainders[3]});
#endif
}

/* A component changes sign with the wave number of an axis that it names once. */
INLINE void MirroredProduct(const Spectrum *spectrum, const Column *column, bool flat)
{
  const Axis *axis = PencilsLastAxis(spectrum->pencils);
  const size_t stride = spectrum->pencils->work_stride, components = flat ? FLAT_COMPONENTS : COMPONENTS;
  const float *single = (const float *)(spectrum->values + column->number * spectrum->column_values);
  const int32_t *remainders = (const int32_t *)(single + spectrum->column_values);
  const Real y_sign = column->side ? -1 : 1;
  Packet *packets = column->packets;
  for (const ModePair *pair = axis->pairs, *end = pair + axis->pair_count; pair < end; pair++) {
    const ModePair modes = *pair;
    for (int part = 0; part < PARTS; part++) {
      Vector n[COMPONENTS] = {{0}};
      UNROLL
      for (size_t c = 0; c < components; c++) {
        const size_t place = c * LANES + (size_t)part * WIDTH;
        n[c] = LoadMirrored(single + place, remainders + place);
      }
      if (!flat) n[XY] *= y_sign, n[YZ] *= y_sign;
      MultiplyMode(n, flat, &packets[modes.plus], stride, part);
      if (flat)
        n[XY] = -n[XY];
      else
        n[XZ] = -n[XZ], n[YZ] = -n[YZ];
      if (modes.minus != modes.plus) MultiplyMode(n, flat, &packets[modes.minus], stride, part);
    }
    single += components * LANES;
    remainders += components * LANES;
  }
}

KERNEL void FlatProduct(const void *spectrum, const Column *column)
{
  MirroredProduct(spectrum, column, true);
}

KERNEL void ThickProduct(const void *spectrum, const Column *column)
{
  MirroredProduct(spectrum, column, false);
}

/* h += (n m) times 1, or times i or -i where `imaginary_sign` is not 0. */
INLINE void AddBlock(const double *block, int part, int imaginary_sign, const Complex m[3], Complex h[3])
{
  Vector n[COMPONENTS];
  Complex product[3];
  UNROLL
  for (size_t c = 0; c < COMPONENTS; c++) {
    const double *lanes = block + c * LANES + (size_t)part * WIDTH;
    LoadHalves(lanes, lanes + HALF, &n[c]);
  }
  TensorTimes(n, false, m, product);
  UNROLL
  for (int c = 0; c < 3; c++) {
    h[c] = Sum(h[c], imaginary_sign ? TimesReal(TimesMinusI(product[c]), (Real)-imaginary_sign) : product[c]);
  }
}

/* `fields` has room for a packet of each channel. */
INLINE void MultiplyGeneralMode(const Pencils *pencils, const double *blocks, Packet *mode, Packet *fields)
{
  const size_t sites = (size_t)pencils->sites, stride = pencils->work_stride, block_size = (size_t)COMPONENTS * LANES;
  for (int part = 0; part < PARTS; part++) {
    for (size_t a = 0; a < sites; a++) {
      Complex h[3] = {{{0}, {0}}};
      for (size_t b = 0; b < sites; b++) {
        const Packet *source = &mode[3 * b * stride];
        const Complex m[3] = {source[0].part[part], source[stride].part[part], source[2 * stride].part[part]};
        const size_t low = PetscMin(a, b), high = PetscMax(a, b);
        AddBlock(blocks + (low * sites + high) * block_size, part, 0, m, h);
        if (a != b) AddBlock(blocks + (high * sites + low) * block_size, part, a < b ? 1 : -1, m, h);
      }
      for (size_t c = 0; c < 3; c++) SetComplex(&fields[3 * a + c].part[part], h[c]);
    }
  }
  for (size_t c = 0; c < 3 * sites; c++) CopyPacket(&fields[c], &mode[c * stride]);
}

KERNEL void GeneralProduct(const void *context, const Column *column)
{
  const Spectrum *spectrum = context;
  const Pencils *pencils = spectrum->pencils;
  const Axis *axis = PencilsLastAxis(pencils);
  const double *blocks =
      spectrum->values + column->number * spectrum->column_values + column->side * spectrum->side_values;
  Packet *packets = column->packets, *fields = packets + (size_t)pencils->channels * pencils->work_stride;
  for (size_t j = 0; j < axis->pair_count; j++, blocks += spectrum->pair_values) {
    const ModePair pair = axis->pairs[j];
    MultiplyGeneralMode(pencils, blocks, &packets[pair.plus], fields);
    if (pair.minus == pair.plus) continue;
    MultiplyGeneralMode(pencils, blocks + spectrum->pair_values / 2, &packets[pair.minus], fields);
  }
}

#endif
