#include "run/output_names.h"

#include <string.h>

#include "simulation/stage.h"
#include "text/words.h"

enum { SNAPSHOT_DIGITS = 6 };

/* What follows `start` in `text`, or NULL. */
static const char *After(const char *text, const char *start)
{
  return text && StartsWith(text, start) ? text + strlen(start) : NULL;
}

static bool Is(const char *text, const char *wanted)
{
  return text && strcmp(text, wanted) == 0;
}

/* Whether `text` is a snapshot's number, as in _000012, and then the extension. */
static bool IsNumbered(const char *text, const char *extension)
{
  const char *number = After(text, "_");
  const size_t digits = number ? strspn(number, "0123456789") : 0;
  return digits >= SNAPSHOT_DIGITS && Is(number + digits, extension);
}

/* In the pattern, # stands for any digits. */
static bool Matches(const char *text, const char *pattern)
{
  for (; text && *pattern; pattern++) {
    const size_t length = *pattern == '#' ? strspn(text, "0123456789") : *text == *pattern;
    text = length ? text + length : NULL;
  }
  return Is(text, "");
}

static bool IsPicture(const OutputSpec *output, bool snapshots, const char *end)
{
  return output->png.given && (Is(end, ".png") || (snapshots && IsNumbered(end, ".png")));
}

/* `rest` follows the stage's name. */
static bool StageWrites(const OutputSpec *output, const StageSpec *stage, const char *rest)
{
  const bool snapshots = stage->snapshot_every > 0, series = snapshots && output->format == SNAPSHOT_HDF5;
  for (const char *const *file = StageKindOf(stage)->files; file && *file; file++) {
    if (Matches(After(rest, "_"), *file)) return true;
  }
  for (int k = 0; k < output->fields.count; k++) {
    const char *end = After(After(rest, "_"), output->fields.items[k].name);
    if (Is(end, ".ovf") || (snapshots && !series && IsNumbered(end, ".ovf"))) return true;
    if (output->fields.items[k].quantity == OUTPUT_MFM && IsPicture(output, snapshots, end)) return true;
  }
  if (IsPicture(output, snapshots, After(rest, "_m"))) return true;
  if (series && (Is(rest, ".xdmf") || Is(rest, "_positions.h5") || IsNumbered(rest, ".h5"))) return true;
  return stage->structure_factor.given && Is(rest, "_structure_factor.tsv");
}

bool OutputNamesInclude(const void *problem, const char *name)
{
  const Problem *self = problem;
  for (const StageSpec *stage = self->stages; stage < self->stages + self->stage_count; stage++) {
    if (StageWrites(&self->output, stage, After(name, stage->name))) return true;
  }
  return false;
}
