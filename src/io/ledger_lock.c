/* A file server may keep the locks of a failed node until that boots again. So under SLURM the holder writes down
   which start of which job it is. */
#include "io/ledger_lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "io/file.h"

#define HOLDER_NAME LEDGER_NAME ".job"

typedef struct {
  long job; /* 0 outside SLURM */
  long restarts;
} Holder;

static Holder ThisProcess(void)
{
  const char *job = getenv("SLURM_JOB_ID"), *restarts = getenv("SLURM_RESTART_COUNT");
  return (Holder){job ? strtol(job, NULL, 10) : 0, restarts ? strtol(restarts, NULL, 10) : 0};
}

static Holder ReadHolder(int directory)
{
  char text[64] = "", *rest;
  const int file = openat(directory, HOLDER_NAME, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
  if (file < 0) return (Holder){0};
  const bool whole = read(file, text, sizeof text - 1) > 0;
  (void)close(file);
  const long job = strtol(text, &rest, 10);
  return whole ? (Holder){job, strtol(rest, NULL, 10)} : (Holder){0};
}

void LedgerForgetHolder(int directory)
{
  (void)unlinkat(directory, HOLDER_NAME, 0);
}

/* If this fails, as on a full disk, the lock is merely one that no later start can take over. */
static void WriteHolder(int directory, Holder holder)
{
  LedgerForgetHolder(directory);
  const int file = holder.job ? openat(directory, HOLDER_NAME, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666) : -1;
  if (file < 0) return;
  if (dprintf(file, "%ld %ld\n", holder.job, holder.restarts) > 0) (void)FileSync(file);
  (void)close(file);
}

static int Copy(FILE *from, int to)
{
  char bytes[PATH_SIZE];
  off_t length = 0;
  int error = 0;
  rewind(from);
  for (size_t count; !error && (count = fread(bytes, 1, sizeof bytes, from)) > 0;) {
    error = FileAppend(to, &length, bytes, count);
  }
  return error ? error : ferror(from) ? EIO : FileSync(to);
}

static bool TakeOver(int directory, FILE **ledger)
{
  static const char draft[] = LEDGER_NAME DRAFT_SUFFIX;
  (void)unlinkat(directory, draft, 0);
  const int copy = openat(directory, draft, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (copy < 0) return false;
  FILE *stream = fdopen(copy, "r");
  if (stream && !FileLock(copy) && !Copy(*ledger, copy) && !renameat(directory, draft, directory, LEDGER_NAME)) {
    (void)fclose(*ledger);
    *ledger = stream;
    return true;
  }
  (void)(stream ? fclose(stream) : close(copy));
  (void)unlinkat(directory, draft, 0);
  return false;
}

int LedgerLock(int directory, FILE **ledger, bool patient)
{
  /* The ranks of a job that was just killed may outlive their launcher by a moment. */
  int error = FileLock(fileno(*ledger));
  for (int tries_left = patient ? 20 : 0; error == EAGAIN && tries_left > 0; tries_left--) {
    (void)nanosleep(&(struct timespec){.tv_nsec = 100000000}, NULL);
    error = FileLock(fileno(*ledger));
  }
  const Holder own = ThisProcess();
  if (error == EAGAIN) {
    const Holder other = ReadHolder(directory);
    if (own.job && other.job == own.job && other.restarts < own.restarts && TakeOver(directory, ledger)) error = 0;
  }
  if (!error) WriteHolder(directory, own);
  return error;
}

bool LedgerIsSuperseded(int directory, FILE *ledger)
{
  struct stat named, own;
  if (fstatat(directory, LEDGER_NAME, &named, AT_SYMLINK_NOFOLLOW)) return false;
  return fstat(fileno(ledger), &own) ? errno == ESTALE : named.st_ino != own.st_ino;
}
