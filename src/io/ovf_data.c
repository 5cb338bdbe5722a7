/* Reads the values of an OVF file, as text or binary. */
#include "io/ovf_file.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <strings.h>

enum { WORD_SIZE = 512, TRAILER_REACH = 64 };

/* A double, since a header's counts may overflow any integer. */
static double ValueCount(const OvfHeader *header)
{
  return (double)header->nodes[0] * (double)header->nodes[1] * (double)header->nodes[2] * header->components;
}

static bool FailCount(OvfFile *file, const char *found)
{
  const OvfHeader *header = &file->header;
  return OvfFileFail(file,
                     "has %s than the %.15g that its header promises (%" PetscInt64_FMT " x %" PetscInt64_FMT
                     " x %" PetscInt64_FMT " nodes of %d)",
                     found, ValueCount(header), header->nodes[0], header->nodes[1], header->nodes[2],
                     header->components);
}

static bool FailShort(OvfFile *file)
{
  if (ferror(file->stream)) return OvfFileFail(file, "cannot be read: %s", strerror(errno));
  return FailCount(file, "data that end too soon: fewer values");
}

static bool FailLong(OvfFile *file)
{
  return FailCount(file, "data that do not end in time: more values");
}

static bool Seek(OvfFile *file, off_t position)
{
  return !fseeko(file->stream, position, SEEK_SET) || OvfFileFail(file, "cannot be read: %s", strerror(errno));
}

/* Whether `text`, which follows a '#', is "End:". */
static bool IsEndMark(const char *text)
{
  text += strspn(text, " \t");
  return !strncasecmp(text, "end", 3) && text[3 + strspn(text + 3, " \t")] == ':';
}

/* Skips the rest of a line after a '#'. False if it ends the data. */
static bool SkipComment(OvfFile *file)
{
  char start[32] = "";
  size_t length = 0;
  for (int character; (character = OvfFileReadCharacter(file)) != EOF && character != '\n';) {
    if (length < sizeof start - 1) start[length++] = (char)character;
  }
  return !IsEndMark(start);
}

static bool IsSeparator(const OvfFile *file, int character)
{
  return isspace(character) || (character == ',' && file->header.commas);
}

/* False at the end of the data. A word that is too long, or holds a null, is kept as one that is no number. */
static bool ReadWord(OvfFile *file, char word[WORD_SIZE])
{
  int character;
  while (character = OvfFileReadCharacter(file), character == '#' || IsSeparator(file, character)) {
    if (character == '#' && !SkipComment(file)) return false;
  }
  size_t length = 0;
  while (character != EOF && character != '#' && !IsSeparator(file, character)) {
    if (length < WORD_SIZE - 1) length++;
    word[length - 1] = (char)(character && length < WORD_SIZE - 1 ? character : '?');
    character = OvfFileReadCharacter(file);
  }
  if (character == '#') OvfFileUnread(file);
  file->ended_in_word = character == EOF && length > 0;
  word[length] = '\0';
  return length > 0;
}

static bool CheckText(OvfFile *file)
{
  char word[WORD_SIZE];
  const double promised = ValueCount(&file->header);
  PetscInt64 count = 0;
  for (; ReadWord(file, word); count++) {
    if ((double)count >= promised) return FailLong(file);
    if (file->ended_in_word) {
      return OvfFileFail(file, "ends within the value '%.40s', with no line end, so it may be cut short", word);
    }
    if (strchr(word, ',')) return OvfFileFail(file, "has '%.40s' among its values, which must hold no commas", word);
  }
  return (double)count == promised || FailShort(file);
}

static double Decode(const unsigned char *bytes, int size, bool swapped)
{
  unsigned char reversed[sizeof(double)] = {0};
  if (swapped) {
    for (int i = 0; i < size; i++) reversed[i] = bytes[size - 1 - i];
    bytes = reversed;
  }
  if (size == sizeof(float)) {
    float value;
    memcpy(&value, bytes, sizeof value);
    return value;
  }
  double value;
  memcpy(&value, bytes, sizeof value);
  return value;
}

