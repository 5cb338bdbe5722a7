midspin_add_c_test(machine)
