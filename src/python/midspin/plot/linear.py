"""Figures of the modes and response stages. Each function takes that stage's table."""
import math
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from .charts import layer_of, new_figure, prefixed
from .table import InputError, Table
from .waves import read_map

MOST_IN_GALLERY = 48


def modes(table: Table) -> Figure:
    """A line at each mode's frequency, as high as its weight, with its linewidth as a bar."""
    scale, unit = prefixed(table["frequency"], "Hz")
    frequency, weight = table["frequency"] / scale, table.vectors("weight_").sum(-1)
    floor = 1e-4 * (weight.max() or 1)
    bright, growing = weight > floor, table["linewidth"] < 0
    figure = new_figure()
    axes = figure.axes[0]
    axes.vlines(frequency[bright], floor, weight[bright], color="gray", linewidth=0.8)
    for shown, style, label in (bright & ~growing, "oC0", "bright"), (~bright & ~growing, "xk", "dark"), \
            (growing, "^C3", "growing"):
        if shown.any():
            axes.errorbar(frequency[shown], np.maximum(weight[shown], floor), fmt=style, label=label, capsize=2,
                          xerr=abs(table["linewidth"][shown]) / scale / 2, markersize=4)
    axes.set(xlabel=f"frequency ({unit})", ylabel="weight for a uniform drive", yscale="log")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3, frameon=False)
    return figure


def gallery(table: Table, axis: str = "z", index: int | None = None, component: str | None = None) -> Figure:
    """One component of each mode in a layer, at the moment when it is largest. By default that is the strongest."""
    stage, count = table.path.stem.rpartition("_")[0], min(len(table.rows), MOST_IN_GALLERY)
    scale, unit = prefixed(table["frequency"], "Hz")
    maps = [read_map(table.path.with_name(f"{stage}_mode_{row:03d}"), "") for row in range(count)]
    left, right, bottom, top = layer_of(maps[0][1], axis, index).extent()
    shape = (top - bottom) / (right - left)
    across = min(count, 2 if shape < 0.3 else 6 if count > 20 else 5)
    down, height = math.ceil(count / across), max(min(shape, 2) * 10 / across, 0.4)
    figure = Figure(figsize=(10, down * (min(height, 4) + 0.35)), layout="constrained")
    for row, axes in enumerate(figure.subplots(down, across, squeeze=False).flat):
        axes.set(xticks=[], yticks=[], visible=row < count)
        if row >= count:
            continue
        layer = layer_of(maps[row][1], axis, index)
        wave = layer.values + 1j * layer_of(maps[row][2], axis, index).values
        shown = component or "xyz"[(abs(wave)**2).sum((0, 1)).argmax()]
        part = wave[..., "xyz".index(shown)]
        values = (part * np.exp(-0.5j * np.angle((part**2).sum()))).real
        limit = abs(values).max() or 1
        axes.imshow(np.where(wave.any(-1), values, np.nan), origin="lower", extent=layer.extent(), cmap="coolwarm",
                    vmin=-limit, vmax=limit, interpolation="nearest", aspect="equal" if shape > 0.08 else "auto")
        axes.set_title(f"{row}: {table['frequency'][row] / scale:.5g} {unit}, m{shown}", fontsize="medium")
    return figure


def bands(table: Table) -> Figure:
    """Frequency along the path in k. A dot's area follows the mode's weight."""
    distance = table["k_distance"]
    k_scale, k_unit = (1e9, "rad/nm") if distance.max() > 1e9 else (1e6, "rad/µm")
    scale, unit = prefixed(table["frequency"], "Hz")
    weight = table.vectors("weight_").sum(-1)
    figure = new_figure()
    axes = figure.axes[0]
    for mode in np.unique(table["mode"]):
        rows = table["mode"] == mode
        axes.plot(distance[rows] / k_scale, table["frequency"][rows] / scale, color="C0", linewidth=1)
    axes.scatter(distance / k_scale, table["frequency"] / scale, 1 + 24 * weight / (weight.max() or 1), "C0")
    first = np.unique(table["k_index"], return_index=True)[1]
    steps = np.diff(table.vectors("k")[first], axis=0)
    turns = np.linalg.norm(np.cross(steps[:-1], steps[1:]), axis=-1) > 1e-6 * (steps[1:]**2).sum(-1)
    for corner in distance[first][1:-1][turns]:
        axes.axvline(corner / k_scale, color="gray", linewidth=0.8)
    axes.set(xlabel=f"distance along the path in k ({k_unit})", ylabel=f"frequency ({unit})")
    axes.grid(alpha=0.3)
    return figure


def response(table: Table) -> Figure:
    """The amplitude of each mean, above the absorbed power."""
    scale, unit = prefixed(table["frequency"], "Hz")
    frequency = table["frequency"] / scale
    amplitudes = {f"m{axis}": np.hypot(table[f"m{axis}_re"], table[f"m{axis}_im"]) for axis in "xyz"}
    largest = max(amplitude.max() for amplitude in amplitudes.values())
    if not largest > 0:
        raise InputError(f"{table.path}: nothing moves")
    figure = Figure(figsize=(6.4, 5.2), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True)
    for name, amplitude in amplitudes.items():
        if amplitude.max() > 1e-6 * largest:
            upper.semilogy(frequency, amplitude, label=name)
    lower.plot(frequency, table["power"], "k")
    upper.set(ylabel="amplitude of the mean")
    upper.legend(loc="upper right")
    lower.set(xlabel=f"frequency ({unit})", ylabel="absorbed power (W)")
    for axes in upper, lower:
        axes.grid(alpha=0.3)
    return figure


# By the name of the kind, which is also that of its table: a description, and the chart.
CHARTS: dict[str, tuple[str, Callable[[Table], Figure]]] = {
    "modes": ("the spectrum of normal modes", modes), "bands": ("a band structure", bands),
    "response": ("the response to a drive", response)}
