/* What a method's step does wrong, to leading order. */
#ifndef MIDSPIN_INTEGRATE_TRUNCATION_H
#define MIDSPIN_INTEGRATE_TRUNCATION_H

/* A step of length h moves the state by about constant h^(order + 1) times its derivative of that order too far or
   too little, so a wave's frequency is off by the fraction constant (omega h)^order. */
typedef struct {
  int order;
  double constant;
} Truncation;

#endif
