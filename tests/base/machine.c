/* The memory limits of control groups, in trees laid out as the kernel's. */
#include "base/machine.h"

#include "io/file.h"
#include "io/fixture.h"

static PetscErrorCode Write(const char *folder, const char *name, const char *text)
{
  char path[PATH_SIZE];
  CHECK(FileMakeDirectory(folder) == 0);
  PetscCall(FileJoinPath(PETSC_COMM_SELF, folder, name, path));
  return FileReplaceText(PETSC_COMM_SELF, path, text);
}

static PetscErrorCode CheckLimits(void)
{
  PetscCall(Write("one/memory", "memory.limit_in_bytes", "9223372036854771712\n"));
  PetscCall(Write("one/memory/slurm/job_7", "memory.limit_in_bytes", "3000000\n"));
  PetscCall(Write("one/memory/slurm/job_7/step_0", "memory.limit_in_bytes", "4000000\n"));
  PetscCall(Write("one/memory/other", "memory.limit_in_bytes", "1000\n"));
  PetscCall(Write("one", "self", "9:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n1:name=systemd:/\n0::/other\n"));
  CHECK(MachineGroupBytes("one/self", "one") == 3e6);

  PetscCall(Write("two/job", "memory.max", "5000000\n"));
  PetscCall(Write("two/job/step", "memory.max", "max\n"));
  PetscCall(Write("two", "self", "0::/job/step\n"));
  CHECK(MachineGroupBytes("two/self", "two") == 5e6);

  /* A container sees its own group as the root, though its name is the host's. */
  PetscCall(Write("container/memory", "memory.limit_in_bytes", "7000000\n"));
  PetscCall(Write("container", "self", "4:memory:/docker/abc\n"));
  CHECK(MachineGroupBytes("container/self", "container") == 7e6);

  CHECK(isinf(MachineGroupBytes("missing", "missing")));
  return PETSC_SUCCESS;
}

static PetscErrorCode Test(void)
{
  return InScratch(CheckLimits);
}

int main(int argc, char **argv)
{
  return RunTest(argc, argv, Test);
}
