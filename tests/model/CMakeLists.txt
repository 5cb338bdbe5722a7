midspin_add_c_test(materials RANKS 1 3)
midspin_add_c_test(grains RANKS 1 2)
midspin_add_python_test(geometry)
midspin_add_c_test(forecast RANKS 1 3)
