/* Tells wide text from 8-bit text. */
#ifndef MIDSPIN_IO_ENCODING_H
#define MIDSPIN_IO_ENCODING_H

#include <stddef.h>

/* From the byte-order mark, or else from the zeros in the first character, which is ASCII. NULL for 8-bit text. */
static inline const char *WideEncoding(const unsigned char *bytes, size_t length)
{
  if (length >= 4 && bytes[0] == 0 && bytes[1] == 0 && bytes[3] != 0) return "UTF-32BE";
  if (length >= 4 && bytes[0] != 0 && bytes[2] == 0 && bytes[3] == 0) return "UTF-32LE";
  if (length < 2) return NULL;
  if ((bytes[0] == 0xFE && bytes[1] == 0xFF) || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  if ((bytes[0] == 0xFF && bytes[1] == 0xFE) || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  return NULL;
}

#endif
