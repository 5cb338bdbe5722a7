/* A chain of images between two fixed ends, and its geometry.

   A gap is the distance between neighbours along the chords of the spheres, with the weights of magnet/landscape.h.
   Unlike the angle, it is smooth even where spins are equal or opposite. Calls that return an error are collective. */
#ifndef MIDSPIN_PATH_BAND_H
#define MIDSPIN_PATH_BAND_H

#include "magnet/landscape.h"

typedef struct {
  const Landscape *landscape; /* for its weights */
  int count;                  /* with both ends */
  double **images;
  double *energies; /* in the landscape's units; whoever moves an image keeps this up */
  double *gaps;     /* from each image to the next */
  double *spans;    /* and to the one after that; it follows `gaps` in one array */
  bool *peaks;      /* the images that spacing leaves where they are */
} Band;

/* How far apart two states are. */
typedef struct {
  double gap;
  double largest_chord; /* of any free spin */
} Separation;

PetscErrorCode BandCreate(const Landscape *landscape, int count, Band *band);
void BandDestroy(Band *band);

PetscErrorCode BandSeparation(const Band *band, const double *a, const double *b, Separation *separation);

/* The root mean square of the angles between the free spins of two states, weighted by moment, in radians. */
PetscErrorCode BandAngle(const Band *band, const double *a, const double *b, double *angle);

PetscErrorCode BandMeasureGaps(Band *band, bool with_spans);

/* Whether the path turns back at an image, so that its neighbours are closer to each other than one is to it. */
bool BandFoldsAt(const Band *band, int image);

/* The highest image but for the ends, and the larger energy of the two ends. */
int BandTop(const Band *band);
double BandHigherEnd(const Band *band);

/* The middle one of the images around the highest that are within `tie` of it: on a plateau, the flattest place. */
int BandMiddleOfTop(const Band *band, double tie);

/* Marks `top`, and each other maximum that stands out by more than `prominence`. With a `top` of 0 it marks none, and
   never one at which the path folds back: that would climb for ever. */
void BandMarkPeaks(Band *band, int top, double prominence);

/* Slides images towards a neighbour, to space them more evenly between peaks. One stays if it is out of place by less
   than `tolerance` times the spacing. Writes the share of its gap by which each has moved, forward if positive, and
   estimates its energy. It overwrites `spare`, a state, and leaves the gaps out of date. */
void BandRespace(Band *band, double tolerance, double *spare, double *shares);

/* Writes the anchor (path/walker.h) of an inner image, along which progress is about the distance. It points to the
   uphill neighbour, or to both where energies differ by less than `flat`. */
void BandAnchor(const Band *band, int image, double flat, float *anchor);

/* Writes to - from as a tangent vector's array, unprojected. */
void BandChord(const Band *band, const double *from, const double *to, float *chord);

void BandCopy(const Band *band, const double *from, double *to);

#endif
