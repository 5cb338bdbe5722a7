"""Figures of spin waves: a dispersion relation, and maps of amplitude and phase."""
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from .charts import labelled, layer_of, new_figure, plain, prefixed
from .ovf import Field, read_field
from .table import Array, InputError, Table, read_table

MOST_MAPS = 12
Map = tuple[str, Field, Field]  # a title, and the real and imaginary parts


def by_wave_number(table: Table, column: str) -> Array:
    """A column of a dispersion, as [k, frequency]."""
    count, values = len(np.unique(table["k"])), table[column]
    if len(values) % count:
        raise InputError(f"{table.path} lacks some frequencies of some wave numbers")
    return values.reshape(count, -1)


def dispersion(table: Table, columns: Sequence[str] = ("S",), decades: float = 6, max_k: float = math.inf,
               max_frequency: float = math.inf) -> Figure:
    """Frequency against k in rad/µm, or in rad/nm past 10 rad/nm."""
    k, frequency = by_wave_number(table, "k")[:, 0], by_wave_number(table, "frequency")[0]
    shown = np.ix_(abs(k) <= max_k, frequency <= max_frequency)
    power = np.sum([by_wave_number(table, column) for column in columns], axis=0)[shown]
    if min(power.shape) < 2:
        raise InputError(f"{table.path}: a plot needs two wave numbers and two frequencies within its limits")
    if not power.max() > 0:
        raise InputError(f"{table.path}: {' + '.join(columns)} is 0 everywhere")
    k, frequency = k[shown[0].ravel()], frequency[shown[1].ravel()]
    k_scale, k_unit = (1e9, "rad/nm") if abs(k).max() > 1e10 else (1e6, "rad/µm")
    scale, unit = prefixed(frequency, "Hz")
    figure = new_figure()
    axes = figure.axes[0]
    colours = LogNorm(power.max() * 10.0**-decades, power.max())
    image = axes.pcolormesh(k / k_scale, frequency / scale, np.maximum(power.T, colours.vmin), norm=colours,
                            cmap="magma", shading="nearest", rasterized=True)
    axes.set(xlabel=f"k ({k_unit})", ylabel=f"frequency ({unit})")
    figure.colorbar(image, label=labelled(" + ".join(columns), "1/Hz"))
    return figure


def read_map(stem: Path, title: str) -> Map:
    re, im = (read_field(stem.with_name(f"{stem.name}_{part}.ovf")) for part in ("re", "im"))
    if re.values.shape != im.values.shape or re.values.shape[3] != 3:
        raise InputError(f"{stem}_re.ovf and its _im.ovf must hold vectors on the same mesh")
    return title, re, im


def read_maps(path: Path) -> list[Map]:
    """All those of a table STAGE_mode_maps.tsv, or the one whose real or imaginary part is this file."""
    if path.name.endswith(("_re.ovf", "_im.ovf")):
        return [read_map(path.with_name(path.name[:-len("_re.ovf")]), "")]
    if not path.name.endswith("_mode_maps.tsv"):
        raise InputError(f"{path}: name a file STAGE_mode_maps.tsv, or one that ends in _re.ovf")
    table, stage = read_table(path), path.name.removesuffix("_mode_maps.tsv")
    if len(table.rows) > MOST_MAPS:
        raise InputError(f"{path} has more than {MOST_MAPS} maps; name one of them, such as {stage}_map_000_re.ovf")
    scale, unit = prefixed(table["frequency"], "Hz")
    return [read_map(path.with_name(f"{stage}_map_{number:03.0f}"), f"{frequency / scale:.4g} {unit}")
            for number, frequency in zip(table["map"], table["frequency"])]


def mode_maps(maps: Sequence[Map], axis: str = "z", index: int | None = None, component: str | None = None) -> Figure:
    """A row for each map: one component's amplitude and phase in a layer. By default that is the strongest."""
    counts = layer_of(maps[0][1], axis, index).values.shape
    height = min(max(2.4 * counts[0] / counts[1], 1), 2.4)
    figure = Figure(figsize=(8, 0.4 + (height + 0.6) * len(maps)), layout="constrained")
    for row, (title, re, im) in zip(figure.subplots(len(maps), 2, squeeze=False), maps):
        layer = layer_of(re, axis, index)
        wave = layer.values + 1j * layer_of(im, axis, index).values
        shown = component or "xyz"[(abs(wave)**2).sum((0, 1)).argmax()]
        part = np.where(wave.any(-1), wave[..., "xyz".index(shown)], np.nan)  # vacuum is left blank
        panels = (abs(part), "magma", 0, abs(np.nan_to_num(part)).max() or 1, f"amplitude of m{shown}"), \
            (np.angle(part, deg=True), "twilight", -180, 180, "phase (degrees)")
        for axes, (values, colours, least, most, label) in zip(row, panels):
            image = axes.imshow(values, origin="lower", extent=layer.extent(), cmap=colours, vmin=least, vmax=most,
                                interpolation="nearest", aspect="equal" if height > 1 else "auto")
            axes.set(xlabel=layer.labels[0], ylabel=layer.labels[1])
            axes.set_title(plain(f"{title}: {label}" if title else label), fontsize="medium")
            figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
    return figure
