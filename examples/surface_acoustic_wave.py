"""Prints the resonance in surface_acoustic_wave.yaml beside linear theory's, and plots both."""
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

from midspin_plot import charts
from midspin_plot.table import Array, read_table

MU0 = 4e-7 * np.pi


def theory(problem: dict[str, Any], B: Array) -> Array:
    """The amplitude of mz in a thin film, with m at 45 degrees to the wave."""
    material, constants = problem["material"], problem["constants"]
    Ms, gamma = material["Ms"], material["gamma"]
    k, omega = 2 * np.pi / constants["wavelength"], 2 * np.pi * constants["frequency"]
    kt = k * problem["mesh"]["cell_size"][2]
    dipolar = 1 - (1 - np.exp(-kt)) / kt
    common = gamma * (B + 2 * material["A"] * k**2 / Ms) / MU0 - 1j * material["alpha"] * omega
    drive = gamma * material["B1"] * constants["amplitude"] / (MU0 * Ms)
    determinant = (common + gamma * Ms * dipolar / 2) * (common + gamma * Ms * (1 - dipolar)) - omega**2
    return np.array(abs(omega * drive / determinant))


def main(directory: Path) -> None:
    problem, table = json.loads((directory / "summary.json").read_text())["problem"], read_table(directory)
    settled = table["t"][1:] > 0.02 * table["t"][-1]
    # Rows are a quarter of a period apart.
    amplitude = np.hypot(table["mz_probe"][1:], table["mz_probe"][:-1])[settled]
    B = np.hypot(table["Bx"], table["By"])[1:][settled]
    linear = theory(problem, B)
    peaks = [f"{B[curve.argmax()] * 1e3:.1f} mT, with mz of {curve.max():.6f}" for curve in (amplitude, linear)]
    print(f"Resonance: {peaks[0]}; reference: {peaks[1]} (linear theory)")

    figure = charts.new_figure()
    axes = figure.axes[0]
    axes.plot(B * 1e3, amplitude * 1e3, label="midspin")
    axes.plot(B * 1e3, linear * 1e3, "k:", label="linear theory")
    axes.set(xlabel="B (mT)", ylabel="amplitude of mz (10⁻³)")
    axes.legend()
    charts.save(figure, directory / "surface_acoustic_wave.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
