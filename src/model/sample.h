/* Numbers, formulas, OVF files and arrays, turned into checked values at the sites. All calls are collective. */
#ifndef MIDSPIN_MODEL_SAMPLE_H
#define MIDSPIN_MODEL_SAMPLE_H

#include "formula/value.h"
#include "io/ovf.h"
#include "lattice/site_scalar.h"

/* A scalar or vector value, and the sites that it covers. */
typedef struct {
  const char *origin;
  bool given;
  const ScalarValue *components; /* one or three, unless there is a file or an array */
  OvfRequest file;               /* its path is NULL if there is none */
  const SiteScalar *where;       /* NULL for everywhere */
  const SiteArray *array;        /* NULL if there is none */
  AnyValue value;
} Layer;

Layer ScalarLayer(const ScalarValue *value, OvfKind kind);
Layer VectorLayer(const VectorValue *value);

/* Of their values, and of which masks they have. */
Digest LayersDigest(const Layer *layers, int count);

/* Keeps what has been sampled, for terms that are made again and again. Zero-initialise it. */
typedef struct {
  int count;
  struct CachedSamples *items;
} SampleCache;

PetscErrorCode SampleCacheRelease(SampleCache *cache);

typedef struct {
  const Lattice *lattice;
  const SiteScalar *needed; /* a bad value is an error where this is not 0, and 0 elsewhere; NULL for everywhere */
  bool direction;           /* vectors are normalised, and a zero one is bad */
  double field_unit;        /* if not 0, results are in A/m, and a value with no unit of its own is this many */
  SampleCache *cache;       /* may be NULL */
  const SiteVector *offset; /* from each site to where formulas are evaluated, in m; NULL for none */
  bool in_window;           /* files and arrays cover the lattice where it is now, and not where it began */
} Sampling;

/* Each site takes the last layer that covers it. The first layer covers all. */
PetscErrorCode SampleScalarLayers(Sampling sampling, const Layer *layers, int count, SiteScalar *samples);
PetscErrorCode SampleVectorLayers(Sampling sampling, const Layer *layers, int count, SiteVector *samples);

PetscErrorCode SampleScalar(Sampling sampling, const ScalarValue *value, SiteScalar *samples);
PetscErrorCode SampleVector(Sampling sampling, const VectorValue *value, SiteVector *samples);

/* An array with no values yet, of the shape that fits the lattice. Not collective. */
SiteArray SampleArrayFor(const Lattice *lattice, bool local, int components);

/* Fails unless the array has a shape that fits the lattice, for values of so many components. */
PetscErrorCode SampleCheckArray(const Lattice *lattice, const char *origin, const SiteArray *array, int components);

/* 1 where the value, or the length of a file's vector, is not 0; else 0. */
PetscErrorCode SampleMask(Sampling sampling, const ScalarValue *value, SiteScalar *mask);

#endif
