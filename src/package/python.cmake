# The Python package: in the build's folder python/, as links to its source, and where cmake --install puts it.
# Either finds the library through a link of its own.
set(MIDSPIN_INSTALL_PYTHONDIR lib/python3/dist-packages CACHE STRING "Where the Python package goes, within the prefix")

set(package_source ${PROJECT_SOURCE_DIR}/src/python/midspin)
set(package_build ${PROJECT_BINARY_DIR}/python/midspin)
file(REMOVE_RECURSE ${package_build})
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${package_source} ${package_source}/*.py ${package_source}/py.typed)
foreach(module IN LISTS modules)
  cmake_path(GET module PARENT_PATH folder)
  file(MAKE_DIRECTORY ${package_build}/${folder})
  file(CREATE_LINK ${package_source}/${module} ${package_build}/${module} SYMBOLIC)
endforeach()
file(CREATE_LINK ../../libmidspin.so.${PROJECT_VERSION_MAJOR} ${package_build}/libmidspin.so SYMBOLIC)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/src/python/midspin-plot ${PROJECT_BINARY_DIR}/midspin-plot SYMBOLIC)
# This one needs the library, so it is a copy beside the package that has the link to it.
configure_file(${PROJECT_SOURCE_DIR}/src/python/midspin-mx3 ${PROJECT_BINARY_DIR}/python/midspin-mx3 COPYONLY)
file(CREATE_LINK python/midspin-mx3 ${PROJECT_BINARY_DIR}/midspin-mx3 SYMBOLIC)

set(CMAKE_INSTALL_FULL_PYTHONDIR ${CMAKE_INSTALL_PREFIX}/${MIDSPIN_INSTALL_PYTHONDIR})
midspin_relative_path(python_to_lib PYTHONDIR LIBDIR)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/package/python)
file(CREATE_LINK ../${python_to_lib}/libmidspin.so.${PROJECT_VERSION_MAJOR}
     ${PROJECT_BINARY_DIR}/package/python/libmidspin.so SYMBOLIC)
install(DIRECTORY ${package_source} DESTINATION ${MIDSPIN_INSTALL_PYTHONDIR} REGEX "/__pycache__$" EXCLUDE)
install(FILES ${PROJECT_BINARY_DIR}/package/python/libmidspin.so DESTINATION ${MIDSPIN_INSTALL_PYTHONDIR}/midspin)

# Python follows the link, and so finds the package beside the script.
midspin_relative_path(bin_to_python BINDIR PYTHONDIR)
foreach(command midspin-plot midspin-mx3)
  file(CREATE_LINK ${bin_to_python}/${command} ${PROJECT_BINARY_DIR}/package/${command} SYMBOLIC)
  install(FILES ${PROJECT_BINARY_DIR}/package/${command} TYPE BIN)
  install(PROGRAMS src/python/${command} DESTINATION ${MIDSPIN_INSTALL_PYTHONDIR})
endforeach()
