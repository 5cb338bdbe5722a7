/* The fitted rule is exact for a sum of damped waves that are far too fast for a polynomial. */
#include "integrate/recurrence.h"

#include "support/check.h"

enum { SIZE = 4, SITES = 16 };

static double Signal(int step, int site)
{
  return exp(-0.01 * step) * cos(1.3 * step + site) + 0.2 * cos(2.1 * step + 0.37 * site * site);
}

static double BackwardDifference(int order, int step, int site)
{
  double sum = 0, weight = 1;
  for (int k = 0; k <= order; k++) {
    sum += weight * Signal(step - k, site);
    weight *= (double)(k - order) / (k + 1);
  }
  return sum;
}

/* What the polynomial misses of the next value is that value's difference of order SIZE. */
static Products ProductsAt(int step)
{
  Products products = {0};
  for (int site = 0; site < SITES; site++) {
    double values[SIZE + 1];
    for (int j = 0; j <= SIZE; j++) values[j] = BackwardDifference(j, step + (j == SIZE), site);
    for (int j = 0; j <= SIZE; j++) {
      for (int k = 0; k <= j; k++) products.of[j][k] += values[j] * values[k];
    }
  }
  return products;
}

static PetscErrorCode Test(void)
{
  Recurrence recurrence = {0};
  const Products first = ProductsAt(SIZE), later = ProductsAt(40);
  RecurrenceFit(&recurrence, &first, SIZE);
  for (int site = 0; site < SITES; site++) {
    double predicted = 0;
    for (int j = 0; j < SIZE; j++) predicted += recurrence.coefficients[j] * BackwardDifference(j, 40, site);
    CHECK_CLOSE(predicted, Signal(41, site), 1e-7);
  }
  const double polynomial[SIZE] = {1, 1, 1, 1};
  CHECK(RecurrenceMiss(&later, SIZE, polynomial) > 1);
  CHECK_CLOSE(RecurrenceMiss(&later, SIZE, recurrence.coefficients), 0, 1e-11);
  return PETSC_SUCCESS;
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
