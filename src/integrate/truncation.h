/* What a method's step does wrong, to leading order. */
#ifndef MIDSPIN_INTEGRATE_TRUNCATION_H
#define MIDSPIN_INTEGRATE_TRUNCATION_H

#include <math.h>
#include <stdbool.h>

/* A step of length h moves the state by about constant h^(order + 1) times its derivative of that order too far or
   too little, so a wave's frequency is off by the fraction constant (omega h)^order. */
typedef struct {
  int order;
  double constant;
  double growth; /* a motion of RMS size a multiplies the constant by 1 + growth a^4 */
  bool drifts;   /* the method is not symmetric in time, so it also errs in a wave's amplitude */
} Truncation;

static inline double TruncationConstant(Truncation truncation, double size)
{
  return truncation.constant * (1 + truncation.growth * pow(fmin(size, 1), 4));
}

#endif
