/* The files that a problem comes from. The first rank reads them, and all learn the outcome. */
#ifndef MIDSPIN_TEXT_SOURCE_H
#define MIDSPIN_TEXT_SOURCE_H

#include "text/arena.h"

/* What SourceDecode leaves for each byte that is not UTF-8: harmless in a comment, and refused anywhere else. */
#define UNKNOWN_CHARACTER "\uFFFD"

/* Collective. The content of a problem file. */
PetscErrorCode SourceRead(MPI_Comm comm, Arena *arena, const char *path, char **bytes, size_t *length);

/* A problem file's content as UTF-8, with \n line ends and no tabs. */
PetscErrorCode SourceDecode(MPI_Comm comm, Arena *arena, const char *path, const char *bytes, size_t length,
                            const char **text);

/* Collective. The length and checksum of an input file, as text. Refuses a file that cannot be read. */
PetscErrorCode SourceFingerprint(MPI_Comm comm, Arena *arena, const char *origin, const char *path,
                                 const char **fingerprint);

#endif
