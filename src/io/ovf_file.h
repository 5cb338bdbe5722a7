/* An OVF file as one process reads it, from front to back. A function that returns false has set `fault`. */
#ifndef MIDSPIN_IO_OVF_FILE_H
#define MIDSPIN_IO_OVF_FILE_H

#include <stdio.h>
#include <sys/types.h>

#include "io/ovf.h"

/* Binary data open with one of these, which shows the byte order. */
#define OVF_CHECK_FLOAT 1234567.0
#define OVF_CHECK_DOUBLE 123456789012345.0

enum { OVF_MAX_COMPONENTS = 16, OVF_LINE_SIZE = 1024, OVF_FAULT_SIZE = 512 };

/* The grid that stands for a lattice. */
static inline PetscInt64 OvfNodes(const LatticeShape *shape, int axis)
{
  return (PetscInt64)shape->cells[axis] * (axis == 0 ? shape->basis_count : 1);
}

static inline double OvfStep(const LatticeShape *shape, int axis)
{
  return Length(shape->vectors[axis]) / (axis == 0 ? shape->basis_count : 1);
}

typedef enum { OVF_8_BIT, OVF_UTF_16_LITTLE, OVF_UTF_16_BIG } OvfEncoding;

typedef struct {
  PetscInt64 nodes[3];
  double step[3]; /* m; 0 if the file does not tell */
  int components;
  PetscInt64 segments;
  double multiplier;
  char unit[OVF_UNIT_SIZE];
  double ampere_per_metre;
  int value_size; /* 4 or 8, or 0 for text */
  bool swapped;   /* the byte order is not this machine's */
  OvfEncoding encoding;
  bool commas; /* separate text values */
  off_t data_start;
} OvfHeader;

typedef struct {
  FILE *stream;
  off_t size;
  OvfHeader header;
  PetscInt64 next_value; /* the number of the value at which the stream stands */
  bool ended_in_word;
  char fault[OVF_FAULT_SIZE];
} OvfFile;

bool OvfFileOpen(OvfFile *file, const char *path);
bool OvfFileReadHeader(OvfFile *file);

/* After the header: finds the byte order, and checks that there are as many values as the header says. */
bool OvfFileCheckData(OvfFile *file);

/* After Rewind, nodes may be read in rising order. The multiplier is applied. */
bool OvfFileRewind(OvfFile *file);
bool OvfFileReadNode(OvfFile *file, const PetscInt64 node[3], double *values);

/* The text's encoding, from its first two bytes. */
OvfEncoding OvfDetectEncoding(FILE *stream);

/* The next byte of the text in UTF-8, or EOF. Any line end is one '\n', and a Unicode minus sign is '-'. */
int OvfFileReadCharacter(OvfFile *file);

/* Steps back over an ASCII character that is no line end. */
void OvfFileUnread(OvfFile *file);

bool OvfFileFail(OvfFile *file, const char *format, ...) PRINTF_LIKE(2);

/* Reads a whole text as a number, which may be infinite or NaN. */
bool OvfParseNumber(const char *text, double *value);

#endif
