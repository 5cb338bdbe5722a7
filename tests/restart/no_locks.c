/* Preloaded, this makes the folder named by NO_LOCKS_UNDER act as NFS whose lock daemon is not running. */
#define _DEFAULT_SOURCE /* NOLINT: for syscall */
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <unistd.h>

static bool IsUnder(const char *path)
{
  const char *folder = getenv("NO_LOCKS_UNDER");
  char *real = realpath(path, NULL);
  const bool under = folder && real && strncmp(real, folder, strlen(folder)) == 0;
  free(real);
  return under;
}

int Control(int descriptor, int command, ...) __asm__("fcntl");
int Control64(int descriptor, int command, ...) __asm__("fcntl64") __attribute__((alias("fcntl")));
int Describe(const char *path, struct statfs *status) __asm__("statfs");

int Control(int descriptor, int command, ...)
{
  va_list arguments;
  va_start(arguments, command);
  void *argument = va_arg(arguments, void *);
  va_end(arguments);
  char path[64];
  (void)snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
  if ((command == F_SETLK || command == F_SETLKW || command == F_GETLK) && IsUnder(path)) {
    errno = ENOLCK;
    return -1;
  }
  return (int)syscall(SYS_fcntl, descriptor, command, argument);
}

int Describe(const char *path, struct statfs *status)
{
  const int result = (int)syscall(SYS_statfs, path, status);
  if (result == 0 && IsUnder(path)) status->f_type = NFS_SUPER_MAGIC;
  return result;
}
