/* The `lattice` block of a problem, expanded into a basis and bonds. All calls are collective. */
#ifndef MIDSPIN_MODEL_CRYSTAL_H
#define MIDSPIN_MODEL_CRYSTAL_H

#include "magnet/magnet.h"
#include "model/crystal_bonds.h"

typedef struct Crystal Crystal;

/* Expands named types and shells, and checks the sites and bonds. Allocates nothing that grows with the lattice. */
PetscErrorCode CrystalCreate(const Problem *problem, Crystal **crystal);
PetscErrorCode CrystalDestroy(Crystal **crystal);

const LatticeShape *CrystalShape(const Crystal *crystal);

/* Of each of the shape's bonds, in metres. In a short periodic lattice it may be longer than the bond's offset. */
const Vec3 *CrystalBondVectors(const Crystal *crystal);

/* Of a site of the basis. */
const char *CrystalSiteName(const Crystal *crystal, int site);
bool CrystalHasSite(const Crystal *crystal, const char *name);

/* Each site's moment over the volume of a cell, in A/m; 0 at vacancies, and where `shape` is 0. */
PetscErrorCode CrystalCreateMs(const Crystal *crystal, const Lattice *lattice, const SiteScalar *shape, SiteScalar *Ms);

/* Whether any site has an anisotropy, or any bond an interaction of this kind. Not collective. */
bool CrystalHasAnisotropy(const Crystal *crystal);
bool CrystalHasBonds(const Crystal *crystal, BondKind kind);

/* K in J/m^3, and its axis. */
PetscErrorCode CrystalCreateAnisotropy(const Crystal *crystal, const Lattice *lattice, SiteScalar *K, SiteVector *axis);

/* Their strengths are the bonds' energies over mu0 mu_i, in A/m. */
PetscErrorCode CrystalCreateCouplings(const Crystal *crystal, BondKind kind, const Magnet *magnet,
                                      Couplings *couplings);

#endif
