/* Markers for the functions that hold vectorised loops. */
#ifndef MIDSPIN_BASE_KERNEL_H
#define MIDSPIN_BASE_KERNEL_H

/* A static function with a hot loop. A portable build has a copy for each instruction set, chosen at load time. */
#if defined(MIDSPIN_CLONE_BY_LEVEL)
#define KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"))) static
#elif defined(MIDSPIN_CLONE_BY_FEATURE)
#define KERNEL __attribute__((target_clones("avx512f", "avx2", "default"))) static
#else
#define KERNEL static
#endif

/* A formula used inside a KERNEL. Its loop vectorises only if the formula is inlined. */
#define INLINE __attribute__((always_inline)) static inline

/* Goes before a loop whose iterations are independent. GCC's own pragma is used where it can be, because under
   "omp simd" GCC keeps small structs in memory and gives up. Reductions still need "omp simd reduction". */
#if defined(__GNUC__) && !defined(__clang__)
#define VECTORISE _Pragma("GCC ivdep")
#else
#define VECTORISE _Pragma("omp simd")
#endif

#endif
