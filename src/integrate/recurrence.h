/* A linear rule that gives the next of evenly spaced arrays from those before it, fitted by least squares.

   A polynomial is the best such rule only as the frequency goes to 0. A fitted one is exact for a few waves of any
   frequency, and weighs noise for what it is worth. Nothing here is collective. */
#ifndef MIDSPIN_INTEGRATE_RECURRENCE_H
#define MIDSPIN_INTEGRATE_RECURRENCE_H

#include <stdbool.h>

enum { RECURRENCE_MAX = 12 };

/* The dot products of `size` + 1 arrays: the latest one's backward differences of order 0 to size - 1, and what their
   sum misses of the next. That sum is the polynomial for even steps, so near it there is little cancellation. */
typedef struct {
  double of[RECURRENCE_MAX + 1][RECURRENCE_MAX + 1];
} Products;

/* All doubles, so that a checkpoint holds it as one array. Zero it to start again. */
typedef struct {
  Products past;                       /* summed over recent steps */
  double coefficients[RECURRENCE_MAX]; /* of the backward differences */
  double fits;                         /* how many steps it has seen */
} Recurrence;

/* The summed square error of a prediction with these coefficients. */
double RecurrenceMiss(const Products *products, int size, const double *coefficients);

/* Takes in one more step's products, and fits the coefficients anew. */
void RecurrenceFit(Recurrence *recurrence, const Products *products, int size);

/* Converts between weights of the `count` latest first differences and coefficients of the backward differences of
   order 1 to `count`. The map is its own inverse. */
void RecurrenceChangeBasis(int count, const double *from, double *to);

#endif
