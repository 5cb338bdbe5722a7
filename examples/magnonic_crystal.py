"""Prints the first band gap of magnonic_crystal.yaml, and draws the bands."""
import sys
from pathlib import Path

from midspin_plot import charts, linear
from midspin_plot.table import read_table


def main(directory: Path) -> None:
    bands = read_table(directory / "across_bands.tsv")
    first, second = (bands["frequency"][bands["mode"] == mode] / 1e9 for mode in (0, 1))
    print(f"The first band gap is from {first.max():.2f} to {second.min():.2f} GHz")
    charts.save(linear.bands(bands), directory / "magnonic_crystal.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
