midspin_add_package_test(spectra RANKS 1 3)
