#include "formula/waveform.h"

#include <float.h>

#include "formula/spline.h"

enum { BLOCK_ROWS = 256 };

static const WaveformSpan no_span = {INFINITY, -INFINITY, INFINITY, -INFINITY, INFINITY, INFINITY, false};

static double SlopeBetween(SheetRow a, SheetRow b)
{
  return (b.value - a.value) / (b.time - a.time);
}

/* A line from the last row kept goes on while its slope passes within round-off of all the rows since. */
static size_t DropStraightRows(SheetRow *rows, size_t count)
{
  size_t kept = 1;
  double least = -INFINITY, most = INFINITY;
  for (size_t i = 1; i + 1 < count; i++) {
    const SheetRow start = rows[kept - 1], row = rows[i];
    const double slope = SlopeBetween(start, row), onward = SlopeBetween(start, rows[i + 1]);
    const double of_time = fmin(fabs(slope), fabs(onward)) * fabs(row.time);
    const double round_off = 8 * DBL_EPSILON * (fabs(start.value) + fabs(row.value) + of_time);
    least = fmax(least, slope - round_off / (row.time - start.time));
    most = fmin(most, slope + round_off / (row.time - start.time));
    if (onward >= least && onward <= most) continue;
    rows[kept++] = row;
    least = -INFINITY;
    most = INFINITY;
  }
  rows[kept] = rows[count - 1];
  return kept + 1;
}

static double SlopeAfterRows(const Waveform *self, size_t passed)
{
  return passed == 0 || passed == self->count ? 0 : SlopeBetween(self->rows[passed - 1], self->rows[passed]);
}

static void Widen(WaveformSpan *span, WaveformSpan part)
{
  span->low = PetscMin(span->low, part.low);
  span->high = PetscMax(span->high, part.high);
  span->least_slope = PetscMin(span->least_slope, part.least_slope);
  span->most_slope = PetscMax(span->most_slope, part.most_slope);
  span->narrowest = PetscMin(span->narrowest, part.narrowest);
  span->knots = PetscMin(span->knots, part.knots);
  span->has_corner |= part.has_corner;
}

/* A row, and the line that leaves it. */
static WaveformSpan SpanOfRow(const Waveform *self, size_t i)
{
  const SheetRow *row = &self->rows[i];
  const double slope = SlopeAfterRows(self, i + 1);
  const double width = i > 0 && i + 1 < self->count ? row[1].time - row[-1].time : INFINITY;
  return (WaveformSpan){row->value, row->value, slope, slope, width, INFINITY, slope != SlopeAfterRows(self, i)};
}

Waveform *WaveformCreate(Arena *arena, SheetRow *rows, size_t count)
{
  Waveform *self = ArenaAllocate(arena, 1, sizeof *self);
  self->rows = rows;
  self->count = DropStraightRows(rows, count);
  self->blocks = ArenaAllocate(arena, self->count / BLOCK_ROWS + 1, sizeof *self->blocks);
  for (size_t i = 0; i < self->count; i++) {
    if (i % BLOCK_ROWS == 0) self->blocks[i / BLOCK_ROWS] = no_span;
    Widen(&self->blocks[i / BLOCK_ROWS], SpanOfRow(self, i));
  }
  return self;
}

size_t WaveformRowsUpTo(const Waveform *waveform, double argument)
{
  size_t low = 0, high = waveform->count;
  while (low < high) {
    const size_t middle = low + (high - low) / 2;
    if (waveform->rows[middle].time <= argument)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

static double ValueAfterRows(const Waveform *self, size_t passed, double argument)
{
  if (passed == 0 || passed == self->count) return self->rows[passed == 0 ? 0 : passed - 1].value;
  const SheetRow a = self->rows[passed - 1], b = self->rows[passed];
  return a.value + (b.value - a.value) * ((argument - a.time) / (b.time - a.time));
}

/* The place of the first that reaches past the argument. */
static size_t FindStandIn(const Waveform *self, double argument)
{
  size_t low = 0, high = self->stand_in_count;
  while (low < high) {
    const size_t middle = low + (high - low) / 2;
    if (self->stand_ins[middle].to <= argument)
      low = middle + 1;
    else
      high = middle;
  }
  return low;
}

double WaveformAt(const Waveform *waveform, double argument)
{
  const size_t k = FindStandIn(waveform, argument);
  if (k < waveform->stand_in_count && argument >= waveform->stand_ins[k].from)
    return SplineAt(&waveform->stand_ins[k], argument);
  return isnan(argument) ? argument : ValueAfterRows(waveform, WaveformRowsUpTo(waveform, argument), argument);
}

static WaveformSpan SpanOfRows(const Waveform *waveform, double from, double to)
{
  const size_t begin = WaveformRowsUpTo(waveform, from), end = WaveformRowsUpTo(waveform, to);
  const double first = ValueAfterRows(waveform, begin, from), last = ValueAfterRows(waveform, end, to);
  const double slope = SlopeAfterRows(waveform, begin);
  WaveformSpan span = {fmin(first, last), fmax(first, last), slope, slope, INFINITY, INFINITY, false};
  if (begin > 0) span.narrowest = SpanOfRow(waveform, begin - 1).narrowest;
  if (end < waveform->count) span.narrowest = fmin(span.narrowest, SpanOfRow(waveform, end).narrowest);
  for (size_t i = begin; i < end;) {
    const bool whole_block = i % BLOCK_ROWS == 0 && i + BLOCK_ROWS <= end;
    Widen(&span, whole_block ? waveform->blocks[i / BLOCK_ROWS] : SpanOfRow(waveform, i));
    i += whole_block ? BLOCK_ROWS : 1;
  }
  return span;
}

/* A spline only stands in where its table enters linearly, and there a rough bound on its values will do. */
WaveformSpan WaveformOver(const Waveform *waveform, double from, double to)
{
  WaveformSpan span = no_span;
  const Spline *spline = NULL;
  for (size_t k = FindStandIn(waveform, from); k < waveform->stand_in_count && waveform->stand_ins[k].from <= to; k++) {
    const double covered = spline ? spline->to : from;
    spline = &waveform->stand_ins[k];
    if (covered < spline->from) Widen(&span, SpanOfRows(waveform, covered, spline->from));
    const double slope = 2 * (spline->high - spline->low) / spline->spacing;
    const bool has_end = from < spline->from || to >= spline->to;
    Widen(&span, (WaveformSpan){spline->low, spline->high, -slope, slope, INFINITY, spline->spacing, has_end});
    if (from == to) span.low = span.high = SplineAt(spline, from);
  }
  if (!spline || spline->to <= to) Widen(&span, SpanOfRows(waveform, spline ? spline->to : from, to));
  return span;
}

WaveformWalk WaveformWalkFrom(const Waveform *waveform, double argument)
{
  const size_t passed = WaveformRowsUpTo(waveform, argument);
  return (WaveformWalk){waveform, passed, {argument, ValueAfterRows(waveform, passed, argument)}};
}

bool WaveformWalkOn(WaveformWalk *walk, double end)
{
  const Waveform *waveform = walk->waveform;
  if (walk->at.time >= end) return false;
  if (walk->passed < waveform->count && waveform->rows[walk->passed].time <= end)
    walk->at = waveform->rows[walk->passed++];
  else
    walk->at = (SheetRow){end, ValueAfterRows(waveform, walk->passed, end)};
  return true;
}
