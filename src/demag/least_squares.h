/* A small linear least-squares fit, by Givens rotations of one equation at a time.

   The fits of the split convolution are ill-conditioned, and every rank must get the same bits from them. LAPACK does
   not promise that. */
#ifndef MIDSPIN_DEMAG_LEAST_SQUARES_H
#define MIDSPIN_DEMAG_LEAST_SQUARES_H

enum { UNKNOWNS_MAX = 32 };

/* Begin with `count` set and all else zero. */
typedef struct {
  int count;
  double triangle[UNKNOWNS_MAX][UNKNOWNS_MAX + 1]; /* each row ends with its right-hand side, at `count` */
} LeastSquares;

/* Asks that weight (factors . x - value) be small. */
void LeastSquaresAdd(LeastSquares *fit, double weight, const double *factors, double value);

/* The equations must determine every unknown. */
void LeastSquaresSolve(const LeastSquares *fit, double *x);

#endif
