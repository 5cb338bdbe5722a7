/* A function of one argument that is given by rows: linear between them, and the end values outside them. */
#ifndef MIDSPIN_FORMULA_WAVEFORM_H
#define MIDSPIN_FORMULA_WAVEFORM_H

#include "text/sheet.h"

/* What a waveform does between two arguments. */
typedef struct {
  double low, high, least_slope, most_slope;
  double narrowest; /* pulse that it touches: the least span of three rows; infinite if there is none */
  double knots;     /* their spacing, where a spline stands in; else infinite */
  bool has_corner;  /* after the first argument, and up to the second */
} WaveformSpan;

typedef struct Spline Spline;

typedef struct {
  size_t count;
  SheetRow *rows;       /* each is a corner */
  WaveformSpan *blocks; /* of equal numbers of rows, so that a long span is soon bounded */
  /* In rising order. WaveformAt and WaveformOver read these in place of the rows that they cover. */
  const Spline *stand_ins;
  size_t stand_in_count;
} Waveform;

/* Takes over two rows or more with rising times, and drops those on a line through their neighbours, to round-off. */
Waveform *WaveformCreate(Arena *arena, SheetRow *rows, size_t count);

/* How many rows lie at or before the argument. */
size_t WaveformRowsUpTo(const Waveform *waveform, double argument);

double WaveformAt(const Waveform *waveform, double argument);

/* The ends may be infinite. */
WaveformSpan WaveformOver(const Waveform *waveform, double from, double to);

/* A walk along the rows themselves, towards larger arguments. */
typedef struct {
  const Waveform *waveform;
  size_t passed;
  SheetRow at;
} WaveformWalk;

WaveformWalk WaveformWalkFrom(const Waveform *waveform, double argument);

/* Goes on to the next row, or to `end` if that comes first. False if it was at `end` already. */
bool WaveformWalkOn(WaveformWalk *walk, double end);

#endif
