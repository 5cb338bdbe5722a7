midspin_add_package_test(terms RANKS 1 3)
midspin_add_package_test(in_time)
midspin_add_package_test(edges RANKS 1 3)
midspin_add_package_test(convergence LABELS long)
