cmake_minimum_required(VERSION 3.25)
project(midspin VERSION 0.2.0 LANGUAGES C
        DESCRIPTION "Symplectic micromagnetics and spin dynamics on MPI clusters")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

set(MIDSPIN_VECTOR native CACHE STRING
    "native: this machine's vector instructions; portable: any CPU, choosing them at run time")
set_property(CACHE MIDSPIN_VECTOR PROPERTY STRINGS native portable)
option(MIDSPIN_WERROR "Treat compiler warnings as errors" OFF)
option(MIDSPIN_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
set(MIDSPIN_PETSC_MODULE PETSc CACHE STRING "PETSc's name in pkg-config; Debian's 64-bit-index build is PETSc64")

include(src/dependencies.cmake)
include(src/compiler.cmake)
add_subdirectory(src)
if(SKBUILD)
  include(src/package/wheel.cmake)
  return()
endif()
add_subdirectory(examples)
include(src/package/install.cmake)
include(src/package/cpack.cmake)

include(CTest)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
