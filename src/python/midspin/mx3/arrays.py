"""What a script loads or builds for itself: whole arrays, and functions from tables."""
import bisect
import csv
import hashlib
import io
import math
import os
from typing import Annotated

import numpy as np

from . import files, syntax
from .faults import ScriptError, require
from .grid import Cells, Ranks
from .names import Effect, script
from .timed import Samples, Timed, apply
from .values import Callee, Numbers, Vector


class Slice:
    """Every rank has all of it."""

    def __init__(self, values: Cells) -> None:
        self.values = values

    def __str__(self) -> str:
        return str(self.values.T.tolist()).replace(",", "")

    def place(self, c: int, ix: int, iy: int, iz: int) -> tuple[int, ...]:
        nx, ny, nz, components = self.values.shape
        if not (0 <= ix < nx and 0 <= iy < ny and 0 <= iz < nz and 0 <= c < components):
            raise ScriptError(f"a slice of {components} x {nx} x {ny} x {nz} has no place ({c}, {ix}, {iy}, {iz})")
        return ix, iy, iz, c

    @script("Get")
    def get(self, component: int, ix: int, iy: int, iz: int) -> float:
        return float(self.values[self.place(component, ix, iy, iz)])

    @script("Set")
    def set(self, component: int, ix: int, iy: int, iz: int, value: float) -> None:
        self.values[self.place(component, ix, iy, iz)] = value

    @script("SetScalar")
    def set_scalar(self, ix: int, iy: int, iz: int, value: float) -> None:
        self.set(0, ix, iy, iz, value)

    @script("SetVector")
    def set_vector(self, ix: int, iy: int, iz: int, value: Vector) -> None:
        self.values[self.place(2, ix, iy, iz)[:3]][:3] = value

    @script("Comp")
    def component(self, component: int) -> "Slice":
        self.place(component, 0, 0, 0)
        return Slice(self.values[..., component:component + 1])

    @script("HostCopy")
    def copy(self) -> "Slice":
        return Slice(self.values.copy())

    @script("NComp")
    def components(self) -> int:
        return self.values.shape[3]

    @script("Size")
    def size(self) -> Numbers:
        return Numbers(map(float, self.values.shape[:3]))

    @script("Len")
    def length(self) -> int:
        return math.prod(self.values.shape[:3])


class TableFunction(Callee):
    def __init__(self, times: list[float], values: list[float]) -> None:
        name = "table_" + hashlib.sha256(np.array([times, values]).tobytes()).hexdigest()[:16]
        self.samples = Samples(name, tuple(times), tuple(values))

    def interpolate(self, x: float) -> float:
        times, values = self.samples.times, self.samples.values
        after = bisect.bisect_right(times, x)
        if after in (0, len(times)):
            return values[max(after - 1, 0)]
        share = (x - times[after - 1]) / (times[after] - times[after - 1])
        return values[after - 1] + share * (values[after] - values[after - 1])

    def call(self, argument: float) -> float:
        result = apply(self.samples.name + "({0})", self.interpolate, argument)
        if isinstance(result, Timed):
            result.tables[self.samples.name] = self.samples
        return result


def staircase(edges: list[float], levels: list[float]) -> TableFunction:
    """From each edge on, it has the next level. A step rises over the last few bits before its edge."""
    times = [time for edge in edges for time in (edge - max(64 * math.ulp(edge), 1e-40), edge)]
    return TableFunction(times, [level for pair in zip(levels, levels[1:]) for level in pair])


def read_columns(path: str, columns: tuple[int, int]) -> list[tuple[float, ...]]:
    with open(path, "rb") as file:
        lines = csv.reader(io.StringIO(syntax.decode(file.read()).lstrip("\ufeff")))
    rows: list[tuple[float, ...]] = []
    try:
        for line in lines:
            if "".join(line).strip() and not line[0].startswith("#"):
                rows.append(tuple(float(line[column]) for column in columns))
                require(all(map(math.isfinite, rows[-1])) and (len(rows) == 1 or rows[-1][0] > rows[-2][0]),
                        f"{path}:{lines.line_num}: the numbers must be finite, and the first column must rise")
    except (ValueError, IndexError, csv.Error):
        raise ScriptError(f"{path}:{lines.line_num}: the columns {columns} must hold numbers, between commas") from None
    require(rows, f"{path} holds no row of numbers")
    return rows


def check_method(method: str) -> None:
    require(method in ("linear", "nearest", "step"), f"the method must be linear, nearest or step, not {method!r}")


class Arrays:
    def __init__(self, ranks: Ranks) -> None:
        self.ranks = ranks

    @script("NewSlice")
    def new(self, components: int, nx: int, ny: int, nz: int) -> Slice:
        shape = nx, ny, nz, components
        room = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        require(min(shape) > 0, "a slice's sizes must be more than 0")
        require(not self.ranks.any(8 * math.prod(shape) > room), "this slice does not fit into the memory")
        return Slice(np.zeros(shape))

    @script("NewVectorMask")
    def new_vectors(self, nx: int, ny: int, nz: int) -> Slice:
        return self.new(3, nx, ny, nz)

    @script("NewScalarMask")
    def new_scalars(self, nx: int, ny: int, nz: int) -> Slice:
        return self.new(1, nx, ny, nz)

    @script("LoadFile", Effect.READS)
    def load(self, path: str) -> Slice:
        with self.ranks.together(ScriptError):
            return Slice(files.read_field(path)[0])

    @script("FunctionFromDatafile", Effect.READS)
    def load_function(self, path: str, x_column: int, y_column: int,
                      method: Annotated[str, check_method]) -> TableFunction:
        require(min(x_column, y_column) >= 0, "columns are counted from 0")
        with self.ranks.together(ScriptError):
            rows = read_columns(path, (x_column, y_column))
        times, values = [row[0] for row in rows], [row[1] for row in rows]
        if method == "step":
            return staircase(times, [0.0, *values])
        if len(times) == 1:
            return staircase(times, values * 2)
        if method == "nearest":
            return staircase([(a + b) / 2 for a, b in zip(times, times[1:])], values)
        return TableFunction(times, values)
