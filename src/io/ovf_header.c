/* Opens an OVF file and parses its header, as real programs write it. */
#include "io/ovf_file.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/constants.h"

enum { MAX_HEADER_BYTES = 1 << 24 };

typedef struct {
  const char *name;
  double size;
} NamedUnit;

static const NamedUnit length_units[] = {{"m", 1},      {"cm", 1e-2},        {"mm", 1e-3},
                                         {"um", 1e-6},  {"\xC2\xB5m", 1e-6}, {"nm", 1e-9},
                                         {"pm", 1e-12}, {"angstrom", 1e-10}, {NULL, 0}};

/* In A/m. */
static const NamedUnit field_units[] = {{"A/m", 1},         {"kA/m", 1e3},         {"MA/m", 1e6},
                                        {"T", 1 / MU0},     {"tesla", 1 / MU0},    {"mT", 1e-3 / MU0},
                                        {"uT", 1e-6 / MU0}, {"Oe", 1e-4 / MU0},    {"kOe", 0.1 / MU0},
                                        {"G", 1e-4 / MU0},  {"gauss", 1e-4 / MU0}, {"kG", 0.1 / MU0},
                                        {"emu/cc", 1e3},    {"emu/cm^3", 1e3},     {NULL, 0}};

static const NamedUnit no_units[] = {{"1", 1}, {"none", 1}, {"unknown", 1}, {"unspecified", 1}, {NULL, 0}};

/* What the header says of the mesh, in its own unit of length. */
typedef struct {
  double unit;                    /* m; 0 if unknown */
  double step[3], min[3], max[3]; /* the ends are NaN if missing */
} Extent;

/* 0 if there is no such unit. */
static double UnitSize(const NamedUnit *units, const char *name)
{
  while (units->name && strcasecmp(units->name, name) != 0) units++;
  return units->size;
}

bool OvfFileFail(OvfFile *file, const char *format, ...)
{
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(file->fault, sizeof file->fault, format, arguments);
  va_end(arguments);
  /* The message may quote any bytes of the file. */
  for (char *character = file->fault; *character; character++) {
    if (!isprint((unsigned char)*character)) *character = '?';
  }
  return false;
}

bool OvfFileOpen(OvfFile *file, const char *path)
{
  /* Without O_NONBLOCK, opening a pipe could wait for ever. */
  const int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (descriptor < 0) return OvfFileFail(file, "cannot be read: %s", strerror(errno));
  struct stat status;
  const bool regular = !fstat(descriptor, &status) && S_ISREG(status.st_mode);
  file->size = regular ? status.st_size : 0;
  file->stream = regular ? fdopen(descriptor, "rb") : NULL;
  if (file->stream) return true;
  (void)close(descriptor);
  return OvfFileFail(file, "cannot be read: it is not a regular file");
}

bool OvfParseNumber(const char *text, double *value)
{
  char *end;
  *value = strtod(text, &end);
  if (end == text || tolower((unsigned char)*end) != 'd') return end != text && !*end;
  /* Fortran writes 1.5D-09. */
  char copy[OVF_LINE_SIZE];
  (void)snprintf(copy, sizeof copy, "%.*se%s", (int)(end - text), text, end + 1);
  *value = strtod(copy, &end);
  return !*end;
}

/* Keeps the start of a long line. False at the end of the file, or of the bytes allowed. */
static bool ReadLine(OvfFile *file, char line[OVF_LINE_SIZE], long *bytes_left)
{
  size_t length = 0;
  int character = EOF;
  while (--*bytes_left >= 0 && (character = OvfFileReadCharacter(file)) != EOF && character != '\n') {
    if (length < OVF_LINE_SIZE - 1) line[length++] = (char)character;
  }
  line[length] = '\0';
  return *bytes_left >= 0 && (length > 0 || character == '\n');
}

