"""Each function makes one figure, to which a caller may add before saving it."""
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from .analysis import along_field, power_spectrum
from .fonts import cover_all_letters
from .ovf import Field
from .table import Array, InputError, Table

PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T", 15: "P"}
UNITS = {"t": "s", "dt": "s", "mean_E": "J", "max_torque": "A/m", "max_angle": "degrees", "temperature": "K",
         "susceptibility": "1/T", **{"B" + axis: "T" for axis in "xyz"}, **{"H" + axis: "A/m" for axis in "xyz"}}
ARROWS_ON_A_SIDE = 28


def plain(text: str) -> str:
    """Keeps a user's name from being read as mathematics."""
    return text.replace("$", r"\$")


def unit_of(column: str) -> str:
    return "J" if column.startswith("E_") else UNITS.get(column, "")


def labelled(name: str, unit: str) -> str:
    return plain(name if unit in ("", "1") else f"{name} ({unit})")


def prefixed(values: Array, unit: str) -> tuple[float, str]:
    """A multiple of the unit that suits the values, and its name."""
    largest = float(np.abs(values).max())
    if unit not in ("s", "m", "T", "Hz") or not 0 < largest < math.inf:
        return 1, unit
    exponent = min(max(3 * math.floor(math.log10(largest) / 3 + 1e-6), -15), 15)
    return 10.0**exponent, PREFIXES[exponent] + unit


def new_figure() -> Figure:
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    figure.add_subplot()
    return figure


def save(figure: Figure, path: Path) -> None:
    """The ending of the name chooses the format."""
    formats = figure.canvas.get_supported_filetypes()
    if path.suffix[1:].lower() not in formats:
        raise InputError(f"{path}: the name must end in a format, such as .png, .pdf or .svg")
    cover_all_letters(figure)
    figure.savefig(path, dpi=120, bbox_inches="tight")
    print(f"The plot is {path}")


