"""Reads and draws the results of midspin, for midspin-plot and the examples."""
