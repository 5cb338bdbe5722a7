"""Prints how far each pulse of racetrack.yaml moves the wall, and plots that over the windows that followed it."""
import json
import sys
from pathlib import Path

import numpy as np

from midspin_plot import charts
from midspin_plot.ovf import read_field
from midspin_plot.table import read_table


def main(directory: Path) -> None:
    problem = json.loads((directory / "summary.json").read_text())["problem"]
    constants, table = problem["constants"], read_table(directory)
    states = [read_field(path) for path in sorted(directory.glob("shift_m_*.ovf"))]
    times = constants["period"] * np.arange(len(states))
    places, windows = (np.interp(times, table["t"], table[name]) * 1e9 for name in ("wall_position", "window_x"))
    shifts = ", ".join(f"{shift:.1f}" for shift in np.diff(places))
    print(f"Shift by each pulse: {shifts} nm; reference: {constants['pitch'] * 1e9:.1f} (the pitch)")

    figure = charts.new_figure()
    axes, height = figure.axes[0], 0.25 * constants["period"] * 1e9
    for time, window, state in zip(times * 1e9, windows, states):
        m, left = state.values[0], problem["mesh"]["origin"][0] * 1e9 + window
        extent = (left, left + m.shape[1] * state.cell_size[0] * 1e9, time - height, time + height)
        picture = axes.imshow(np.where(m.any(-1), m[..., 2], np.nan), extent=extent, origin="lower", aspect="auto",
                              cmap="coolwarm", vmin=-1, vmax=1)
    axes.plot(table["wall_position"] * 1e9, table["t"] * 1e9, "k", label="wall_position")
    axes.use_sticky_edges = False
    axes.autoscale()
    axes.set(xlabel="x in the laboratory (nm)", ylabel="t (ns)")
    axes.legend(loc="upper left")
    figure.colorbar(picture, label="mz")
    charts.save(figure, directory / "racetrack.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
