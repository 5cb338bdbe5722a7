/* The `lattice` block of a problem, expanded into a basis, bonds and terms. All calls are collective. */
#ifndef MIDSPIN_MODEL_CRYSTAL_H
#define MIDSPIN_MODEL_CRYSTAL_H

#include "magnet/magnet.h"
#include "problem/problem.h"

typedef struct Crystal Crystal;

/* Expands named types and shells, and checks the sites and bonds. Allocates nothing that grows with the lattice. */
PetscErrorCode CrystalCreate(const Problem *problem, Crystal **crystal);
PetscErrorCode CrystalDestroy(Crystal **crystal);

const LatticeShape *CrystalShape(const Crystal *crystal);

/* Of a site of the basis. */
const char *CrystalSiteName(const Crystal *crystal, int site);
bool CrystalHasSite(const Crystal *crystal, const char *name);

/* Each site's moment over the volume of a cell, in A/m; 0 at vacancies, and where `shape` is 0. */
PetscErrorCode CrystalCreateMs(const Crystal *crystal, const Lattice *lattice, const SiteScalar *shape, SiteScalar *Ms);

/* Writes the names of the terms that CrystalAddTerms adds, and returns their number. */
int CrystalEnergyTerms(const Crystal *crystal, const char **names);

/* Adds those of exchange, dmi, biquadratic and uniaxial that are not zero. */
PetscErrorCode CrystalAddTerms(const Crystal *crystal, Magnet *magnet);

#endif
