"""Plots the results of spin_wave_dispersion.yaml under the curves of Kalinikos and Slavin.

Usage: spin_wave_dispersion.py DIRECTORY
"""
import sys
from pathlib import Path

import numpy as np

from midspin_plot import charts, waves
from midspin_plot.table import Array, read_table

MU0, GAMMA = 4e-7 * np.pi, 2.211e5
MS, A, H, THICKNESS = 1.4e5, 3.6e-12, 0.1 / MU0, 100e-9


def kalinikos_slavin(k: Array, across: bool) -> Array:
    """In Hz, for the lowest mode of a film with free surfaces. It takes the wave as uniform through the thickness."""
    kd = np.maximum(abs(k) * THICKNESS, 1e-9)
    p = 1 + np.expm1(-kd) / kd
    field = H + 2 * A / (MU0 * MS) * k**2
    return np.asarray(GAMMA / (2 * np.pi) * np.sqrt((field + MS * (1 - p)) * (field + MS * p * across)))


def main(directory: Path) -> None:
    for stage in "backward_volume", "surface":
        table = read_table(directory / f"{stage}_dispersion.tsv")
        k, frequency, power = (waves.by_wave_number(table, name) for name in ("k", "frequency", "S"))
        near_peak = power * (abs(np.arange(power.shape[1]) - power.argmax(axis=1)[:, np.newaxis]) <= 3)
        theory = kalinikos_slavin(k[:, 0], stage == "surface")
        errors = abs((near_peak * frequency).sum(axis=1) / near_peak.sum(axis=1) / theory - 1)
        thin = abs(k[:, 0]) * THICKNESS < 0.4
        print(f"{stage}: the peaks lie within {errors[thin].max():.2%} of theory up to k d = 0.4, and within "
              f"{errors.max():.2%} up to {k.max() * THICKNESS:.1f}")

        figure = waves.dispersion(table)
        figure.axes[0].plot(k[:, 0] / 1e6, theory / 1e9, "c--", linewidth=0.8, label="Kalinikos and Slavin")
        figure.axes[0].set_ylim(3.5, 8)
        figure.axes[0].legend(loc="lower right")
        charts.save(figure, directory / f"{stage}_waves.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
