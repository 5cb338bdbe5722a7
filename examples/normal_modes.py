"""Prints the modes of normal_modes.yaml, and draws them and the response."""
import sys
from pathlib import Path

from midspin_plot import charts, linear
from midspin_plot.table import read_table


def main(directory: Path) -> None:
    modes = read_table(directory / "lowest_modes.tsv")
    for frequency, linewidth, weight in zip(modes["frequency"], modes["linewidth"], modes["weight_y"]):
        print(f"{frequency / 1e9:9.6f} GHz, {linewidth / 1e6:.1f} MHz wide, with a weight of {weight:.3f} along y")
    strongest = sorted(modes["frequency"][modes["weight_y"].argsort()[-2:]] / 1e9)
    print(f"Strongest resonances: {strongest[0]:.3f} and {strongest[-1]:.3f} GHz; reference: 8.25 and 11.25 GHz "
          "(OOMMF, Baker et al., on a grid of 0.05 GHz)")
    charts.save(linear.gallery(modes), directory / "normal_modes.png")
    charts.save(linear.response(read_table(directory / "chi_response.tsv")), directory / "response.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
