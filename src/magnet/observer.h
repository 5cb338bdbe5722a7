/* Measures a state: means, energies and fields. It changes nothing that later steps depend on. Calls are collective. */
#ifndef MIDSPIN_MAGNET_OBSERVER_H
#define MIDSPIN_MAGNET_OBSERVER_H

#include "magnet/magnet.h"
#include "magnet/topology.h"

/* Means are weighted by moment. */
typedef struct {
  Vec3 m;
  Vec3 applied;                    /* A/m */
  double moment;                   /* of all sites, A m^2 */
  double energy[MAGNET_MAX_TERMS]; /* J, in the order of the magnet's terms; 0 for a torque */
  double total_energy;
  double max_torque, max_field; /* the largest |m x H_eff| and |H_eff| of a free spin, A/m */
  double max_angle;             /* between cells that exchange joins, in degrees; 0 on a crystal */
  double charge;                /* see topology.h */
} Observation;

typedef struct {
  Magnet *magnet;
  Topology topology;
} Observer;

/* `vacancies` says that sites of a crystal were emptied at random. */
PetscErrorCode ObserverCreate(Magnet *magnet, bool vacancies, Observer *observer);
PetscErrorCode ObserverDestroy(Observer *observer);

/* Makes `state` the one that the rest look at. Its demag field may have an RMS error of `demag_tolerance` A/m. */
PetscErrorCode ObserverLookAt(Observer *observer, const double *state, double time, double demag_tolerance);

/* Without `texture`, the angle and the charge are left at 0. */
PetscErrorCode ObserverMeasure(const Observer *observer, bool texture, Observation *observation);

/* The same, with the energy in J of each of `count` groups of sites, which `groups` numbers from 1. */
PetscErrorCode ObserverMeasureGroups(const Observer *observer, bool texture, const SiteScalar *groups, int count,
                                     double *energies, Observation *observation);

/* The mean m of any state, for far less work. */
PetscErrorCode ObserverMeanOf(const Observer *observer, const double *state, Vec3 *mean);

/* The mean m of each of `count` groups of sites, or 0 for an empty one. `groups` numbers them from 1, with 0 for a site
   in none. If it is NULL, the groups are the sites of the basis. */
PetscErrorCode ObserverMeans(const Observer *observer, const SiteScalar *groups, int count, Vec3 *means);

/* The field in A/m and the energy density in J/m^3 of the term with this name, or of all energy terms if it is NULL.
   Both are 0 for a term that is off. Vacuum has only applied and stray fields. Not collective. */
void ObserverField(const Observer *observer, const char *term, Field field);
void ObserverEnergyDensity(const Observer *observer, const char *term, double *density);

#endif
