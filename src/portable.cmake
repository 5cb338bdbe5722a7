# A portable build has a copy of each kernel for AVX-512, AVX2 and plain x86-64. This finds how the compiler can name
# them. It runs a trial, since some releases of Clang mix up the copies of static functions that share a name.
function(midspin_can_clone result targets)
  set(kernel "__attribute__((target_clones(${targets}))) static int Kernel(void)")
  try_run(failed compiled
          SOURCE_FROM_CONTENT first.c "${kernel} { return 1; }\nint (*first)(void) = Kernel;\n"
          SOURCE_FROM_CONTENT second.c "${kernel} { return 2; }\nextern int (*first)(void);
                                        int main(void) { return first() != 1 || Kernel() != 2; }\n"
          NO_CACHE)
  if(compiled AND failed STREQUAL 0)
    set(${result} TRUE PARENT_SCOPE)
  endif()
endfunction()

if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  return()
endif()

# The levels bring FMA with AVX2, but older compilers cannot choose among them at run time.
midspin_can_clone(by_level [["arch=x86-64-v4", "arch=x86-64-v3", "default"]])
midspin_can_clone(by_feature [["avx512f", "avx2", "default"]])
if(by_level)
  add_compile_definitions(MIDSPIN_CLONE_BY_LEVEL)
elseif(by_feature)
  add_compile_definitions(MIDSPIN_CLONE_BY_FEATURE)
else()
  message(WARNING "${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION} cannot choose vector instructions at run time, so "
                  "this portable build will use SSE2 alone, and be about 3 times slower. Use GCC, or Clang 19 or later; "
                  "or name the oldest CPU that will run it, as in -DCMAKE_C_FLAGS=-march=haswell.")
endif()
