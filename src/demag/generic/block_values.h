/* A block's values in the precision at hand. */
#ifndef MIDSPIN_DEMAG_GENERIC_BLOCK_VALUES_H
#define MIDSPIN_DEMAG_GENERIC_BLOCK_VALUES_H

#include "demag/block.h"
#include "demag/generic/packet.h"

/* A vector at any place in an array. */
typedef Real LooseVector __attribute__((vector_size(VECTOR_SIZE), aligned(sizeof(Real)), may_alias));

INLINE Real *BlockAt(const Block *block, PetscInt x, PetscInt y, PetscInt z)
{
  return (Real *)block->values + BlockIndex(block, x, y, z);
}

#endif
