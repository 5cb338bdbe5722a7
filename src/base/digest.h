/* A digest is a 64-bit hash that stands for a value: two values with the same digest are taken to be the same. */
#ifndef MIDSPIN_BASE_DIGEST_H
#define MIDSPIN_BASE_DIGEST_H

#include <stdint.h>
#include <string.h>

typedef uint64_t Digest;

/* The order of the words counts. The mixing is that of SplitMix64. */
static inline Digest DigestAdd(Digest digest, uint64_t word)
{
  uint64_t mixed = (digest ^ digest >> 29) * 0xD6E8FEB86659FD93U + word + 0x9E3779B97F4A7C15U;
  mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9U;
  mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EBU;
  return mixed ^ mixed >> 31;
}

static inline Digest DigestAddNumber(Digest digest, double number)
{
  uint64_t bits;
  memcpy(&bits, &number, sizeof bits);
  return DigestAdd(digest, bits);
}

/* NULL differs from any text. */
static inline Digest DigestAddText(Digest digest, const char *text)
{
  for (const char *at = text; at && *at; at++) digest = DigestAdd(digest, (unsigned char)*at);
  return DigestAdd(digest, text ? 256 : 257);
}

#endif
