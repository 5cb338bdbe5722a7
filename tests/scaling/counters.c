/* Counts a rank's messages, collectives and heap, when preloaded into a program that uses MPI and glibc. At
   MPI_Finalize, each rank writes $SCALING_COUNTS/RANK.json.

   PETSc's log would miss the calls that do not go through its macros. Demag sends bytes, and the halos send
   numbers, which tells the two apart. */
#include <errno.h>
#include <malloc.h>
#include <mpi.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { HALO, DEMAG, KINDS };
enum { PERSISTENT_MAX = 4096, PATH_SIZE = 4096 };

typedef struct {
  int kind;
  long long bytes;
} Message;

static long long messages[KINDS], message_bytes[KINDS], collectives, largest_collective;
static atomic_llong heap, peak_heap, largest_allocation;
static long long heap_of_mpi;

static struct {
  MPI_Request request;
  Message message;
} persistent[PERSISTENT_MAX];
static int persistent_count;

void *GlibcMalloc(size_t size) __asm__("__libc_malloc");
void *GlibcCalloc(size_t count, size_t size) __asm__("__libc_calloc");
void *GlibcRealloc(void *block, size_t size) __asm__("__libc_realloc");
void *GlibcMemalign(size_t alignment, size_t size) __asm__("__libc_memalign");
void GlibcFree(void *block) __asm__("__libc_free");

static void Raise(atomic_llong *maximum, long long value)
{
  long long seen = *maximum;
  while (seen < value && !atomic_compare_exchange_weak(maximum, &seen, value)) {
  }
}

/* MPI-IO reserves a fixed 16 MiB and hardly touches it. That would hide smaller peaks. */
static long long CountedSize(void *block)
{
  const long long size = (long long)malloc_usable_size(block), reserve = 16 << 20, page = 4096;
  return size >= reserve && size <= reserve + page ? 0 : size;
}

static void *CountBlock(void *block)
{
  const long long size = CountedSize(block);
  Raise(&peak_heap, atomic_fetch_add(&heap, size) + size);
  Raise(&largest_allocation, size);
  return block;
}

void *malloc(size_t size)
{
  return CountBlock(GlibcMalloc(size));
}

void *calloc(size_t nmemb, size_t size)
{
  return CountBlock(GlibcCalloc(nmemb, size));
}

void *realloc(void *ptr, size_t size)
{
  const long long before = CountedSize(ptr);
  void *block = GlibcRealloc(ptr, size);
  if (block || size == 0) heap -= before;
  return CountBlock(block);
}

void *memalign(size_t alignment, size_t size)
{
  return CountBlock(GlibcMemalign(alignment, size));
}

void *aligned_alloc(size_t alignment, size_t size)
{
  return memalign(alignment, size);
}

int posix_memalign(void **memptr, size_t alignment, size_t size)
{
  *memptr = memalign(alignment, size);
  return *memptr ? 0 : ENOMEM;
}

void free(void *ptr)
{
  heap -= CountedSize(ptr);
  GlibcFree(ptr);
}

static Message Describe(int count, MPI_Datatype datatype)
{
  int size = 0;
  PMPI_Type_size(datatype, &size);
  return (Message){datatype == MPI_BYTE ? DEMAG : HALO, (long long)count * size};
}

static void CountMessage(Message message)
{
  messages[message.kind]++;
  message_bytes[message.kind] += message.bytes;
}

static void CountCollective(MPI_Comm comm, int count, MPI_Datatype datatype, int to_each_rank)
{
  int ranks = 1;
  PMPI_Comm_size(comm, &ranks);
  const long long bytes = Describe(count, datatype).bytes * (to_each_rank ? ranks : 1);
  collectives++;
  if (bytes > largest_collective) largest_collective = bytes;
}

/* The count of all, for a request that is no persistent send. */
static int FindPersistent(MPI_Request request)
{
  int k = 0;
  while (k < persistent_count && persistent[k].request != request) k++;
  return k;
}

