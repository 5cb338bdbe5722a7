/* Complex numbers in vectors, with a line in each lane.

   The headers of this folder are written for any `Real`. They are compiled once for double, and once for float with
   DEMAG_IN_SINGLE defined. */
#ifndef MIDSPIN_DEMAG_GENERIC_PACKET_H
#define MIDSPIN_DEMAG_GENERIC_PACKET_H

#include "demag/axis.h"

#ifdef DEMAG_IN_SINGLE
typedef float Real;
typedef int32_t LaneIndex;
#define PRECISION DEMAG_SINGLE
#define REAL_BITS "32"
#define LOW_HALVES 0, 1, 2, 3, 8, 9, 10, 11
#define HIGH_HALVES 4, 5, 6, 7, 12, 13, 14, 15
#else
typedef double Real;
typedef int64_t LaneIndex;
#define PRECISION DEMAG_DOUBLE
#define REAL_BITS "64"
#define LOW_HALVES 0, 1, 4, 5
#define HIGH_HALVES 2, 3, 6, 7
#endif

enum { VECTOR_SIZE = 32, WIDTH = VECTOR_SIZE / sizeof(Real), HALF = WIDTH / 2, PARTS = LANES / WIDTH };

typedef Real Vector __attribute__((vector_size(VECTOR_SIZE)));
typedef LaneIndex LaneIndices __attribute__((vector_size(VECTOR_SIZE)));
typedef double DoubleVector __attribute__((vector_size(WIDTH * sizeof(double))));
typedef double DoubleHalf __attribute__((vector_size(HALF * sizeof(double))));

typedef struct {
  Vector re, im;
} Complex;

/* LANES complex numbers. */
typedef struct {
  Complex part[PARTS];
} Packet;

/* Before a loop over a small array that must stay in registers. */
#define UNROLL _Pragma("GCC unroll 16")

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (LaneIndices){__VA_ARGS__})
#endif

#if defined(__clang__) || __GNUC__ >= 9
#define CONVERT(v, Type) __builtin_convertvector(v, Type)
#elif defined(DEMAG_IN_SINGLE)
#define CONVERT(v, Type) ((Type){(v)[0], (v)[1], (v)[2], (v)[3], (v)[4], (v)[5], (v)[6], (v)[7]})
#else
#define CONVERT(v, Type) ((Type)(v))
#endif

INLINE Complex Sum(Complex a, Complex b)
{
  return (Complex){a.re + b.re, a.im + b.im};
}

INLINE Complex Difference(Complex a, Complex b)
{
  return (Complex){a.re - b.re, a.im - b.im};
}

INLINE Complex TimesMinusI(Complex a)
{
  return (Complex){a.im, -a.re};
}

INLINE Complex TimesReal(Complex a, Real factor)
{
  return (Complex){a.re * factor, a.im * factor};
}

INLINE Complex TimesComplex(Complex a, const Real factor[2])
{
  return (Complex){a.re * factor[0] - a.im * factor[1], a.re * factor[1] + a.im * factor[0]};
}

/* Swapping the parts before and after a linear map conjugates the map: it turns a transform into its inverse. */
INLINE Complex Swapped(Complex a)
{
  return (Complex){a.im, a.re};
}

/* Field by field, because GCC copies whole structs in halves of vectors. */
INLINE void SetComplex(Complex *to, Complex value)
{
  to->re = value.re;
  to->im = value.im;
}

INLINE void CopyPacket(const Packet *from, Packet *to)
{
  for (int part = 0; part < PARTS; part++) SetComplex(&to->part[part], from->part[part]);
}

/* For a walk whose steps are too long for the processor to foresee. The address need not be valid. */
INLINE void PrefetchPacket(const Packet *base, size_t ahead)
{
  for (int part = 0; part < PARTS; part++) __builtin_prefetch(&base[ahead].part[part]);
}

/* In each half of the vectors by itself, exchanges the lane and the index. */
INLINE void TransposeHalves(Vector v[HALF])
{
#ifdef DEMAG_IN_SINGLE
  Vector mixed[HALF];
  UNROLL
  for (int i = 0; i < HALF; i += 2) {
    mixed[i] = SHUFFLE(v[i], v[i + 1], 0, 8, 1, 9, 4, 12, 5, 13);
    mixed[i + 1] = SHUFFLE(v[i], v[i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
  }
  UNROLL
  for (int i = 0; i < HALF; i += 2) {
    v[i] = SHUFFLE(mixed[i / 2], mixed[i / 2 + 2], 0, 1, 8, 9, 4, 5, 12, 13);
    v[i + 1] = SHUFFLE(mixed[i / 2], mixed[i / 2 + 2], 2, 3, 10, 11, 6, 7, 14, 15);
  }
#else
  const Vector first = SHUFFLE(v[0], v[1], 0, 4, 2, 6);
  v[1] = SHUFFLE(v[0], v[1], 1, 5, 3, 7);
  v[0] = first;
#endif
}

/* Exchanges the lane and the index. */
INLINE void TransposeSquare(Vector v[WIDTH])
{
  TransposeHalves(v);
  TransposeHalves(v + HALF);
  UNROLL
  for (int i = 0; i < HALF; i++) {
    const Vector low = SHUFFLE(v[i], v[i + HALF], LOW_HALVES);
    v[i + HALF] = SHUFFLE(v[i], v[i + HALF], HIGH_HALVES);
    v[i] = low;
  }
}

/* The unions keep the conversions in registers: GCC takes other spellings through memory. */
typedef union {
  DoubleHalf halves[2];
  DoubleVector whole;
} Doubles;

/* Clang refuses a bare Vector as an argument or result in a portable build, even though it is inlined. */
INLINE void LoadHalves(const double *low, const double *high, Vector *v)
{
#if defined(DEMAG_IN_SINGLE) && (defined(__clang__) || __GNUC__ >= 12)
  /* Joined before they are narrowed, the halves would go through memory on AVX-512, and stall. */
  typedef Real Half __attribute__((vector_size(VECTOR_SIZE / 2)));
  *v = __builtin_shufflevector(__builtin_convertvector(*(const DoubleHalf *)low, Half),
                               __builtin_convertvector(*(const DoubleHalf *)high, Half), 0, 1, 2, 3, 4, 5, 6, 7);
#else
  const Doubles doubles = {{*(const DoubleHalf *)low, *(const DoubleHalf *)high}};
  *v = CONVERT(doubles.whole, Vector);
#endif
}

INLINE void StoreHalves(const Vector *v, double *low, double *high)
{
  const Doubles doubles = {.whole = CONVERT(*v, DoubleVector)};
  *(DoubleHalf *)low = doubles.halves[0];
  *(DoubleHalf *)high = doubles.halves[1];
}

#endif
