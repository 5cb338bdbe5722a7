# What cmake --install puts where. The installed files find each other by relative paths, so the tree can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The path from one installation directory to another, each named as in GNUInstallDirs.
function(midspin_relative_path result from to)
  file(RELATIVE_PATH path ${CMAKE_INSTALL_FULL_${from}} ${CMAKE_INSTALL_FULL_${to}})
  set(${result} ${path} PARENT_SCOPE)
endfunction()

# The library keeps the paths of a cluster's modules, so that it runs with the libraries that it was built with.
# One run path serves both trees: to leave room for another, CMake would add the working directory to the first.
set_target_properties(midspin_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
install(TARGETS midspin_library EXPORT midspin INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/ TYPE INCLUDE)

midspin_relative_path(bin_to_lib BINDIR LIBDIR)
set_target_properties(midspin PROPERTIES INSTALL_RPATH "$ORIGIN;$ORIGIN/${bin_to_lib}" BUILD_WITH_INSTALL_RPATH ON)
install(TARGETS midspin)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/midspin)
install(EXPORT midspin NAMESPACE midspin:: FILE midspin-targets.cmake DESTINATION ${package_directory})
write_basic_package_version_file(package/midspin-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES src/package/midspin-config.cmake ${PROJECT_BINARY_DIR}/package/midspin-config-version.cmake
        DESTINATION ${package_directory})

# PETSc's own pkg-config file leaves MPI out, so ours spells out both, and a plain C compiler will do.
midspin_relative_path(lib_to_include LIBDIR INCLUDEDIR)
list(TRANSFORM PETSC_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE petsc_includes)
list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE mpi_includes)
string(JOIN " " dependency_cflags ${petsc_includes} ${mpi_includes})
string(JOIN " " dependency_libs ${PETSC_LDFLAGS} ${MPI_C_LIBRARIES} -lm)
configure_file(src/package/midspin.pc.in package/midspin.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/package/midspin.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

include(${CMAKE_CURRENT_LIST_DIR}/python.cmake)

install(DIRECTORY examples cluster DESTINATION ${CMAKE_INSTALL_DATADIR}/midspin USE_SOURCE_PERMISSIONS
        REGEX "/(__pycache__|[^/]*\\.out|CMakeLists.txt|run.sh|bootstrap.sh|midspin_plot)$" EXCLUDE)
# A link in the checkout, but a copy here, so that the examples work wherever a user takes them.
install(DIRECTORY src/python/midspin/plot/ DESTINATION ${CMAKE_INSTALL_DATADIR}/midspin/examples/midspin_plot
        REGEX "/__pycache__$" EXCLUDE)
install(FILES docs/midspin.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(DIRECTORY docs TYPE DOC PATTERN midspin.1 EXCLUDE)
install(FILES LICENSE CITATION.cff TYPE DOC)
install(FILES README.md TYPE DOC OPTIONAL)