/* Binary data that are a little short run on into the trailer, so see where that really starts. */
static bool CheckBinaryEnd(OvfFile *file, off_t data_end)
{
  char window[2 * TRAILER_REACH + 1] = "";
  const size_t before = (size_t)PetscMin(data_end - file->header.data_start, TRAILER_REACH);
  if (!Seek(file, data_end - (off_t)before)) return false;
  const size_t length = fread(window, 1, before + TRAILER_REACH, file->stream);
  for (size_t i = 0; i < length; i++) {
    if (window[i] == '#' && IsEndMark(window + i + 1)) return i >= before || FailShort(file);
    if (i < before) continue;
    if (window[i] == '#' && window[i + 1] == '#') return true;
    if (window[i] != '#' && !isspace((unsigned char)window[i])) return FailLong(file);
  }
  return true;
}

static bool CheckBinary(OvfFile *file)
{
  OvfHeader *header = &file->header;
  const int size = header->value_size;
  unsigned char bytes[sizeof(double)];
  if (fread(bytes, (size_t)size, 1, file->stream) != 1) return FailShort(file);
  /* OVF 1 should be big-endian and OVF 2 little-endian, but not every program agrees. */
  const double check_value = size == sizeof(float) ? OVF_CHECK_FLOAT : OVF_CHECK_DOUBLE;
  header->swapped = Decode(bytes, size, false) != check_value;
  if (Decode(bytes, size, header->swapped) != check_value) {
    return OvfFileFail(file, "has a wrong check value before its binary data: %.15g, not %.15g",
                       Decode(bytes, size, false), check_value);
  }
  header->data_start += size;
  const double data_size = ValueCount(header) * size;
  if (data_size > (double)(file->size - header->data_start)) return FailShort(file);
  return CheckBinaryEnd(file, header->data_start + (off_t)data_size);
}

bool OvfFileCheckData(OvfFile *file)
{
  return file->header.value_size ? CheckBinary(file) : CheckText(file);
}

bool OvfFileRewind(OvfFile *file)
{
  file->next_value = 0;
  return Seek(file, file->header.data_start);
}

static bool FailAtNode(OvfFile *file, const PetscInt64 node[3], const char *value)
{
  return OvfFileFail(file,
                     "has '%.40s', which is not a finite number, at node (%" PetscInt64_FMT ", %" PetscInt64_FMT
                     ", %" PetscInt64_FMT "), counting from 0",
                     value, node[0], node[1], node[2]);
}

static bool ReadBinary(OvfFile *file, PetscInt64 first, double *values)
{
  const OvfHeader *header = &file->header;
  const size_t size = (size_t)header->value_size, count = (size_t)header->components;
  unsigned char bytes[OVF_MAX_COMPONENTS * sizeof(double)];
  if (first != file->next_value && !Seek(file, header->data_start + first * header->value_size)) return false;
  if (fread(bytes, size, count, file->stream) != count) return FailShort(file);
  for (size_t c = 0; c < count; c++) values[c] = Decode(bytes + c * size, header->value_size, header->swapped);
  return true;
}

static bool ReadText(OvfFile *file, PetscInt64 first, const PetscInt64 node[3], double *values)
{
  char word[WORD_SIZE];
  for (PetscInt64 c = file->next_value - first; c < file->header.components; c++) {
    if (!ReadWord(file, word)) return FailShort(file);
    if (c >= 0 && !OvfParseNumber(word, &values[c])) return FailAtNode(file, node, word);
  }
  return true;
}

bool OvfFileReadNode(OvfFile *file, const PetscInt64 node[3], double *values)
{
  const OvfHeader *header = &file->header;
  const PetscInt64 first = ((node[2] * header->nodes[1] + node[1]) * header->nodes[0] + node[0]) * header->components;
  if (!(header->value_size ? ReadBinary(file, first, values) : ReadText(file, first, node, values))) return false;
  file->next_value = first + header->components;
  for (int c = 0; c < header->components; c++) {
    values[c] *= header->multiplier;
    if (!isfinite(values[c])) return FailAtNode(file, node, isnan(values[c]) ? "NaN" : "inf");
  }
  return true;
}