def series(table: Table, columns: Sequence[str], against: str = "t", reference: Table | None = None,
           reference_label: str = "reference") -> Figure:
    figure = new_figure()
    axes, x = figure.axes[0], table[against]
    scale, unit = prefixed(x, unit_of(against))
    for column in columns:
        axes.plot(x / scale, table[column], "o-" if len(x) < 40 else "-", markersize=4, label=plain(column))
    if reference:
        shown = np.flatnonzero((reference[against] >= x.min()) & (reference[against] <= x.max()))
        shown = shown[::max(len(shown) // 80, 1)]
        shared = [column for column in columns if column in reference.names]
        if not shared or not len(shown):
            raise InputError(f"{reference.path} has no values of {', '.join(columns)} in this range of {against}")
        for column in shared:
            axes.plot(reference[against][shown] / scale, reference[column][shown], "ko", markersize=3, fillstyle="none",
                      markeredgewidth=0.6, label=plain(reference_label) if column == shared[0] else None)
    units = {unit_of(column) for column in columns}
    shared_unit = units.pop() if len(units) == 1 else ""
    axes.set(xlabel=labelled(against, unit), ylabel=labelled(", ".join(columns), shared_unit))
    axes.grid(alpha=0.3)
    if len(axes.lines) > 1:
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, frameon=False)
    return figure


def loop(table: Table) -> Figure:
    field, m = along_field(table)
    scale, unit = prefixed(field, "T")
    figure = new_figure()
    axes = figure.axes[0]
    falling = np.diff(field) < 0
    for steps, label in (falling, "falling"), (~falling, "rising"):
        ends = np.append(steps, False) | np.append(False, steps)
        if ends.any():
            axes.plot(field / scale, np.where(ends, m, np.nan), ".-", label=label)
    axes.set(xlabel=f"B along the sweep ({unit})", ylabel="mean m along the sweep")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    return figure


def spectrum(table: Table, columns: Sequence[str], max_frequency: float = math.inf) -> Figure:
    figure = new_figure()
    axes = figure.axes[0]
    for column in columns:
        frequency, density = power_spectrum(table, column)
        shown = (frequency > 0) & (frequency <= max_frequency)
        if not shown.any():
            raise InputError(f"the lowest frequency is {frequency[1]:g} Hz, above the limit of {max_frequency:g} Hz")
        scale, unit = prefixed(frequency[shown], "Hz")
        if density[shown].any():
            axes.semilogy(frequency[shown] / scale, density[shown], label=plain(column))
    if not axes.lines:
        raise InputError(f"{table.path}: nothing changes in {', '.join(columns)}, so there is no spectrum")
    top = max(line.get_ydata().max() for line in axes.lines)
    axes.set_ylim(max(axes.get_ylim()[0], top * 1e-10), top * 3)
    axes.set(xlabel=f"frequency ({unit})", ylabel="power spectral density (1/Hz)")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right")
    return figure


def by_wave_vector(table: Table, column: str) -> Array:
    """A column of a structure factor, as [q, frequency]."""
    count = len(np.unique(table["q_index"]))
    if len(table.rows) % count:
        raise InputError(f"{table.path} lacks some frequencies of some wave vectors")
    return table[column].reshape(count, -1)


def structure_factor(table: Table, columns: Sequence[str], decades: float = 6) -> Figure:
    """Energy in meV along the path in q, with its corners as ticks."""
    power = np.sum([by_wave_vector(table, column) for column in columns], axis=0)
    if not power.max() > 0:
        raise InputError(f"{table.path}: {' + '.join(columns)} is 0 everywhere")
    q = np.stack([by_wave_vector(table, "q" + axis)[:, 0] for axis in "xyz"], -1)
    turns = np.flatnonzero(np.abs(np.diff(q, 2, axis=0)).sum(axis=1) > 1e-9) + 1
    corners = np.unique([0, *turns, len(q) - 1])
    distance = by_wave_vector(table, "q_distance")[:, 0]
    figure = new_figure()
    axes = figure.axes[0]
    scale = LogNorm(power.max() * 10.0**-decades, power.max())
    image = axes.pcolormesh(distance, by_wave_vector(table, "energy")[0], np.maximum(power.T, scale.vmin), norm=scale,
                            cmap="magma", shading="nearest", rasterized=True)
    axes.set_xticks(distance[corners], ["({:.3g}, {:.3g}, {:.3g})".format(*q[k].round(9) + 0) for k in corners])
    axes.set(xlabel="q (reciprocal lattice units)", ylabel="energy (meV)")
    figure.colorbar(image, label=labelled(" + ".join(columns), "1/Hz"))
    return figure


@dataclass
class Layer:
    values: Array  # [up, right, component]
    plane: list[int]  # the axes of right and up
    edges: list[Array]  # of the cells along each, in the unit of its label
    labels: list[str]

    def extent(self) -> tuple[float, float, float, float]:
        return self.edges[0][0], self.edges[0][-1], self.edges[1][0], self.edges[1][-1]


def layer_of(source: Field, axis: str, index: int | None) -> Layer:
    """By default the middle one."""
    normal = "xyz".index(axis)
    layers = source.values.shape[2 - normal]
    index = layers // 2 if index is None else index
    if not 0 <= index < layers:
        raise InputError(f"there is no layer {index} across {axis}; they run from 0 to {layers - 1}")
    values = np.array(np.moveaxis(source.values, 2 - normal, 0)[index], float) * source.multiplier
    plane = [k for k in range(3) if k != normal]
    counts = np.array(values.shape[1::-1])
    corner, cell = source.corner[plane], source.cell_size[plane]
    if not (cell > 0).all():
        raise InputError("the file's step sizes must be more than 0")
    scale, unit = prefixed(counts * cell, "m")
    edges = [(corner[k] + cell[k] * np.arange(counts[k] + 1)) / scale for k in range(2)]
    return Layer(values, plane, edges, [f"{'xyz'[k]} ({unit})" for k in plane])


def field(source: Field, axis: str = "z", index: int | None = None, component: str | None = None) -> Figure:
    """One layer of cells across `axis`: arrows for the parts in its plane, and colour for one component."""
    view = layer_of(source, axis, index)
    layer, plane, edges = view.values, view.plane, view.edges
    counts, cell = np.array(layer.shape[1::-1]), np.array([along[1] - along[0] for along in edges])
    is_vector = layer.shape[2] == 3
    component = component or axis
    length = np.nan_to_num(np.linalg.norm(layer, axis=-1), posinf=0)
    if is_vector:
        layer[length == 0] = np.nan  # vacuum is left blank
    colour = layer[..., "xyz".index(component) if is_vector else 0]
    limit = length.max() or 1
    figure = new_figure()
    axes = figure.axes[0]
    image = axes.imshow(colour, origin="lower", extent=view.extent(), cmap="coolwarm", vmin=-limit, vmax=limit,
                        interpolation="nearest")
    if is_vector:
        spacing = max((counts * cell).max() / ARROWS_ON_A_SIDE, cell.min())
        strides = np.maximum(np.round(spacing / cell).astype(int), 1)
        across, up = (np.arange((count - 1) % stride // 2, count, stride) for count, stride in zip(counts, strides))
        arrows = layer[np.ix_(up, across)][..., plane] / limit
        axes.quiver(edges[0][across] + cell[0] / 2, edges[1][up] + cell[1] / 2, arrows[..., 0], arrows[..., 1],
                    pivot="middle", angles="xy", scale_units="xy", scale=1.1 / spacing)
    axes.set(xlabel=view.labels[0], ylabel=view.labels[1])
    name = f"{source.title} along {component}" if is_vector else source.title
    figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.035, 1)), label=labelled(name, source.unit))
    return figure


def sites(positions: Array, values: Array, axis: str, component: str | None, name: str, unit: str) -> Figure:
    """The same for the sites of a lattice, as [site, component], seen along `axis`."""
    plane = [k for k in range(3) if "xyz"[k] != axis]
    is_vector = values.shape[1] == 3
    length = np.linalg.norm(values, axis=1)
    shown = length > 0 if is_vector else np.full(len(length), True)
    scale, length_unit = prefixed(positions[:, plane], "m")
    x, y = (positions[shown, k] / scale for k in plane)
    colour, limit = values[shown, "xyz".index(component or axis) if is_vector else 0], length.max() or 1
    figure = new_figure()
    axes = figure.axes[0]
    dots = axes.scatter(x, y, min(2e4 / len(length), 200), colour, cmap="coolwarm", vmin=-limit, vmax=limit,
                        linewidths=0)
    if is_vector and 1 < len(x) <= 4 * ARROWS_ON_A_SIDE**2:
        spacing = np.partition(np.hypot(x - x[0], y - y[0]), 1)[1] or 1
        axes.quiver(x, y, *(values[shown, k] / limit for k in plane), pivot="middle", angles="xy", scale_units="xy",
                    scale=1.1 / spacing)
    axes.set(xlabel=f"{'xyz'[plane[0]]} ({length_unit})", ylabel=f"{'xyz'[plane[1]]} ({length_unit})", aspect="equal")
    figure.colorbar(dots, label=labelled(f"{name} along {component or axis}" if is_vector else name, unit))
    return figure
