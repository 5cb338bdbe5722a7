/* What the machine under this process offers. Nothing here is collective. */
#ifndef MIDSPIN_BASE_MACHINE_H
#define MIDSPIN_BASE_MACHINE_H

/* Its memory in bytes, or less if a container or batch system caps this process's control group, or one above it. */
double MachineBytes(void);

/* That cap alone, or infinity. `membership` is a file like /proc/self/cgroup, and `mounts` like /sys/fs/cgroup. */
double MachineGroupBytes(const char *membership, const char *mounts);

/* Of x86-64, from the narrowest. Other processors have only the first. */
typedef enum { VECTORS_BASELINE, VECTORS_AVX2, VECTORS_AVX512 } Vectors;

const char *VectorsName(Vectors vectors);

Vectors MachineVectors(void); /* the widest that the processor has */
Vectors BuildVectors(void);   /* those that this build cannot run without */
Vectors KernelVectors(void);  /* those that its kernels use here */

#endif
