/* Reads the characters of an OVF file, however an editor has saved them. */
#include "io/ovf_file.h"

#include <string.h>

#include "io/encoding.h"

enum { MINUS_SIGN = 0x2212, MICRO_SIGN = 0xB5, BYTE_ORDER_MARK = 0xFEFF };

OvfEncoding OvfDetectEncoding(FILE *stream)
{
  unsigned char bytes[4] = {0}; /* reading only two leaves UTF-32 out */
  const char *wide = WideEncoding(bytes, fread(bytes, 1, 2, stream));
  (void)fseeko(stream, 0, SEEK_SET);
  if (!wide) return OVF_8_BIT;
  return strcmp(wide, "UTF-16BE") == 0 ? OVF_UTF_16_BIG : OVF_UTF_16_LITTLE;
}

/* Nothing else beyond ASCII has a meaning in an OVF file. */
static int ReadWide(const OvfFile *file)
{
  const int first = getc_unlocked(file->stream), second = getc_unlocked(file->stream);
  if (second == EOF) return EOF;
  const int code = file->header.encoding == OVF_UTF_16_BIG ? 256 * first + second : 256 * second + first;
  if (code == MINUS_SIGN) return '-';
  if (code == MICRO_SIGN) return 'u';
  if (code == BYTE_ORDER_MARK) return ' ';
  return code < 0x80 ? code : '?';
}

static int ReadPlain(const OvfFile *file)
{
  return file->header.encoding == OVF_8_BIT ? getc_unlocked(file->stream) : ReadWide(file);
}

void OvfFileUnread(OvfFile *file)
{
  (void)fseeko(file->stream, file->header.encoding == OVF_8_BIT ? -1 : -2, SEEK_CUR);
}

/* Takes the line feed too, if one follows. No check value of binary data starts with either character. */
static void FinishLineEnd(OvfFile *file)
{
  int next;
  do next = ReadPlain(file);
  while (next == '\r');
  if (next != '\n' && next != EOF) OvfFileUnread(file);
}

/* After its first byte in UTF-8. */
static bool SkipMinusSign(const OvfFile *file)
{
  unsigned char rest[2] = {0};
  const size_t count = fread(rest, 1, 2, file->stream);
  if (rest[0] == 0x88 && rest[1] == 0x92) return true;
  (void)fseeko(file->stream, -(off_t)count, SEEK_CUR);
  return false;
}

int OvfFileReadCharacter(OvfFile *file)
{
  const int character = ReadPlain(file);
  if (character == 0xE2 && SkipMinusSign(file)) return '-';
  if (character != '\r') return character;
  FinishLineEnd(file);
  return '\n';
}
