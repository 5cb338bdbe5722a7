"""Fields on rectangular meshes, from OVF 1.0 and 2.0 files."""
import math
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .table import Array, InputError

CHECK_VALUES = {4: 1234567.0, 8: 123456789012345.0}


@dataclass
class Field:
    values: Array  # [z, y, x, component]; a binary file is mapped, so a slice of a huge one is cheap
    corner: Array  # this and the next are along x, y, z, in metres
    cell_size: Array
    title: str
    unit: str
    multiplier: float


def read_header(file: BinaryIO) -> dict[str, str]:
    """Stops after the line that begins the data, which is then the value of `begin`."""
    header: dict[str, str] = {}
    while not header.get("begin", "").lower().startswith("data"):
        line = file.readline(1 << 16).decode("utf-8-sig", "replace")
        if not line or line.strip()[:1] not in "#":
            raise ValueError("it has no OVF header")
        key, _, text = line.partition("##")[0].lstrip("# ").partition(":")
        header[key.strip().lower()] = text.strip()
    return header


def read_values(file: BinaryIO, encoding: str, count: int) -> Array:
    if "binary" not in encoding.lower():
        words = [word for line in file for word in line.partition(b"#")[0].split()]
        return np.array(words[:count], float)
    width, start = int(encoding.split()[-1]), file.tell()
    check = file.read(width)
    for order in "<>":
        if width in CHECK_VALUES and np.frombuffer(check, f"{order}f{width}", 1)[0] == CHECK_VALUES[width]:
            available = file.seek(0, 2) - start - width
            return np.memmap(file, f"{order}f{width}", "r", start + width, (min(count, available // width),))
    raise ValueError("its check value is wrong")


def read_field(path: Path) -> Field:
    try:
        with open(path, "rb") as file:
            header = read_header(file)
            shape = [int(header[axis + "nodes"]) for axis in "zyx"] + [int(header.get("valuedim", 3))]
            if min(shape) < 1 or shape[3] not in (1, 3):
                raise ValueError("it holds neither scalars nor vectors")
            values = read_values(file, header["begin"], math.prod(shape))
        if values.size < math.prod(shape):
            raise ValueError("its data end early")
        metres = {"nm": 1e-9, "um": 1e-6}.get(header.get("meshunit", "m"), 1)
        corner = np.array([header.get(axis + "min", 0) for axis in "xyz"], float) * metres
        cell_size = np.array([header[axis + "stepsize"] for axis in "xyz"], float) * metres
        units = header.get("valueunits", header.get("valueunit", "")).split()
        return Field(values.reshape(shape), corner, cell_size, header.get("title", ""), units[0] if units else "1",
                     float(header.get("valuemultiplier", 1)))
    except KeyError as key:
        raise InputError(f"cannot read {path} as a rectangular OVF file: its header has no {key}") from None
    except ValueError as cause:
        raise InputError(f"cannot read {path} as OVF: {cause}") from None
