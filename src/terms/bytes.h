#ifndef MIDSPIN_TERMS_BYTES_H
#define MIDSPIN_TERMS_BYTES_H

#include "model/model.h"

/* An estimate of the bytes a site that parameters which vary from row to row take in a stage, and of those that noise
   and sampled fields take. Not collective. */
double TermsBytesPerSite(const Model *model, const StageSpec *stage);

#endif
