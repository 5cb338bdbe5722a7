# Compiler and linker flags for all of the project's C.
add_compile_definitions(_XOPEN_SOURCE=700)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2)
if(CMAKE_C_COMPILER_ID MATCHES "Clang|IntelLLVM")
  # It would report each loop that it leaves scalar.
  add_compile_options(-Wno-pass-failed)
elseif(CMAKE_C_COMPILER_VERSION VERSION_LESS 11)
  # Older GCC gives this for some designated initialisers too.
  add_compile_options(-Wno-missing-field-initializers)
endif()
if(MIDSPIN_WERROR)
  add_compile_options(-Werror)
endif()

if(MIDSPIN_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

# Each library that is loaded adds to the start-up time of every run.
add_link_options(LINKER:--as-needed)

# These let loops with sqrt, selects and reductions vectorise. Unlike -ffast-math, they keep NaN and the order of sums.
add_compile_options(-fopenmp-simd -fno-math-errno -fno-trapping-math -ffp-contract=fast)

if(MIDSPIN_VECTOR STREQUAL "native")
  add_compile_options(-march=native)
  # Compilers leave half of AVX-512's width unused unless asked. The kernels gain about 6% by it.
  include(CheckCCompilerFlag)
  check_c_compiler_flag(-mprefer-vector-width=512 MIDSPIN_HAS_VECTOR_WIDTH)
  if(MIDSPIN_HAS_VECTOR_WIDTH)
    add_compile_options(-mprefer-vector-width=512)
  endif()
elseif(MIDSPIN_VECTOR STREQUAL "portable")
  include(${CMAKE_CURRENT_LIST_DIR}/portable.cmake)
else()
  message(FATAL_ERROR "MIDSPIN_VECTOR is '${MIDSPIN_VECTOR}'; it must be native or portable")
endif()
