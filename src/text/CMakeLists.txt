target_sources(midspin_objects PRIVATE arena.c node.c number.c source.c word_table.c words.c)
target_link_libraries(midspin_objects PUBLIC ZLIB::ZLIB) # found with libpng
