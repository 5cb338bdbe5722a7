"""Compares the signal at the receiver of antenna.yaml with linear spin-wave theory, and plots it under the waveform."""
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from midspin_plot import charts
from midspin_plot.table import Array, read_table

HERE = Path(__file__).parent
MU0, GAMMA = 4e-7 * np.pi, 2.211e5
MS, EXCHANGE, ALPHA, BIAS, LOAD = 8e5, 1.3e-11, 0.007, 0.03, 50
CELL, THICKNESS, RECEIVER, WIDTH = 10e-9, 20e-9, 1.5e-6, 100e-9


def theory(times: Array, scope: Array) -> Array:
    """The receiver's mz, from the susceptibility of each wave in a film that is uniform through its thickness."""
    field = np.loadtxt(HERE / "antenna_field.ovf") / MU0
    cells, samples, step = len(field), 2 ** 13, 2.5e-12
    clock = step * np.arange(samples)
    current = np.fft.rfft(np.where(clock <= times[-1], np.interp(clock, *scope.T), 0) / LOAD)
    omega = 2 * np.pi * np.fft.rfftfreq(samples, step)[:, None] / GAMMA
    k = 2 * np.pi * np.fft.fftfreq(cells, CELL)
    # A wave that is constant within each cell has harmonics, and they add to its demag factor.
    harmonics = k + 2 * np.pi / CELL * np.arange(-100, 101)[:, None]
    depth = np.maximum(abs(harmonics) * THICKNESS, 1e-9)
    across = np.sum(np.sinc(harmonics * CELL / (2 * np.pi)) ** 2 * -np.expm1(-depth) / depth, axis=0)
    common = BIAS / MU0 + 2 * EXCHANGE / (MU0 * MS) * (2 * np.sin(k * CELL / 2) / CELL) ** 2 + 1j * ALPHA * omega
    stiff_x, stiff_z = common + MS * (1 - across), common + MS * across
    hx, hz = np.fft.fft(field[:, 0]), np.fft.fft(field[:, 2])
    waves = (stiff_x * hz + 1j * omega * hx) / (stiff_x * stiff_z - omega ** 2)
    inside = abs((np.arange(cells) + 0.5 - cells / 2) * CELL - RECEIVER) < WIDTH / 2
    spectrum = waves @ np.fft.ifft(inside / inside.sum()) * current
    return np.asarray(np.interp(times, clock, np.fft.irfft(spectrum)))


def main(directory: Path) -> None:
    table = read_table(directory).stage("burst")
    scope = np.loadtxt(HERE / "antenna_scope.csv", delimiter=",", skiprows=6)
    times, signal = table["t"], table["mz_receiver"]
    expected = theory(times, scope)
    print(f"Largest mz at the receiver: {abs(signal).max():.3e}; linear theory: {abs(expected).max():.3e}; "
          f"the curves differ by up to {abs(signal - expected).max() / abs(expected).max():.1%} of that")

    figure = Figure(figsize=(6.4, 4.6), layout="constrained")
    above = figure.add_subplot(3, 1, 1, ylabel="antenna (mV)", xlim=(0, times[-1] * 1e9))
    below = figure.add_subplot(3, 1, (2, 3), sharex=above, xlabel="t (ns)", ylabel="mz at the receiver (10⁻³)")
    above.plot(scope[:, 0] * 1e9, scope[:, 1] * 1e3, ".-", color="C1", markersize=3, linewidth=1)
    above.tick_params(labelbottom=False)
    below.plot(times * 1e9, signal * 1e3, label="midspin")
    below.plot(times * 1e9, expected * 1e3, ":", color="black", label="linear theory")
    below.legend()
    charts.save(figure, directory / "antenna.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
