midspin_add_package_test(tables)
midspin_add_package_test(steps)
midspin_add_package_test(maps RANKS 1 3)
midspin_add_python_test(program)
