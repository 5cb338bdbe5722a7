/* Values at each point of a box, in either precision, as [z][y][channel][x]. A channel is one component of one basis
   site. Along a periodic axis the box may reach past the grid's ends. */
#ifndef MIDSPIN_DEMAG_BLOCK_H
#define MIDSPIN_DEMAG_BLOCK_H

#include "lattice/partition.h"

typedef struct {
  Box box;
  size_t channels;
  void *values;
} Block;

/* A long row takes an odd number of cache lines, so that rows do not compete for the same sets of the cache. */
static inline size_t BlockRowStride(const Box *box)
{
  const size_t count = (size_t)box->count[0], line = 16;
  return count < 8 * line ? count : line * ((count + line - 1) / line | 1);
}

static inline size_t BlockValueCount(const Block *block)
{
  return block->channels * BlockRowStride(&block->box) * (size_t)block->box.count[1] * (size_t)block->box.count[2];
}

/* Of a point's first channel. */
static inline size_t BlockIndex(const Block *block, PetscInt x, PetscInt y, PetscInt z)
{
  const Box *box = &block->box;
  const size_t line = (size_t)(z - box->first[2]) * (size_t)box->count[1] + (size_t)(y - box->first[1]);
  return block->channels * line * BlockRowStride(box) + (size_t)(x - box->first[0]);
}

static inline PetscInt BoxEnd(const Box *box, int axis)
{
  return box->first[axis] + box->count[axis];
}

static inline bool BoxSpans(const Box *box, int axis, PetscInt place)
{
  return place >= box->first[axis] && place < BoxEnd(box, axis);
}

#endif
