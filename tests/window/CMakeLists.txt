midspin_add_package_test(tracking RANKS 1 3)
midspin_add_package_test(following)
midspin_add_python_test(program)
midspin_add_python_test(long_runs LABELS long)
