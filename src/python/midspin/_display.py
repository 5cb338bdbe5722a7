"""A field as labelled data, and as a picture."""
import io
from typing import Any

import numpy as np

from ._text import Array
from .errors import InputError


def to_xarray(name: str, unit: str, values: Array, positions: Array, is_mesh: bool, t: float) -> Any:
    import xarray
    sites = ["x", "y", "z"] if is_mesh else ["i", "j", "k", "site"][:positions.ndim - 1]
    metres = {"units": "m"}
    coordinates: dict[str, Any] = {"t": ((), t, {"units": "s"})}
    for axis, label in enumerate("xyz"):
        line = np.moveaxis(positions, axis, 0)[:, 0, 0, ..., axis]
        coordinates[label] = (label, line, metres) if is_mesh else (sites, positions[..., axis], metres)
    is_vector = values.ndim > len(sites)
    if is_vector:
        coordinates["component"] = ["x", "y", "z"]
    return xarray.DataArray(values, coordinates, sites + ["component"] * is_vector, name, {"units": unit})


def draw_mesh(name: str, unit: str, values: Array, corner: Array, cell_size: Array, axis: str, index: int | None,
              component: str | None) -> Any:
    from .plot import charts, ovf
    return charts.field(ovf.Field(values.transpose(2, 1, 0, 3), corner, cell_size, name, unit, 1), axis, index,
                        component)


def draw_lattice(name: str, unit: str, values: Array, positions: Array, axis: str, index: int | None,
                 component: str | None) -> Any:
    from .plot import charts
    normal = "xyz".index(axis)
    index = values.shape[normal] // 2 if index is None else index
    if not 0 <= index < values.shape[normal]:
        raise InputError(f"there is no layer {index} across {axis}; they run from 0 to {values.shape[normal] - 1}")
    layer = np.take(values, index, normal).reshape(-1, values.shape[-1])
    return charts.sites(np.take(positions, index, normal).reshape(-1, 3), layer, axis, component, name, unit)


def png(figure: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100, bbox_inches="tight")
    return buffer.getvalue()
