# The Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The midspin developers")
set(CPACK_PACKAGE_DESCRIPTION "midspin integrates the Landau-Lifshitz-Gilbert equation on finite-difference
meshes and atomistic lattices with the spherical midpoint method. This package
holds the program, the C library with its headers, the Python package, the manual
and examples.")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "^${PROJECT_SOURCE_DIR}/(\\.git|build[^/]*)/" "\\.out/")

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3-numpy")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-mpi4py, python3-pandas, python3-xarray")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libpetsc-real-dev, python3-matplotlib, python3-lark, python3-pil")

if(NOT MIDSPIN_VECTOR STREQUAL "portable")
  set(CPACK_PROJECT_CONFIG_FILE ${CMAKE_CURRENT_LIST_DIR}/portable.cmake)
  set(CPACK_MIDSPIN_SOURCE ${PROJECT_SOURCE_DIR})
  set(CPACK_MIDSPIN_PORTABLE_BUILD ${PROJECT_BINARY_DIR}/portable)
endif()
include(CPack)
