/* Prints, as JSON, what every rank of a job would send: scaling_layout JOB RANKS_PER_NODE, with JOB as in job.h.

   Exchanges follow one another. Demag's are those of one convolution, in bytes. A halo's is in cells. Nothing is sent,
   and no mesh is allocated. */
#include "demag/pencils.h"
#include "demag/split_layout.h"
#include "job.h"

enum { MESSAGES_OUT, MESSAGES_IN, SIZE_OUT, SIZE_IN, FIGURES };
enum { ALL, REMOTE, REACHES };

typedef struct {
  int ranks, ranks_per_node;
  double (*figures)[REACHES][FIGURES]; /* by rank */
  Box *wanted;                         /* by rank */
  const GridLayout *shared;            /* if not NULL, the ranks are counted as members of this grid */
} Tally;

static void Count(const Tally *tally, int from, int to, Traffic traffic)
{
  if (from == to || traffic.bytes == 0) return;
  if (tally->shared) from = GridRankOfMember(tally->shared, from), to = GridRankOfMember(tally->shared, to);
  const int widest = from / tally->ranks_per_node == to / tally->ranks_per_node ? ALL : REMOTE;
  for (int reach = ALL; reach <= widest; reach++) {
    tally->figures[from][reach][MESSAGES_OUT] += traffic.messages;
    tally->figures[from][reach][SIZE_OUT] += traffic.bytes;
    tally->figures[to][reach][MESSAGES_IN] += traffic.messages;
    tally->figures[to][reach][SIZE_IN] += traffic.bytes;
  }
}

/* Prints [rank][reach][figure], and starts afresh. */
static void PrintExchange(const Tally *tally)
{
  for (int rank = 0; rank < tally->ranks; rank++) {
    for (int reach = ALL; reach < REACHES; reach++) {
      const double *f = tally->figures[rank][reach];
      const char *before = reach ? "," : rank ? "],[" : "[[";
      printf("%s[%.0f,%.0f,%.0f,%.0f]", before, f[MESSAGES_OUT], f[MESSAGES_IN], f[SIZE_OUT], f[SIZE_IN]);
    }
  }
  printf("]]");
  memset(tally->figures, 0, (size_t)tally->ranks * sizeof *tally->figures);
}

static void CountBothWays(const Tally *tally, int one, int other, Traffic traffic)
{
  Count(tally, one, other, traffic);
  Count(tally, other, one, traffic);
}

/* A neighbour's lines come with the cell beyond each end, which is a third rank's where x is cut. */
static void CountFaces(const Tally *tally, const Partition *partition)
{
  for (int rank = 0; rank < PartitionBusyRanks(partition); rank++) {
    const Box box = PartitionBox(partition, rank);
    for (int a = 0, stride = 1; a < 3; stride *= partition->grid[a++]) {
      if (box.first[a] == 0) continue;
      const double cells = (double)BoxCells(box) / (double)box.count[a];
      const Traffic ends = {1, cells / (double)box.count[0]};
      CountBothWays(tally, rank, rank - stride, (Traffic){1, cells});
      if (a > 0 && box.first[0] > 0) CountBothWays(tally, rank, rank - stride - 1, ends);
      if (a > 0 && BoxEnd(&box, 0) < partition->cells[0]) CountBothWays(tally, rank, rank - stride + 1, ends);
    }
  }
}

static bool Meet(const Box *a, const Box *b)
{
  for (int k = 2; k >= 0; k--) {
    if (a->first[k] >= BoxEnd(b, k) || b->first[k] >= BoxEnd(a, k)) return false;
  }
  return true;
}

static void CountGather(const Tally *tally, const GatherLayout *gather, DemagPrecision precision)
{
  for (int rank = 0; rank < tally->ranks; rank++) tally->wanted[rank] = gather->wanted(gather->context, rank);
  for (int from = 0; from < tally->ranks; from++) {
    const Box held = gather->held(gather->context, from);
    for (int to = 0; to < tally->ranks && BoxCells(held); to++) {
      if (!Meet(&held, &tally->wanted[to])) continue;
      Count(tally, from, to, (Traffic){1, (double)GatherMessageBytes(gather, from, to, precision)});
    }
  }
}

static PetscInt Share(PetscInt total, int parts, int part)
{
  return ShareStart(total, parts, part + 1) - ShareStart(total, parts, part);
}

static void CountThereAndBack(const Tally *tally, int from, int to, double times, double bytes)
{
  CountBothWays(tally, from, to, (Traffic){times * ceil(bytes / MESSAGE_MAX), times * bytes});
}

