"""Turns Python values into the text of a problem file, with arrays of cells set apart."""
import json
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[np.float64]
MOST_NESTING = 32


def as_numbers(value: object, place: str) -> Array:
    """Refuses what numpy would convert with a loss: complex numbers, text and masked cells."""
    try:
        array = np.asarray(value)
    except (ValueError, TypeError) as cause:
        raise InputError(f"{place}: this is no array of numbers ({cause})") from None
    if array.dtype.kind not in "biuf" or np.ma.is_masked(value):  # type: ignore[no-untyped-call]
        held = "masked ones" if isinstance(value, np.ma.MaskedArray) else array.dtype
        raise InputError(f"{place}: it must hold real numbers, not {held}")
    return np.require(array, np.float64, ["C", "A"])


def depth(value: object) -> int:
    """How many dimensions it has, by its first item."""
    levels = 0
    while isinstance(value, (list, tuple)) and value and levels < MOST_NESTING:
        value, levels = value[0], levels + 1
    return levels + int(getattr(value, "ndim", 0))


@dataclass
class Text:
    """JSON, which is also YAML, and the arrays that it names."""

    json: bytes = b""
    arrays: dict[str, Array] = field(default_factory=dict)

    def set_apart(self, value: object, place: str) -> str:
        name = f"array_{len(self.arrays) + 1}"
        self.arrays[name] = as_numbers(value, place)
        return name

    def datum(self, value: object, place: str) -> object:
        """An entry of `data`, in which every list or array is a table or a map."""
        if isinstance(value, (list, tuple)) or hasattr(value, "__array__"):
            value = {"array": value}
        if isinstance(value, Mapping) and "array" in value:
            name = self.set_apart(value["array"], place)
            if isinstance(value["array"], tuple) and self.arrays[name].shape == (2, 2):
                raise InputError(f"{place}: these may be two rows, or times and values; give a list or array of rows")
            value = {**value, "array": name}
        return self.plain(value, place, 2, False)

    def plain(self, value: object, place: str, level: int, of_cells: bool) -> object:
        if value is None or type(value) in (float, int, str, bool):
            return value
        if level > MOST_NESTING:
            raise InputError(f"{place[:100]}: the value nests past the limit of {MOST_NESTING}")
        if level == 1 and place == "data" and isinstance(value, Mapping):
            return {str(name): self.datum(item, f"data.{name}") for name, item in value.items()}
        if isinstance(value, Mapping):
            return {str(key): self.plain(item, f"{place}.{key}".lstrip("."), level + 1, of_cells or key == "material")
                    for key, item in value.items()}
        if place == "via" and isinstance(value, (list, tuple)):  # a list of states, each of which may be an array
            return [self.plain(item, "via state", level + 1, False) for item in value]
        if isinstance(value, os.PathLike):
            return os.fsdecode(value)
        dimensions = depth(value)
        is_array = hasattr(value, "__array__")
        # A strain is six values, each of which may be one of cells.
        has_parts = isinstance(value, (list, tuple)) or tuple(getattr(value, "shape", ()))[-1:] == (6,)
        if has_parts and place.lower().split(".")[-1] == "strain":
            parts = value if isinstance(value, (list, tuple)) else list(np.moveaxis(np.asarray(value), -1, 0))
            return [self.plain(part, f"{place}.{k + 1}", level + 1, True) for k, part in enumerate(parts)]
        # Where a value can be one of cells, an array that is no vector is meant as one, and its shape is at fault.
        if dimensions > 2 or (of_cells and is_array and dimensions > 0 and getattr(value, "shape", ()) != (3,)):
            return {"array": self.set_apart(value, place)}
        if is_array:
            array = np.asarray(value)
            return self.plain((array.astype(float) if array.dtype.kind == "f" else array).tolist(), place, level + 1,
                              False)
        if isinstance(value, (list, tuple, range)):
            return [self.plain(item, place, level + 1, False) for item in value]
        if isinstance(value, str):
            return str(value)
        if isinstance(value, numbers.Real):
            return int(value) if isinstance(value, numbers.Integral) else float(value)
        raise InputError(f"{place}: it must be a number, a formula in a string, a list or an array, not "
                         f"{type(value).__name__}")


def encode(value: object, place: str = "", of_cells: bool = False) -> Text:
    text = Text()
    plain = text.plain(value, place, 0, of_cells)
    text.json = json.dumps(plain, ensure_ascii=False).encode(errors="surrogateescape")
    return text


def name_bytes(name: object, what: str) -> bytes:
    """A name or a path, as C takes it."""
    if not isinstance(name, (str, os.PathLike)) or "\0" in os.fsdecode(name):
        raise InputError(f"{what} must be a string, not {name!r:.60}")
    return os.fsencode(name)
