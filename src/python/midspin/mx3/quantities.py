"""What a script can average, tabulate, save and combine."""
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .arrays import Slice
from .faults import require
from .grid import Box, Cells, Grid
from .names import Effect, script
from .printing import line_of
from .sample import Region, Sample, region_number
from .timed import quotient
from .values import Measured, MeasuredVector, Numbers, Vector

Mean = Callable[["Quantity"], list[float]]
Kind = TypeVar("Kind", bound="Quantity")


def over_box(quantity: "Quantity") -> list[float]:
    grid = quantity.grid()
    return [total / grid.count for total in grid.total(quantity.values())]


def over_geometry(quantity: "Quantity") -> list[float]:
    grid, fill = quantity.grid(), quantity.sample.fill
    if fill is None or grid != quantity.sample.grid:
        return over_box(quantity)
    *totals, volume = grid.ranks.total([*np.einsum("xyzc,xyz->c", quantity.values(), fill[..., 0]), fill.sum()])
    return [quotient(total, volume) for total in totals]


class Quantity:
    """`values` gives this rank's cells of `grid`. They must not be changed."""

    def __init__(self, sample: Sample, name: str, unit: str, components: int, values: Callable[[], Cells],
                 mean: Mean = over_box, grid: Callable[[], Grid] | None = None) -> None:
        self.sample, self.name, self.unit, self.components = sample, name, unit, components
        self.values, self.averager = values, mean
        self.grid = grid or (lambda: sample.grid)

    def mean(self) -> list[float]:
        return self.averager(self)

    def __str__(self) -> str:
        return line_of(tuple(self.mean()))

    def in_region(self, kind: type[Kind], region: Region) -> Kind:
        sample, region = self.sample, region_number(region)

        def values() -> Cells:
            require(self.grid() == sample.grid, "a cropped quantity has no regions; take the region first")
            return np.where(sample.regions == region, self.values(), 0.0)

        def mean(part: Quantity) -> list[float]:
            return [quotient(total, sample.region_sizes()[region]) for total in sample.grid.total(part.values())]
        return kind(sample, f"{self.name}.region{region}", self.unit, self.components, values, mean)

    @script("Name")
    def get_name(self) -> str:
        return self.name

    @script("Unit")
    def get_unit(self) -> str:
        return self.unit

    @script("NComp")
    def get_components(self) -> int:
        return self.components

    @script("Comp")
    def component(self, index: int) -> "ScalarField":
        require(0 <= index < self.components, f"{self.name} has no component {index}")
        return ScalarField(self.sample, f"{self.name}_{'xyz'[index]}", self.unit, 1,
                           lambda: self.values()[..., index:index + 1], over_geometry, self.grid)

    @script("HostCopy", Effect.UNSAVED)
    def gather(self) -> Slice:
        grid = self.grid()
        return Slice(np.array(grid.part(self.values(), Box((0, 0, 0), grid.cells)), float))


class Combination(Quantity):
    """A scalar or a vector, by what it is made of."""

    @script("Average", Effect.MEASURES)
    def average(self) -> Numbers:
        return Numbers(self.mean())


class ScalarField(Quantity):
    @script("Average", Effect.MEASURES)
    def average(self) -> float:
        return self.mean()[0]

    @script("Region")
    def region(self, region: Region) -> "ScalarField":
        return self.in_region(ScalarField, region)


class VectorField(Quantity):
    @script("Average", Effect.MEASURES)
    def average(self) -> Vector:
        return Vector(self.mean())

    @script("Region")
    def region(self, region: Region) -> "VectorField":
        return self.in_region(VectorField, region)


class ScalarValue(ScalarField, Measured):
    def __init__(self, sample: Sample, name: str, unit: str, value: Callable[[], float]) -> None:
        super().__init__(sample, name, unit, 1, lambda: sample.grid.spread(value()), lambda _: [float(value())])

    @script("Get", Effect.MEASURES)
    def get(self) -> float:
        return self.average()


class VectorValue(VectorField, MeasuredVector):
    def __init__(self, sample: Sample, name: str, unit: str, value: Callable[[], list[float]]) -> None:
        super().__init__(sample, name, unit, 3, lambda: sample.grid.spread(value()), lambda _: value())

    @script("Get", Effect.MEASURES)
    def get(self) -> Vector:
        return self.average()
