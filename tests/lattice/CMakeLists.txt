midspin_add_c_test(halo RANKS 1 3 4 7)
midspin_add_c_test(partition RANKS 1 3 4 7)
