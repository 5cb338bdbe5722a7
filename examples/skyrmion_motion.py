"""Prints the velocity in skyrmion_motion.yaml beside Thiele's for a rigid skyrmion, and plots the track."""
import json
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from midspin_plot import charts
from midspin_plot.ovf import Field, read_field
from midspin_plot.table import Array, read_table


def phases(state: Field) -> Array:
    """Where the core is along x and y, as angles around the periodic film."""
    core = 1 - state.values[0, :, :, 2]
    return np.array([-np.angle(np.fft.fft(core.sum(axis))[1]) for axis in (0, 1)])


def dissipation(state: Field) -> float:
    """The integral of (dm/dx)^2 over the film, by Fourier series."""
    m = state.values[0]
    k = 2 * np.pi * np.fft.fftfreq(m.shape[1], state.cell_size[0])
    slope = np.fft.ifft(1j * k[:, np.newaxis] * np.fft.fft(m, axis=1), axis=1).real
    return float(np.sum(slope**2) * state.cell_size[0] * state.cell_size[1])


def outline(state: Field, centre: Array) -> tuple[Array, Array, Array]:
    """x and y in nm, and mz, of the periodic image of the film that has its middle at `centre`."""
    mz, cell = state.values[0, :, :, 2], state.cell_size
    i, j = (np.arange(count) - count // 2 + round(centre[k] / cell[k]) for k, count in enumerate(mz.shape[::-1]))
    return i * cell[0] * 1e9, j * cell[1] * 1e9, mz[np.ix_(j % mz.shape[0], i % mz.shape[1])]


def plot_track(states: list[Field], times: Array, track: Array, thiele: complex) -> Figure:
    """The skyrmion's outline, mz = 0, at three times, on the track of its centre. The start is the origin."""
    figure = charts.new_figure()
    axes, start, path = figure.axes[0], track[0] * 1e9, (track - track[0]) * 1e9
    for n in sorted({0, len(states) // 2, len(states) - 1}):
        x, y, mz = outline(states[n], track[n])
        axes.contourf(x - start[0], y - start[1], mz, [-2, 0], colors="C0", alpha=0.15)
        axes.contour(x - start[0], y - start[1], mz, [0], colors="C0")
        top = y[mz.min(axis=1) < 0].max(initial=y[0]) - start[1]
        axes.text(path[n, 0], top + 2.5, f"{times[n] * 1e9:.3g} ns", ha="center", color="C0")
    theory = thiele * times * 1e9
    axes.plot(*path.T, "oC0", label=f"centre: Hall angle {np.angle(complex(*path[-1]), deg=True):.1f}°")
    axes.plot(theory.real, theory.imag, "k:", label=f"Thiele's equation: {np.angle(thiele, deg=True):.1f}°")
    axes.axhline(0, color="grey", linewidth=0.8, zorder=0, label="line of the current")
    reach = 0.3 * np.ptp(x)
    axes.set(xlim=(path[:, 0].min() - reach, path[:, 0].max() + reach), xlabel="displacement along x (nm)",
             ylim=(path[:, 1].min() - reach, path[:, 1].max() + reach), ylabel="displacement along y (nm)", aspect=1)
    axes.legend(loc="lower right")
    return figure


def main(directory: Path) -> None:
    problem = json.loads((directory / "summary.json").read_text())["problem"]
    drive = problem["stages"][-1]
    states = [read_field(path) for path in sorted(directory.glob("drive_m_*.ovf"))]
    size = states[0].cell_size[:2] * problem["mesh"]["cells"][:2]
    track = np.unwrap([phases(state) for state in states], axis=0) * size / (2 * np.pi)
    times = np.arange(len(states)) * drive["snapshot_every"]
    vx, vy = np.polyfit(times, track, 1)[0]

    gyration, drag = 4 * np.pi * read_table(directory)["topological_charge"][0], dissipation(states[0])
    alpha, beta = problem["material"]["alpha"], drive["zhang_li"]["beta"]
    thiele = problem["constants"]["u"] * complex(beta * drag, gyration) / complex(alpha * drag, gyration)
    print(f"Velocity: ({vx:.1f}, {vy:.1f}) m/s; reference: ({thiele.real:.1f}, {thiele.imag:.1f}) (Thiele's equation)")
    charts.save(plot_track(states, times, track, thiele), directory / "skyrmion_motion.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
