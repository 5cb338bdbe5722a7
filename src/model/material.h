/* The material parameters of one stage at every site: the problem's, then each region's, then the stage's. */
#ifndef MIDSPIN_MODEL_MATERIAL_H
#define MIDSPIN_MODEL_MATERIAL_H

#include "model/coefficient.h"
#include "model/layout.h"
#include "model/varying.h"
#include "problem/keys.h"

/* What the text shows. None of these is collective. */

/* The specs that may set a parameter in a stage, in order: the problem's, one for each region, and the stage's. */
int MaterialSpecCount(const Problem *problem);

/* The keys of `material`. */
const Section *MaterialKeys(const Problem *problem);

/* The value of a key in one of those specs. Both members are NULL if that spec leaves the parameter as it is. */
AnyValue MaterialValueAt(const Problem *problem, const StageSpec *stage, int number, const Key *key);

/* Whether any value of a scalar is other than the number 0. */
bool MaterialMayHave(const Problem *problem, const StageSpec *stage, const Key *key);

/* The FORMULA_ bits of what the parameter depends on, beside the regions. */
unsigned MaterialVariables(const Problem *problem, const StageSpec *stage, const Key *key);

/* It changes whenever the parameter may have. */
Digest MaterialVersion(const Problem *problem, const StageSpec *stage, const Key *key);

/* The rest are collective. */

enum { MATERIAL_MOST_SAMPLES = 48 };

/* Samples parameters as they are asked for, and owns the samples. Set the first five members. */
typedef struct {
  const Layout *layout;
  const StageSpec *stage;
  const SiteScalar *Ms;    /* the material's own, whatever share of a cell it fills */
  double start_time, time; /* s: where t_stage is 0, and when the samples are taken */
  SampleCache *cache;      /* may be NULL */
  bool used_time;          /* set by each sample that depends on `time` */
  int varying_count;
  struct KeptVarying *varying; /* each parameter that varies in time, from its first use on */
  SiteScalar grain;            /* made on first use */
  bool has_grain;
  int scalar_count, vector_count;
  SiteScalar scalars[MATERIAL_MOST_SAMPLES];
  SiteVector vectors[MATERIAL_MOST_SAMPLES / 3];
} Material;

/* The first frees the samples so far, and the second the grains and the drives too. */
void MaterialDropSamples(Material *material);
void MaterialRelease(Material *material);

/* Checks the shapes of the arrays in a spec. An axis whose constants are 0 is not sampled, and would otherwise pass. */
PetscErrorCode MaterialCheckArrays(const Layout *layout, const MaterialSpec *spec);

/* Fails if nothing is magnetic. The caller destroys the result. */
PetscErrorCode MaterialCreateMs(Material *material, SiteScalar *Ms);

/* A key of the material, or else one value for the whole sample. */
typedef struct {
  const char *name;
  AnyValue value;
  bool scattered; /* grains scatter that value */
} MaterialParameter;

static inline MaterialParameter Named(const char *name)
{
  return (MaterialParameter){.name = name};
}

/* A scalar, and the same over mu0 Ms. The caller destroys the result, even after a failure. If it varies in time, it
   lasts only until the material is released. */
PetscErrorCode MaterialCreateCoefficient(Material *material, MaterialParameter parameter, Coefficient *coefficient);
PetscErrorCode MaterialCreateFieldCoefficient(Material *material, MaterialParameter parameter,
                                              Coefficient *coefficient);

/* A scalar by its key. It may hold anything finite in vacuum. `on`, unless NULL, is set if it is anywhere not 0 or
   varies in time, and otherwise left as it is. */
PetscErrorCode MaterialScalar(Material *material, const char *name, const SiteScalar **samples, bool *on);

/* 1 at the magnetic sites where any of `count` scalars is not 0. */
PetscErrorCode MaterialWhereAny(Material *material, const SiteScalar *const *scalars, int count,
                                const SiteScalar **where);

/* The unit vectors of an axis, turned by the grains. They must be valid where `needed`. */
PetscErrorCode MaterialAxis(Material *material, const char *name, const SiteScalar *needed, const SiteVector **axis);
PetscErrorCode MaterialAxisOf(Material *material, MaterialParameter parameter, const SiteScalar *needed,
                              const SiteVector **axis);

/* Likewise for two axes, which must be at right angles. */
PetscErrorCode MaterialFrame(Material *material, const char *const names[2], const SiteScalar *needed,
                             const SiteVector *axes[2]);

/* The number of each site's grain; NULL if there are no grains. */
PetscErrorCode MaterialGrains(Material *material, const SiteScalar **grain);

/* Any other value of the problem, at the magnetic sites. */
PetscErrorCode MaterialSampleValue(Material *material, const ScalarValue *value, const SiteScalar **samples);
PetscErrorCode MaterialSampleDirection(Material *material, const VectorValue *value, const SiteVector **samples);

#endif
