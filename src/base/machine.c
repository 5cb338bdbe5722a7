#include "base/machine.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { LINE_SIZE = 4096 };

/* With no limit, version 2 says "max", and version 1 gives a huge number. */
static double ReadLimit(const char *hierarchy, const char *group, const char *name)
{
  char path[3 * LINE_SIZE], text[32];
  (void)snprintf(path, sizeof path, "%s%s/%s", hierarchy, group, name);
  FILE *file = fopen(path, "r");
  if (!file) return INFINITY;
  const double limit = fgets(text, sizeof text, file) ? strtod(text, NULL) : 0;
  (void)fclose(file);
  return limit > 0 ? limit : INFINITY;
}

/* Up to the root, which is all that a container may see. It cuts `group` short. */
static double LeastLimit(const char *hierarchy, char *group, const char *name)
{
  double bytes = ReadLimit(hierarchy, group, name);
  for (char *end = strrchr(group, '/'); end; end = strrchr(group, '/')) {
    *end = '\0';
    bytes = fmin(bytes, ReadLimit(hierarchy, group, name));
  }
  return bytes;
}

/* A line is NUMBER:CONTROLLERS:GROUP. Version 2 names no controllers; version 1 has a folder for each list of them. */
static double LimitOfLine(char *line, const char *mounts)
{
  line[strcspn(line, "\n")] = '\0';
  char *controllers = strchr(line, ':'), *group = controllers ? strchr(++controllers, ':') : NULL;
  if (!group) return INFINITY;
  *group++ = '\0';
  if (!*controllers) return LeastLimit(mounts, group, "memory.max");
  if (!strstr(controllers, "memory")) return INFINITY;
  char hierarchy[2 * LINE_SIZE];
  (void)snprintf(hierarchy, sizeof hierarchy, "%s/%s", mounts, controllers);
  return LeastLimit(hierarchy, group, "memory.limit_in_bytes");
}

double MachineGroupBytes(const char *membership, const char *mounts)
{
  double bytes = ReadLimit(mounts, "", "memory.max");
  FILE *file = fopen(membership, "r");
  if (!file) return bytes;
  for (char line[LINE_SIZE]; fgets(line, sizeof line, file);) bytes = fmin(bytes, LimitOfLine(line, mounts));
  (void)fclose(file);
  return bytes;
}

double MachineBytes(void)
{
  return fmin((double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE),
              MachineGroupBytes("/proc/self/cgroup", "/sys/fs/cgroup"));
}

const char *VectorsName(Vectors vectors)
{
#ifdef __x86_64__
  static const char *const names[] = {"SSE2", "AVX2", "AVX-512"};
  return names[vectors];
#else
  (void)vectors;
  return "the compiler's choice";
#endif
}

Vectors MachineVectors(void)
{
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return VECTORS_AVX512;
  if (__builtin_cpu_supports("avx2")) return VECTORS_AVX2;
#endif
  return VECTORS_BASELINE;
}

Vectors BuildVectors(void)
{
#if defined(__AVX512F__)
  return VECTORS_AVX512;
#elif defined(__AVX2__)
  return VECTORS_AVX2;
#else
  return VECTORS_BASELINE;
#endif
}

Vectors KernelVectors(void)
{
#if defined(MIDSPIN_CLONE_BY_LEVEL) || defined(MIDSPIN_CLONE_BY_FEATURE)
  return MachineVectors();
#else
  return BuildVectors();
#endif
}
