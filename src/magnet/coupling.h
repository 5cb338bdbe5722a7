/* Fields that are linear in a neighbouring spin: exchange of every kind, and DMI, on meshes and crystals alike. */
#ifndef MIDSPIN_MAGNET_COUPLING_H
#define MIDSPIN_MAGNET_COUPLING_H

#include "lattice/site_scalar.h"

/* H_i += strength_i m_j, or strength_i matrix m_j, with j the neighbour of i along `link`. */
typedef struct {
  int link;
  SiteScalar strength; /* A/m, on the rows of the site where the link starts; 0 where there is no bond */
  bool has_matrix;
  double matrix[3][3];
} Coupling;

typedef struct {
  int count;
  Coupling *items;
  Span *of_site; /* the items that start at each basis site; NULL while there are none at all */
  bool relative; /* the couplings with no matrix act on m_j - m_i, so that a uniform state has no field or energy */
} Couplings;

typedef struct {
  const Coupling *begin, *end;
} CouplingRange;

INLINE CouplingRange CouplingsOfSite(const Couplings *couplings, int site)
{
  if (!couplings->of_site) return (CouplingRange){NULL, NULL};
  const Coupling *begin = couplings->items + couplings->of_site[site].first;
  return (CouplingRange){begin, begin + couplings->of_site[site].count};
}

/* Up to three properties of every site, such as Ms and A, with their halo. */
typedef struct {
  const Lattice *lattice;
  Field values;
} SiteProperties;

/* Collective. A NULL property is 0. */
PetscErrorCode SitePropertiesCreate(const Lattice *lattice, const SiteScalar *x, const SiteScalar *y,
                                    const SiteScalar *z, SiteProperties *properties);
void SitePropertiesDestroy(SiteProperties *properties);

/* A link's value, from the properties of the sites at its start and end. */
typedef struct {
  double (*value)(const void *context, Vec3 here, Vec3 there);
  const void *context;
} LinkRule;

/* On the rows that `link` starts from: the rule's value where there is a neighbour, and else 0. Not collective. */
PetscErrorCode SiteScalarCreateOnLink(const SiteProperties *properties, int link, LinkRule rule, SiteScalar *scalar);

/* Appends a coupling whose strength the rule gives. `matrix` is nine numbers by rows, or NULL. Those of one basis site
   must follow one another. Not collective. */
PetscErrorCode CouplingsAppend(Couplings *couplings, const SiteProperties *properties, int link, LinkRule rule,
                               const double *matrix);
PetscErrorCode CouplingsDestroy(Couplings *couplings);

/* Gives each bond a new strength, from its old one and the properties of its two sites. Not collective. */
typedef double AdjustBond(void *context, int link, double strength, Vec3 here, Vec3 there);
PetscErrorCode CouplingsAdjust(Couplings *couplings, const SiteProperties *properties, AdjustBond *adjust,
                               void *context);

void CouplingsAddField(const Couplings *couplings, const Row *row, ConstField m, Field h);

/* A bound on the norm of its matrix; 1 if it has none. */
double CouplingNorm(const Coupling *coupling);

/* The bond that joins neighbouring cells of a mesh along `axis`, or -1 if it has one cell that way. */
int MeshBond(const Lattice *lattice, int axis);

#endif
