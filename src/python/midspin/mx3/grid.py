"""Arrays of cells, split over ranks. Each has the shape of its rank's box, and then an axis of components."""
import ctypes
import functools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._handle import Handle
from ..errors import InputError
from .faults import Ending, ScriptError, Unwritable, require

Cells = NDArray[Any]
Triple = tuple[int, ...]


class Box(NamedTuple):
    first: Triple
    size: Triple

    def moved(self, offset: Triple) -> "Box":
        return Box(tuple(first + by for first, by in zip(self.first, offset)), self.size)

    def indices(self, axis: int) -> Cells:
        return np.arange(self.first[axis], self.first[axis] + self.size[axis])

    def within(self, other: "Box") -> tuple[slice, ...]:
        """Where the cells that the two share lie in an array that covers `other`."""
        return tuple(slice(min(max(first - origin, 0), extent), min(max(first + size - origin, 0), extent))
                     for first, size, origin, extent in zip(*self, *other))


NO_CELLS = Box((0, 0, 0), (0, 0, 0))


def along(axis: int, distance: int) -> Triple:
    return tuple(distance if k == axis else 0 for k in range(3))


def pointer(array: Cells) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


class Ranks:
    """All calls are collective."""

    def __init__(self) -> None:
        self.handle = Handle(None)
        rank, count = ctypes.c_int(), ctypes.c_int()
        self.handle.ask("GetRanks", ctypes.byref(rank), ctypes.byref(count))
        self.rank, self.count = rank.value, count.value

    def reduce(self, values: ArrayLike, largest: bool) -> list[float]:
        array = np.array(values, float, ndmin=1)
        if self.count > 1:
            self.handle.ask("Reduce", largest, array.size, pointer(array))
        return list(array.tolist())

    def total(self, values: ArrayLike) -> list[float]:
        return self.reduce(values, False)

    def largest(self, values: ArrayLike) -> list[float]:
        return self.reduce(values, True)

    def any(self, holds: object) -> bool:
        return self.largest(bool(holds))[0] > 0

    def move(self, array: Cells, has: Box, wants: Box, into: Cells | None = None) -> Cells:
        """Cells that no rank has are 0, or stay as they are in `into`. The result may be the array itself."""
        if self.count == 1 and has == wants and into is None:
            return array
        into = np.zeros((*wants.size, array.shape[3]), array.dtype) if into is None else into
        if self.count == 1:
            into[has.within(wants)] = array[wants.within(has)]
            return into
        source, box = np.ascontiguousarray(array), ctypes.c_int * 6
        self.handle.ask("MoveCells", array.shape[3] * array.itemsize, box(*has.first, *has.size), pointer(source),
                        box(*wants.first, *wants.size), pointer(into))
        return into

    @contextmanager
    def together(self, kind: type[Ending] = Unwritable) -> Iterator[None]:
        """For work with files that may fail on some ranks alone. It may hold no collective call."""
        fault = None
        try:
            yield
        except OSError as cause:
            fault = f"{cause.filename or 'a file'}: {cause.strerror or cause}"
        except ScriptError as cause:
            fault = str(cause)
        if self.any(fault):
            try:
                self.handle.call("Check", fault and fault.encode(errors="replace"))
            except InputError as shared:
                raise kind(str(shared)) from None


@dataclass(frozen=True)
class Grid:
    ranks: Ranks
    cells: Triple
    spacing: tuple[float, ...]
    periodic: tuple[bool, ...] = (False, False, False)

    @property
    def count(self) -> int:
        return math.prod(self.cells)

    @property
    def cell_volume(self) -> float:
        return math.prod(self.spacing)

    def slab(self, axis: int) -> Box:
        first, last = (self.cells[axis] * (self.ranks.rank + k) // self.ranks.count for k in (0, 1))
        return Box(along(axis, first), tuple(last - first if k == axis else self.cells[k] for k in range(3)))

    @functools.cached_property
    def box(self) -> Box:
        """It holds whole lines along x, so that its parts of a file are few."""
        return self.slab(1 if self.cells[1] > self.cells[2] else 2)

    def spread(self, values: ArrayLike) -> Cells:
        """A uniform field, which takes no memory."""
        array = np.array(values, float, ndmin=1)
        return np.broadcast_to(array, (*self.box.size, array.shape[-1]))

    def total(self, array: Cells) -> list[float]:
        return self.ranks.total([array[..., c].sum() for c in range(array.shape[3])])

    def largest(self, array: Cells) -> float:
        return self.ranks.largest(array.max(initial=-np.inf))[0]

    def local(self, cell: Triple) -> Triple | None:
        """Where a cell is in this rank's arrays, if it is."""
        require(all(0 <= index < count for index, count in zip(cell, self.cells)),
                f"there is no cell {cell} in a mesh of {self.cells} cells")
        place = tuple(index - first for index, first in zip(cell, self.box.first))
        return place if all(0 <= index < size for index, size in zip(place, self.box.size)) else None

    def cell(self, array: Cells, cell: Triple) -> list[float]:
        place = self.local(cell)
        return self.ranks.total(array[place] if place else np.zeros(array.shape[3]))

    def part(self, array: Cells, box: Box) -> Cells:
        return self.ranks.move(array, self.box, box)

    def shifted(self, array: Cells, offset: Triple) -> Cells:
        """Cell i goes to i + offset, and zeros come in."""
        return self.ranks.move(array, self.box.moved(offset), self.box)

    def neighbours(self, array: Cells, axis: int, distance: int) -> Cells:
        """Each cell gets the one that lies `distance` ahead: round a periodic axis, and 0 past an open edge."""
        if not self.periodic[axis]:
            return self.shifted(array, along(axis, -distance))
        distance %= self.cells[axis]
        result = np.array(self.shifted(array, along(axis, -distance)), order="C")
        return self.ranks.move(array, self.box.moved(along(axis, self.cells[axis] - distance)), self.box, result)

    def sources(self, cells: Triple) -> list[Cells]:
        """Which cell of a mesh with other counts each of this rank's cells takes, along each axis."""
        return [self.box.indices(axis) * cells[axis] // self.cells[axis] for axis in range(3)]

    def resample(self, array: Cells, old: "Grid") -> Cells:
        sources = self.sources(old.cells)
        box = NO_CELLS
        if all(self.box.size):
            box = Box(tuple(int(each[0]) for each in sources), tuple(int(each[-1] - each[0]) + 1 for each in sources))
        part = old.part(array, box)
        if box == NO_CELLS:
            return np.zeros((*self.box.size, array.shape[3]), array.dtype)
        return np.ascontiguousarray(part[np.ix_(*(each - first for each, first in zip(sources, box.first)))])


def dot(a: Cells, b: Cells) -> Cells:
    result: Cells = np.einsum("...c,...c->...", a, b)[..., None]
    return result


def ratio(a: Cells, b: Cells) -> Cells:
    """It is 0 where the divisor is."""
    result: Cells = np.divide(a, b, out=np.zeros(np.broadcast_shapes(a.shape, b.shape)), where=b != 0)
    return result


def unit(vectors: Cells) -> Cells:
    return ratio(vectors, np.sqrt(dot(vectors, vectors)))