/* The three transposes of pencils.h, pair by pair. */
static void CountTransposes(const Tally *tally, const Pencils *pencils, DemagPrecision precision)
{
  const Partition *partition = &pencils->partition;
  const PetscInt blocks = (PetscInt)BlocksOfLanes(pencils->axes[0].pair_count), planes = partition->cells[2];
  const int across = pencils->block_parts, deep = pencils->plane_parts;
  const double element = 3 * 2 * LANES * (precision == DEMAG_DOUBLE ? sizeof(double) : sizeof(float)),
               signs = pencils->axes[1].length > 2 ? 2 : 1;
  for (int from = 0; from < partition->ranks; from++) {
    const Box own = PartitionBox(partition, from), rows = PencilsRowBox(pencils, from);
    for (int k = 0, to = from - from % partition->grid[0]; k < partition->grid[0] && BoxCells(own); k++, to++) {
      const double cells = (double)BoxCells(Overlap(own, PencilsRowBox(pencils, to)));
      CountThereAndBack(tally, from, to, 1, cells * 3 * sizeof(double));
    }
    for (int z = 0; z < deep; z++) {
      const Box slab = {{0, 0, ShareStart(planes, deep, z)}, {1, partition->cells[1], Share(planes, deep, z)}};
      const double lines = (double)BoxCells(Overlap(rows, slab));
      for (int x = 0; x < across && lines > 0; x++) {
        CountThereAndBack(tally, from, z * across + x, 1, lines * (double)Share(blocks, across, x) * element);
      }
      if (from >= across * deep) continue;
      const double pairs = (double)Share((PetscInt)pencils->axes[1].pair_count, deep, z);
      CountThereAndBack(tally, from, z * across + from % across, (double)Share(blocks, across, from % across),
                        (double)Share(planes, deep, from / across) * signs * pairs * element);
    }
  }
}

static void PrintSharedGrid(Tally tally, const GridLayout *layout, DemagPrecision precision)
{
  const LatticeShape shape = GridTileShape(layout);
  const Pencils pencils = PencilsChoose(&shape, &layout->parts);
  tally.shared = layout;
  CountTransposes(&tally, &pencils, precision);
  printf(",");
  PrintExchange(&tally);
}

static void PrintGathers(const Tally *tally, const Job *job, DemagPrecision precision)
{
  GridLayout layouts[SPLIT_GRIDS_MAX];
  GridLayoutsChoose(&job->plan, &job->partition, layouts);
  const int grids = job->plan.grid_count;
  for (int k = 0; k < 2 * grids - 1; k++) {
    if (k == grids && layouts[k - 1].shared) PrintSharedGrid(*tally, &layouts[k - 1], precision);
    const GatherLayout gather =
        k < grids ? GridSourceGather(&layouts[k]) : GridFieldGather(&layouts[2 * grids - 1 - k]);
    CountGather(tally, &gather, precision);
    if (k) printf(",");
    PrintExchange(tally);
  }
}

static double LargestShare(PetscInt total, int parts)
{
  return (double)Share(total, parts, 0) / (double)total;
}

/* The busiest rank's share of the whole convolution's work, half of which is in rows and half in columns. */
static double WorkShare(const Pencils *pencils, const LatticeShape *shape)
{
  const double rows = (double)BoxCells(PencilsRowBox(pencils, 0)) / (double)LatticeSiteCount(shape);
  const double columns = LargestShare((PetscInt)BlocksOfLanes(pencils->axes[0].pair_count), pencils->block_parts) *
                         LargestShare(shape->cells[2], pencils->plane_parts);
  return (rows + columns) / 2;
}

/* What midspin itself foresees for rank 0 comes first, as a check of the sums. */
static void PrintConvolution(const Tally *tally, const Job *job, const Pencils *pencils, DemagPrecision precision)
{
  const Traffic first =
      JobIsSplit(job) ? SplitTraffic(&job->plan, &job->partition, 0, precision) : PencilsTraffic(pencils, 0, precision);
  printf("{\"first_rank\": [%.0f, %.0f], \"exchanges\": [", first.messages, first.bytes);
  if (JobIsSplit(job)) {
    PrintGathers(tally, job, precision);
  } else {
    CountTransposes(tally, pencils, precision);
    PrintExchange(tally);
  }
  printf("]}");
}

static void PrintJob(const Tally *tally, const Job *job)
{
  const Pencils pencils = PencilsChoose(&job->shape, &job->partition);
  printf("{\"grids\": %d, \"box_cells\": %" PetscInt64_FMT ", \"whole_share\": %.17g, \"halo\": ",
         PetscMax(job->plan.grid_count, 1), BoxCells(PartitionBox(&job->partition, 0)),
         WorkShare(&pencils, &job->shape));
  CountFaces(tally, &job->partition);
  PrintExchange(tally);
  printf(", \"single\": ");
  PrintConvolution(tally, job, &pencils, DEMAG_SINGLE);
  printf(", \"rough\": ");
  PrintConvolution(tally, job, &pencils, DEMAG_ROUGH);
  printf(", \"double\": ");
  PrintConvolution(tally, job, &pencils, DEMAG_DOUBLE);
  printf("}\n");
}

int main(int argc, char **argv)
{
  Job job;
  const long ranks_per_node = argc == JOB_WORDS + 2 ? strtol(argv[argc - 1], NULL, 10) : 0;
  if (ranks_per_node < 1 || ranks_per_node > INT_MAX || !JobRead(argv + 1, &job)) {
    (void)fprintf(stderr, "usage: %s NX NY NZ PX PY PZ RANKS ACCURACY RANKS_PER_NODE\n", argv[0]);
    return 2;
  }
  const size_t ranks = (size_t)job.partition.ranks;
  const Tally tally = {job.partition.ranks, (int)ranks_per_node, calloc(ranks, sizeof *tally.figures),
                       calloc(ranks, sizeof(Box)), NULL};
  const bool allocated = tally.figures && tally.wanted;
  if (allocated) PrintJob(&tally, &job);
  free(tally.figures);
  free(tally.wanted);
  return allocated ? 0 : 1;
}
