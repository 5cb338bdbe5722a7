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

enum { SOURCE_START_SIZE = 64 };

/* Collective. The first bytes of an input file that are not 0, as a string. Refuses a file that cannot be read. */
PetscErrorCode SourceStart(MPI_Comm comm, const char *origin, const char *path, char start[SOURCE_START_SIZE]);

/* On this rank alone: a regular file of at most `limit` bytes, with UTF-16 or UTF-32 turned into UTF-8. */
PetscErrorCode SourceReadText(Arena *arena, const char *path, size_t limit, char **text, size_t *length);

#endif
