# The libraries that midspin needs, gathered in the target midspin_dependencies.
find_package(MPI REQUIRED COMPONENTS C)
find_package(PkgConfig REQUIRED)

if(DEFINED ENV{PETSC_DIR})
  set(ENV{PKG_CONFIG_PATH}
      "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}/lib/pkgconfig:$ENV{PETSC_DIR}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
endif()
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET ${MIDSPIN_PETSC_MODULE}>=3.18)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3 fftw3f)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(MUPARSER REQUIRED IMPORTED_TARGET muparser)
find_package(PNG REQUIRED)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h HINTS ENV CPATH ENV C_INCLUDE_PATH REQUIRED)
include(${CMAKE_CURRENT_LIST_DIR}/hdf5.cmake)

add_library(midspin_dependencies INTERFACE)
target_include_directories(midspin_dependencies SYSTEM INTERFACE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(midspin_dependencies INTERFACE PkgConfig::PETSC MPI::MPI_C PkgConfig::FFTW PkgConfig::YAML
                      PkgConfig::MUPARSER PNG::PNG ${hdf5_target} m)

# The C library has iconv, but among the headers of the others may be that of GNU libiconv, which needs its library.
include(CheckCSourceCompiles)
set(CMAKE_REQUIRED_LIBRARIES PkgConfig::PETSC PkgConfig::FFTW PkgConfig::YAML PkgConfig::MUPARSER PNG::PNG ${hdf5_target})
check_c_source_compiles("#include <iconv.h>\nint main(void) { return iconv_close(0); }" MIDSPIN_ICONV_LINKS)
unset(CMAKE_REQUIRED_LIBRARIES)
if(NOT MIDSPIN_ICONV_LINKS)
  find_library(ICONV_LIBRARY iconv HINTS ${PETSC_LIBRARY_DIRS} ${FFTW_LIBRARY_DIRS} REQUIRED)
  target_link_libraries(midspin_dependencies INTERFACE ${ICONV_LIBRARY})
endif()