static char *Trim(char *text)
{
  while (isspace((unsigned char)*text)) text++;
  size_t length = strlen(text);
  while (length > 0 && isspace((unsigned char)text[length - 1])) text[--length] = '\0';
  return text;
}

/* Keywords ignore case and white space. */
static char *Keyword(char *text)
{
  char *end = text;
  for (const char *from = text; *from; from++) {
    if (!isspace((unsigned char)*from)) *end++ = (char)tolower((unsigned char)*from);
  }
  *end = '\0';
  return text;
}

static bool StartsWith(const char *text, const char *start)
{
  return !strncmp(text, start, strlen(start));
}

static bool FailIrregular(OvfFile *file)
{
  return OvfFileFail(file, "has an irregular mesh (a list of points), and only rectangular ones can be read");
}

static bool ParseSignature(OvfFile *file, char *line)
{
  const char *signature = Keyword(StartsWith(line, "\xEF\xBB\xBF") ? line + 3 : line);
  if (StartsWith(signature, "#oommf:irregularmesh")) return FailIrregular(file);
  if (StartsWith(signature, "#oommf:rectangularmesh") || StartsWith(signature, "#oommfovf")) return true;
  return OvfFileFail(file, "is not an OVF file: its first line is not '# OOMMF OVF 2.0' or the like");
}

static bool ParseReal(OvfFile *file, const char *key, const char *text, double *value)
{
  if (OvfParseNumber(text, value) && isfinite(*value)) return true;
  return OvfFileFail(file, "has '%s: %.40s', which is not a finite number", key, text);
}

static bool ParseCount(OvfFile *file, const char *key, const char *text, double most, PetscInt64 *count)
{
  double value;
  if (!OvfParseNumber(text, &value) || !(value >= 1 && value <= most) || value != floor(value)) {
    return OvfFileFail(file, "has '%s: %.40s', which is not a whole number from 1 to %g", key, text, most);
  }
  *count = (PetscInt64)value;
  return true;
}

/* Cuts the next entry from a list of words, which may be in braces or quotes. NULL after the last. */
static char *NextWord(char **list)
{
  char *word = *list + strspn(*list, " \t");
  if (!*word) return NULL;
  const char *ends = " \t";
  if (*word == '{' || *word == '"') ends = *word++ == '{' ? "}" : "\"";
  char *end = word + strcspn(word, ends);
  *list = *end ? end + 1 : end;
  *end = '\0';
  return word;
}

static bool ParseUnits(OvfFile *file, char *list)
{
  OvfHeader *header = &file->header;
  const char *first = NextWord(&list);
  if (!first) return true;
  (void)snprintf(header->unit, sizeof header->unit, "%s", UnitSize(no_units, first) > 0 ? "" : first);
  header->ampere_per_metre = UnitSize(field_units, first);
  for (const char *other; (other = NextWord(&list));) {
    if (UnitSize(field_units, other) != header->ampere_per_metre) {
      return OvfFileFail(file, "has components in different units, %.40s and %.40s", first, other);
    }
  }
  return true;
}

static bool ParseAxisEntry(OvfFile *file, Extent *extent, const char *key, const char *text)
{
  const int axis = key[0] - 'x';
  if (!strcmp(key + 1, "nodes")) return ParseCount(file, key, text, 1e15, &file->header.nodes[axis]);
  /* The mesh does not depend on these, so what is no number counts as missing. */
  double value;
  if (!OvfParseNumber(text, &value) || !isfinite(value)) return true;
  if (!strcmp(key + 1, "stepsize")) extent->step[axis] = value;
  if (!strcmp(key + 1, "min")) extent->min[axis] = value;
  if (!strcmp(key + 1, "max")) extent->max[axis] = value;
  return true;
}

