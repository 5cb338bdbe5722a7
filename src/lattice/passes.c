/* Passes run in groups. In a group, each pass trails the one before by the bonds' reach, as a wavefront. A row of
   depth n has all that it needs for n passes with no halo. The rows near the box's sides then catch up, a pass and a
   halo exchange at a time. Two fields suffice: a row is never more than one pass ahead of a neighbour. */
#include "lattice/passes.h"

/* Fits the second-level cache of most processors. Being fixed, it keeps the order of sums the same on all. */
enum { CACHE_BYTES = 640 * 1024 };

enum { ROWS_AHEAD = 4 };

static const Row *NthShallowest(const Lattice *lattice, PetscInt n)
{
  return &lattice->live.rows[lattice->live.order[n]];
}

PetscErrorCode ForEachRow(const Lattice *lattice, HaloField field, RowWork *work, void *context)
{
  HaloCopyImages(lattice, field, 0, lattice->line_count);
  PetscCall(HaloBegin(lattice, field));
  for (const Row *row = lattice->live.rows; row < LiveRowsEnd(lattice); row++) {
    if (row->depth > 0) work(context, row);
  }
  PetscCall(HaloEnd(lattice, field));
  for (PetscInt n = 0; n < lattice->live.edge_count; n++) work(context, NthShallowest(lattice, n));
  return PETSC_SUCCESS;
}

/* A wavefront covers `width` lines in y at a time, and moves along z. */
typedef struct {
  int pass_count;
  PetscInt width;
} Tiling;

static Tiling ChooseTiling(const Lattice *lattice, const Passes *passes)
{
  const size_t cell_bytes = passes->bytes_per_site * (size_t)lattice->shape.basis_count;
  const PetscInt lines = (PetscInt)(CACHE_BYTES / PetscMax(cell_bytes * (size_t)lattice->line_stride, 1));
  const PetscInt reach_y = PetscMax(lattice->reach[1], 1), reach_z = PetscMax(lattice->reach[2], 1);
  const PetscInt through_all_planes = lines / (reach_y * PetscMax(lattice->box.count[2], 1)) - 1;
  /* A tile should be at least as wide as its last pass trails. */
  int count = 2;
  while (count < passes->count && 2 * (count + 1) * reach_y * (count + 2) * reach_z <= lines) count++;
  const PetscInt width = PetscMax(lines / ((count + 1) * reach_z) - count * reach_y, 4 * reach_y);
  return count < passes->count && through_all_planes > count ? (Tiling){(int)through_all_planes, 1}
                                                             : (Tiling){count, width};
}

static void Work(const Lattice *lattice, const Passes *passes, int pass, const Row *row)
{
  /* The fields' streams leave the processor no room to foresee these. */
  if (row + ROWS_AHEAD < LiveRowsEnd(lattice)) {
    __builtin_prefetch(row + ROWS_AHEAD);
    __builtin_prefetch(row[ROWS_AHEAD / 2].neighbour);
  }
  passes->work(passes->context, pass, row);
  if (!lattice->shape.periodic[0] || !passes->fields[pass % 2].x) return;
  const PetscInt line = row->number / lattice->line_rows;
  if (row + 1 != lattice->live.rows + lattice->live.line_first[line + 1]) return;
  const bool covers_next_image = row->tail < lattice->reach[0] && line + 1 < lattice->line_count;
  HaloCopyImages(lattice, passes->fields[pass % 2], line, line + 1 + covers_next_image);
}

/* The least depth of the rows that a wavefront takes through `pass`, if its group begins with `first`. */
static PetscInt NeededDepth(int first, int pass)
{
  return PetscMax(pass - PetscMax(first, 1), 0) + 1;
}

/* The lines of the cells at (y, z) in the box, as far as they exist and are deep enough. */
INLINE void WorkOnLines(const Lattice *lattice, const Passes *passes, int pass, PetscInt depth, PetscInt y, PetscInt z)
{
  const PetscInt *count = lattice->box.count;
  if (y < 0 || y >= count[1] || z < 0 || z >= count[2]) return;
  for (PetscInt line = z * count[1] + y; line < lattice->line_count; line += count[1] * count[2]) {
    const Row *end = lattice->live.rows + lattice->live.line_first[line + 1];
    for (const Row *row = lattice->live.rows + lattice->live.line_first[line]; row < end; row++) {
      if (row->depth >= depth) Work(lattice, passes, pass, row);
    }
  }
}

/* The passes take turns line by line, so that one computes while the lines of another arrive from memory. */
static void RunWavefront(const Lattice *lattice, const Passes *passes, int first, int end, PetscInt width)
{
  const PetscInt *count = lattice->box.count, *reach = lattice->reach;
  const PetscInt y_end = count[1] + (end - first - 1) * reach[1], z_end = count[2] + (end - first - 1) * reach[2];
  for (PetscInt tile = 0; tile < y_end; tile += width) {
    for (PetscInt z = 0; z < z_end; z++) {
      for (PetscInt y = tile; y < PetscMin(tile + width, y_end); y++) {
        for (int pass = first, lag = 0; pass < end; pass++, lag++) {
          WorkOnLines(lattice, passes, pass, NeededDepth(first, pass), y - lag * reach[1], z - lag * reach[2]);
        }
      }
    }
  }
}

static void WorkOnEdges(const Lattice *lattice, const Passes *passes, int pass)
{
  for (PetscInt n = 0; n < lattice->live.edge_count; n++) Work(lattice, passes, pass, NthShallowest(lattice, n));
}

static PetscErrorCode RunGroup(const Lattice *lattice, const Passes *passes, int first, int end, PetscInt width)
{
  if (first == 0) WorkOnEdges(lattice, passes, 0);
  if (end == 1) RunWavefront(lattice, passes, 0, 1, width);
  for (int pass = PetscMax(first, 1); pass < end; pass++) {
    const HaloField input = passes->fields[(pass - 1) % 2];
    const PetscInt depth = NeededDepth(first, pass);
    PetscCall(HaloBegin(lattice, input));
    if (depth == 1) RunWavefront(lattice, passes, first, end, width);
    for (PetscInt n = lattice->live.edge_count; n < lattice->live.count && NthShallowest(lattice, n)->depth < depth;
         n++) {
      Work(lattice, passes, pass, NthShallowest(lattice, n));
    }
    PetscCall(HaloEnd(lattice, input));
    WorkOnEdges(lattice, passes, pass);
  }
  return PETSC_SUCCESS;
}

/* Ranks may group differently: each still exchanges one halo before each pass. */
PetscErrorCode PassesRun(const Lattice *lattice, const Passes *passes)
{
  const Tiling tiling = ChooseTiling(lattice, passes);
  for (int first = 0; first < passes->count; first += tiling.pass_count) {
    PetscCall(RunGroup(lattice, passes, first, PetscMin(first + tiling.pass_count, passes->count), tiling.width));
  }
  return PETSC_SUCCESS;
}
