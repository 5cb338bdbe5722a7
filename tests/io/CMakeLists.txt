midspin_add_c_test(checkpoint RANKS 1 3)
midspin_add_c_test(ovf RANKS 1 3 4)
midspin_add_c_test(text_files RANKS 1 2)

add_executable(specimens specimens.c)
target_include_directories(specimens PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(specimens PRIVATE midspin_internal)
midspin_add_python_test(formats)
midspin_add_c_test(piece_writer RANKS 1 3 5 7)
