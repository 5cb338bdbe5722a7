#include "integrate/recurrence.h"

#include <math.h>

/* One step of a standing wave, or of a few spins, says too little about the next, so earlier ones fade slowly. */
static const double memory = 0.8;

/* Holds the rule to the polynomial in directions that the data leave open. */
static const double ridge = 1e-11;

double RecurrenceMiss(const Products *products, int size, const double *coefficients)
{
  double excess[RECURRENCE_MAX + 1], sum = 0;
  for (int j = 0; j < size; j++) excess[j] = coefficients[j] - 1;
  excess[size] = -1;
  for (int j = 0; j <= size; j++) {
    for (int k = 0; k < j; k++) sum += 2 * excess[j] * excess[k] * products->of[j][k];
    sum += excess[j] * excess[j] * products->of[j][j];
  }
  return fabs(sum);
}

/* The normal equations, by L D L^T. The last row of L is then their half-solved right side. */
static void Solve(const Products *products, int size, double *excess)
{
  double lower[RECURRENCE_MAX + 1][RECURRENCE_MAX], pivots[RECURRENCE_MAX];
  if (size <= 0) return;
  for (int k = 0; k < size; k++) {
    pivots[k] = (1 + ridge) * products->of[k][k];
    for (int i = 0; i < k; i++) pivots[k] -= lower[k][i] * lower[k][i] * pivots[i];
    for (int j = k + 1; j <= size; j++) {
      double entry = products->of[j][k];
      for (int i = 0; i < k; i++) entry -= lower[j][i] * lower[k][i] * pivots[i];
      lower[j][k] = pivots[k] > 0 ? entry / pivots[k] : 0;
    }
  }
  for (int k = size - 1; k >= 0; k--) {
    excess[k] = lower[size][k];
    for (int j = k + 1; j < size; j++) excess[k] -= lower[j][k] * excess[j];
  }
}

void RecurrenceFit(Recurrence *recurrence, const Products *products, int size)
{
  for (int j = 0; j <= size; j++) {
    for (int k = 0; k <= j; k++) recurrence->past.of[j][k] = memory * recurrence->past.of[j][k] + products->of[j][k];
  }
  Solve(&recurrence->past, size, recurrence->coefficients);
  for (int j = 0; j < size; j++) recurrence->coefficients[j] += 1;
  recurrence->fits++;
}

/* to_k = (-1)^k sum_j C(j, k) from_j */
void RecurrenceChangeBasis(int count, const double *from, double *to)
{
  for (int k = 0; k < count; k++) to[k] = from[k];
  for (int k = 0; k < count; k++) {
    for (int j = count - 2; j >= k; j--) to[j] += to[j + 1];
  }
  for (int k = 1; k < count; k += 2) to[k] = -to[k];
}