static bool ParseEntry(OvfFile *file, Extent *extent, const char *key, char *text)
{
  OvfHeader *header = &file->header;
  if (key[0] >= 'x' && key[0] <= 'z') return ParseAxisEntry(file, extent, key, text);
  if (!strcmp(key, "valuemultiplier")) return ParseReal(file, key, text, &header->multiplier);
  if (!strcmp(key, "valueunit") || !strcmp(key, "valueunits")) return ParseUnits(file, text);
  if (!strcmp(key, "meshunit")) extent->unit = UnitSize(length_units, text);
  if (!strcmp(key, "segmentcount")) header->segments = strtoll(text, NULL, 10);
  if (!strcmp(key, "valuedim")) {
    PetscInt64 components = 0;
    if (!ParseCount(file, key, text, OVF_MAX_COMPONENTS, &components)) return false;
    header->components = (int)components;
  }
  if (!strcmp(key, "meshtype") && *Keyword(text) && strcmp(text, "rectangular") != 0) {
    if (!strcmp(text, "irregular")) return FailIrregular(file);
    return OvfFileFail(file, "has 'meshtype: %.40s', and only rectangular meshes can be read", text);
  }
  return true;
}

/* `format` is what follows "Begin: Data". */
static bool BeginData(OvfFile *file, const Extent *extent, const char *format)
{
  OvfHeader *header = &file->header;
  header->commas = !strcmp(format, "csv");
  if (!strcmp(format, "binary4")) header->value_size = 4;
  if (!strcmp(format, "binary8")) header->value_size = 8;
  if (!header->value_size && !header->commas && strcmp(format, "text") != 0) {
    return OvfFileFail(file, "has data of the kind '%.40s', not Text, Binary 4 or Binary 8", format);
  }
  if (header->value_size && header->encoding != OVF_8_BIT) {
    return OvfFileFail(file, "has binary data, but was saved as UTF-16 text, which spoils them");
  }
  for (int axis = 0; axis < 3; axis++) {
    if (header->nodes[axis] == 0) return OvfFileFail(file, "has no %cnodes in its header", "xyz"[axis]);
    const double from_ends = (extent->max[axis] - extent->min[axis]) / (double)header->nodes[axis];
    const double step = extent->step[axis] != 0 || isnan(from_ends) ? extent->step[axis] : from_ends;
    if (step < 0 && header->nodes[axis] > 1) {
      return OvfFileFail(file,
                         "has a negative step size along %c, so its nodes run backwards; write them in rising order",
                         "xyz"[axis]);
    }
    header->step[axis] = extent->unit * fabs(step);
  }
  header->data_start = ftello(file->stream);
  return true;
}

bool OvfFileReadHeader(OvfFile *file)
{
  file->header = (OvfHeader){.components = 3, .multiplier = 1, .encoding = OvfDetectEncoding(file->stream)};
  Extent extent = {.unit = 1, .min = {NAN, NAN, NAN}, .max = {NAN, NAN, NAN}};
  char line[OVF_LINE_SIZE] = "";
  long bytes_left = MAX_HEADER_BYTES;
  do {
    if (!ReadLine(file, line, &bytes_left) && bytes_left >= 0) return OvfFileFail(file, "is empty");
  } while (!*Trim(line) && bytes_left >= 0);
  if (!ParseSignature(file, line)) return false;

  while (ReadLine(file, line, &bytes_left)) {
    char *comment = strstr(line, "##");
    if (comment) *comment = '\0';
    char *entry = Trim(line), *colon = strchr(entry, ':');
    if (*entry != '#' || !colon) continue;
    *colon = '\0';
    const char *key = Keyword(entry + 1);
    char *text = Trim(colon + 1);
    if (!strcmp(key, "begin") && StartsWith(Keyword(text), "data")) return BeginData(file, &extent, text + 4);
    if (!ParseEntry(file, &extent, key, text)) return false;
  }
  if (bytes_left < 0) return OvfFileFail(file, "has a header of more than %d MiB", MAX_HEADER_BYTES >> 20);
  return OvfFileFail(file, "has no data: it ends before any line '# Begin: Data'");
}
