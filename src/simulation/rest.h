/* Whether the magnet is at rest. After a relaxation in the same field, all that moves is the relaxation's own error. No
   measurement could tell that from a weak motion that is wanted, but the stages so far can. Nothing here is collective.
 */
#ifndef MIDSPIN_SIMULATION_REST_H
#define MIDSPIN_SIMULATION_REST_H

#include "problem/problem.h"

typedef struct {
  double relaxed_torque; /* A/m: of the latest relaxation, or 0 */
  bool at_rest;
  Digest energy;   /* of the field and the material in which it is */
  bool is_checked; /* that relaxation tested its stability */
} Rest;

/* For a new state. One from a file or an array may have been relaxed too. */
void RestBegin(Rest *rest, const Problem *problem, bool from_data);

/* For a stage that has ended. It is `whole` unless it may have been cut short, or a user's function took part. */
void RestFollow(Rest *rest, const Problem *problem, const StageSpec *stage, bool whole);

bool RestLastsThrough(const Rest *rest, const Problem *problem, const StageSpec *stage);

/* Whether nothing but damping changes the energy, as far as the stage's keys show. */
bool StageIsLeftAlone(const StageSpec *stage);

#endif
