midspin_add_folder()
target_link_libraries(midspin_objects PUBLIC ZLIB::ZLIB) # found with libpng