static void CountStart(MPI_Request request)
{
  const int k = FindPersistent(request);
  if (k < persistent_count) CountMessage(persistent[k].message);
}

int MPI_Send(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm)
{
  CountMessage(Describe(count, datatype));
  return PMPI_Send(buf, count, datatype, dest, tag, comm);
}

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm, MPI_Request *request)
{
  CountMessage(Describe(count, datatype));
  return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}

int MPI_Send_init(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
                  MPI_Request *request)
{
  if (persistent_count == PERSISTENT_MAX) return MPI_ERR_INTERN;
  const int error = PMPI_Send_init(buf, count, datatype, dest, tag, comm, request);
  persistent[persistent_count].request = *request;
  persistent[persistent_count++].message = Describe(count, datatype);
  return error;
}

int MPI_Request_free(MPI_Request *request)
{
  const int k = FindPersistent(*request);
  if (k < persistent_count) persistent[k] = persistent[--persistent_count];
  return PMPI_Request_free(request);
}

int MPI_Start(MPI_Request *request)
{
  CountStart(*request);
  return PMPI_Start(request);
}

int MPI_Startall(int count, MPI_Request array_of_requests[])
{
  for (int k = 0; k < count; k++) CountStart(array_of_requests[k]);
  return PMPI_Startall(count, array_of_requests);
}

int MPI_Allreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm)
{
  CountCollective(comm, count, datatype, 0);
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

int MPI_Iallreduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op, MPI_Comm comm,
                   MPI_Request *request)
{
  CountCollective(comm, count, datatype, 0);
  return PMPI_Iallreduce(sendbuf, recvbuf, count, datatype, op, comm, request);
}

int MPI_Reduce(const void *sendbuf, void *recvbuf, int count, MPI_Datatype datatype, MPI_Op op, int root, MPI_Comm comm)
{
  CountCollective(comm, count, datatype, 0);
  return PMPI_Reduce(sendbuf, recvbuf, count, datatype, op, root, comm);
}

int MPI_Bcast(void *buffer, int count, MPI_Datatype datatype, int root, MPI_Comm comm)
{
  CountCollective(comm, count, datatype, 0);
  return PMPI_Bcast(buffer, count, datatype, root, comm);
}

int MPI_Allgather(const void *sendbuf, int sendcount, MPI_Datatype sendtype, void *recvbuf, int recvcount,
                  MPI_Datatype recvtype, MPI_Comm comm)
{
  CountCollective(comm, recvcount, recvtype, 1);
  return PMPI_Allgather(sendbuf, sendcount, sendtype, recvbuf, recvcount, recvtype, comm);
}

int MPI_Barrier(MPI_Comm comm)
{
  CountCollective(comm, 0, MPI_BYTE, 0);
  return PMPI_Barrier(comm);
}

int MPI_Init(int *argc, char ***argv)
{
  const int error = PMPI_Init(argc, argv);
  peak_heap = heap_of_mpi = heap;
  largest_allocation = 0;
  return error;
}

int MPI_Finalize(void)
{
  const char *folder = getenv("SCALING_COUNTS");
  char path[PATH_SIZE];
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  (void)snprintf(path, sizeof path, "%s/%d.json", folder ? folder : ".", rank);
  FILE *file = fopen(path, "w");
  if (file) {
    (void)fprintf(file,
                  "{\"halo_messages\": %lld, \"halo_bytes\": %lld, \"demag_messages\": %lld, "
                  "\"demag_bytes\": %lld, \"collectives\": %lld, \"largest_collective\": %lld, "
                  "\"peak_heap\": %lld, \"largest_allocation\": %lld}\n",
                  messages[HALO], message_bytes[HALO], messages[DEMAG], message_bytes[DEMAG], collectives,
                  largest_collective, peak_heap - heap_of_mpi, (long long)largest_allocation);
    (void)fclose(file);
  }
  return PMPI_Finalize();
}
