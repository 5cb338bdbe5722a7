/* The members of an ensemble, counted from 0, and the files that list them all. */
#ifndef MIDSPIN_PROGRAM_MEMBERS_H
#define MIDSPIN_PROGRAM_MEMBERS_H

#include "io/directory.h"
#include "problem/problem.h"

/* In rising order, so that the greatest over the ranks is the one that is known. */
typedef enum { MEMBER_WAITING, MEMBER_STOPPED, MEMBER_FINISHED, MEMBER_FAILED } MemberStatus;

/* Those of `vary`, and then the seed if the ensemble has `seeds`. */
int MemberOptionCount(const Problem *problem);
const char *MemberOptionName(const Problem *problem, int option);

/* The last option of `vary` changes fastest, and the seed slowest, so that more seeds can be added later. */
const char *MemberOptionValue(const Problem *problem, Arena *arena, int member, int option);

/* "member_000001" for the first, which is its directory within the ensemble's. */
const char *MemberName(Arena *arena, int member);
const char *MemberDirectory(const Problem *problem, Arena *arena, int member);

/* Collective. Writes table.tsv, with the rows of every member that has finished, and ensemble.json. */
PetscErrorCode MembersWriteFiles(const Problem *problem, Directory *directory, const int *statuses);

#endif
