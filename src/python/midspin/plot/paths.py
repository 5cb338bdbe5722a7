"""The chart of a minimum energy path."""
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .ovf import read_field
from .table import Array, InputError, read_table

ELECTRON_VOLT = 1.602176634e-19  # J


def read_layer(file: Path) -> tuple[Array, float] | None:
    """The middle layer across the thinnest axis, and the aspect of its cells. None if there is no such file."""
    try:
        field = read_field(file)
    except (OSError, InputError):
        return None
    normal = int(np.argmin(field.values.shape[:3]))
    layer = np.array(np.moveaxis(field.values, normal, 0)[field.values.shape[normal] // 2], float)
    up, across = np.delete(field.cell_size[::-1], normal)
    return layer, float(up / across)


def draw_layer(axes: Axes, layer: Array, aspect: float, component: int, title: str) -> None:
    """A wire is drawn thicker than it is."""
    colour = np.where(layer.any(-1), layer[..., component], np.nan)
    axes.imshow(colour, origin="lower", cmap="coolwarm", vmin=-1, vmax=1, interpolation="nearest",
                aspect=max(aspect, 0.15 * layer.shape[1] / layer.shape[0]))
    axes.set(xticks=[], yticks=[])
    axes.set_title(title, fontsize="small")


def path(file: Path) -> Figure:
    """The energy along STAGE_path.tsv. Above it are five of the images, if their files lie beside the table."""
    table = read_table(file)
    distance, energy = table["distance"], (table["E_total"] - table["E_total"][0]) / ELECTRON_VOLT
    scale, unit = (1e3, "meV") if np.ptp(energy) < 0.1 else (1, "eV")
    top, last = int(energy.argmax()), len(energy) - 1
    stage = file.name.removesuffix("_path.tsv")
    layers = {image: found for image in sorted({0, top // 2, top, (top + last + 1) // 2, last})
              if (found := read_layer(file.with_name(f"{stage}_m_{image:06d}.ovf")))}

    figure = Figure(figsize=(6.4, 4.8 if layers else 3.8), layout="constrained")
    grid = figure.add_gridspec(2, max(len(layers), 1), height_ratios=[1, 3])
    axes = figure.add_subplot(grid[1 if layers else 0:, :])
    axes.plot(distance, scale * energy, "o-", markersize=4)
    axes.plot(distance[top], scale * energy[top], "*", color="C3", markersize=13,
              label=f"{scale * energy[top]:.5g} {unit} = {energy[top] * ELECTRON_VOLT:.4g} J")
    axes.set(xlabel="distance (rad)", ylabel=f"E_total above the start ({unit})")
    axes.margins(y=0.1)
    axes.legend()
    if not layers:
        return figure
    states = np.array([layer for layer, _ in layers.values()])
    component = int(((states[-1] - states[0])**2).sum((0, 1)).argmax())
    for place, (image, (layer, aspect)) in enumerate(layers.items()):
        draw_layer(figure.add_subplot(grid[0, place]), layer, aspect, component, f"m{'xyz'[component]}, image {image}")
        axes.annotate(str(image), (distance[image], scale * energy[image]), (0, 8), textcoords="offset points",
                      ha="center", fontsize="small")
    return figure
