# What pip puts into the Python package, beside its modules: the library, and the program.
# A wheel holds no links, so the library has one plain name. It keeps the paths of the libraries that it was built with.
set_property(TARGET midspin_library PROPERTY VERSION)
set_property(TARGET midspin_library PROPERTY SOVERSION)
set_target_properties(midspin_library PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
set_target_properties(midspin PROPERTIES INSTALL_RPATH "$ORIGIN" INSTALL_RPATH_USE_LINK_PATH ON
                      BUILD_WITH_INSTALL_RPATH ON)
install(TARGETS midspin_library midspin LIBRARY DESTINATION midspin RUNTIME DESTINATION midspin)
