midspin_add_c_test(simulation RANKS 1 3)

# For tests/python, which compares it with the program.
add_executable(api_client client.c)
target_link_libraries(api_client PRIVATE midspin::midspin)
