#include "io/piece.h"

#include <string.h>

/* A packed vector field of this many sites stays in the second-level cache, yet makes a large write. */
enum { PIECE_SITES = 1 << 15 };

/* The cells of a whole piece along each axis. It spans several lines only if it holds each from end to end. */
static void FullExtent(const Lattice *lattice, const Box *owned, PetscInt extent[3])
{
  PetscInt room = PetscMax(PIECE_SITES / lattice->shape.basis_count, 1);
  for (int axis = 0; axis < 3; axis++) {
    extent[axis] = PetscMin(room, owned->count[axis]);
    room = extent[axis] == lattice->shape.cells[axis] ? room / extent[axis] : 1;
  }
}

size_t PieceCapacity(const Lattice *lattice)
{
  Box full;
  FullExtent(lattice, &lattice->box, full.count);
  return (size_t)BoxCells(full) * (size_t)lattice->shape.basis_count;
}

static bool Advance(const Box *owned, Box *box)
{
  for (int axis = 0; axis < 3; axis++) {
    box->first[axis] += box->count[axis];
    if (box->first[axis] < owned->first[axis] + owned->count[axis]) return true;
    box->first[axis] = owned->first[axis];
  }
  return false;
}

bool PieceNext(const Lattice *lattice, Piece *piece)
{
  return PieceNextIn(lattice, &lattice->box, piece);
}

bool PieceNextIn(const Lattice *lattice, const Box *owned, Piece *piece)
{
  Box *box = &piece->box;
  if (piece->site_count == 0) {
    *box = *owned;
  } else if (!Advance(owned, box)) {
    return false;
  }
  FullExtent(lattice, owned, box->count);
  PetscInt64 cell = 0;
  for (int axis = 2; axis >= 0; axis--) {
    box->count[axis] = PetscMin(box->count[axis], owned->first[axis] + owned->count[axis] - box->first[axis]);
    cell = cell * lattice->shape.cells[axis] + box->first[axis];
  }
  piece->first_site = cell * lattice->shape.basis_count;
  piece->site_count = (size_t)BoxCells(*box) * (size_t)lattice->shape.basis_count;
  return piece->site_count > 0;
}

/* Steps are in bytes. */
static void CopyValues(const char *from, size_t from_step, char *to, size_t to_step, size_t count, size_t size)
{
  if (size == sizeof(double)) {
    for (size_t i = 0; i < count; i++) memcpy(to + i * to_step, from + i * from_step, sizeof(double));
  } else {
    for (size_t i = 0; i < count; i++) memcpy(to + i * to_step, from + i * from_step, sizeof(float));
  }
}

static void Move(const Lattice *lattice, const Box *box, SiteArrays sites, char *packed, bool packing)
{
  const size_t size = sites.value_size, count = (size_t)box->count[0];
  const size_t cell_size = size * (size_t)sites.components * (size_t)lattice->shape.basis_count;
  for (PetscInt line = 0; line < box->count[1] * box->count[2]; line++) {
    const PetscInt cell[3] = {box->first[0], box->first[1] + line % box->count[1],
                              box->first[2] + line / box->count[1]};
    char *in_file = packed + (size_t)line * count * cell_size;
    for (int site = 0; site < lattice->shape.basis_count; site++) {
      const size_t start = (size_t)LatticeIndex(lattice, site, cell) * size;
      for (int component = 0; component < sites.components; component++, in_file += size) {
        char *local = (char *)sites.arrays[component] + start;
        if (packing) {
          CopyValues(local, size, in_file, cell_size, count, size);
        } else {
          CopyValues(in_file, cell_size, local, size, count, size);
        }
      }
    }
  }
}

void PiecePack(const Lattice *lattice, const Piece *piece, SiteArrays from, void *packed)
{
  Move(lattice, &piece->box, from, packed, true);
}

void PieceUnpack(const Lattice *lattice, const Piece *piece, const void *packed, SiteArrays to)
{
  Move(lattice, &piece->box, to, (char *)packed, false);
}
