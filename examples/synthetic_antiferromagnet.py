"""Prints the two critical fields of synthetic_antiferromagnet.yaml beside those of two macrospins, and plots m."""
import json
import sys
from pathlib import Path

import numpy as np

from midspin_plot import charts
from midspin_plot.table import read_table


def main(directory: Path) -> None:
    problem, table = json.loads((directory / "summary.json").read_text())["problem"], read_table(directory)
    Ms, thickness = problem["material"]["Ms"], problem["mesh"]["cell_size"][2]
    exchange = -2e3 * problem["interfaces"][0]["A"] / (Ms * thickness**2)  # mT
    anisotropy = 2e3 * problem["material"]["Ku1"] / Ms
    flop, saturation = np.sqrt(anisotropy * (2 * exchange + anisotropy)), 2 * exchange - anisotropy
    B, mx = table["Bx"] * 1e3, table["mx"]
    print(f"Spin flop and saturation: {B[np.argmax(mx > 0.01)]:.0f} and {B[np.argmax(mx > 0.999)]:.0f} mT; "
          f"reference: {flop:.1f} and {saturation:.1f} (two macrospins)")

    figure = charts.new_figure()
    axes = figure.axes[0]
    axes.plot(B, table["mx_bottom"], linewidth=1, label="bottom layer")
    axes.plot(B, table["mx_top"], "--", linewidth=1, label="top layer")
    axes.plot(B, mx, label="both")
    axes.plot(B, np.where(B > flop, np.minimum(B / saturation, 1), 0), "k:", label="two macrospins")
    axes.set(xlabel="B along the easy axis (mT)", ylabel="mx")
    axes.legend(loc="lower right")
    charts.save(figure, directory / "synthetic_antiferromagnet.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
