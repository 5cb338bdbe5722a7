"""Quantities that a script builds from others: sums, products, crops and averages over time."""
from collections.abc import Callable

import numpy as np

from .faults import require
from .grid import Box, Cells, Grid, dot, ratio, unit
from .journal import Journal
from .names import Effect, script
from .quantities import Combination, Quantity, over_box, over_geometry
from .sample import Region, Sample, region_number
from .shapes import Shape
from .solving import Follower
from .values import Vector


class Combiner:
    def __init__(self, sample: Sample, journal: Journal, followers: list[Follower]) -> None:
        self.sample, self.journal, self.followers = sample, journal, followers

    def combine(self, name: str, components: int, rule: Callable[..., Cells], *parts: Quantity) -> Combination:
        def values() -> Cells:
            require(len({part.grid().cells for part in parts}) == 1, f"the arguments of {name} differ in their cells")
            return rule(*(part.values() for part in parts))
        return Combination(self.sample, "unnamed." + name, "?", components, values, over_geometry, parts[0].grid)

    def of_vectors(self, name: str, components: int, rule: Callable[..., Cells], *parts: Quantity) -> Combination:
        require(all(part.components == 3 for part in parts), f"{name} takes only quantities that are vectors")
        return self.combine(name, components, rule, *parts)

    @script("Const")
    def constant(self, value: float) -> Combination:
        return Combination(self.sample, "unnamed.Const", "?", 1, lambda: self.sample.grid.spread(value))

    @script("ConstVector")
    def constant_vector(self, x: float, y: float, z: float) -> Combination:
        return Combination(self.sample, "unnamed.ConstVector", "?", 3, lambda: self.sample.grid.spread([x, y, z]))

    @script("Madd")
    def weighted_sum(self, a: Quantity, b: Quantity, weight_a: float, weight_b: float) -> Combination:
        require(a.components == b.components, "a scalar and a vector cannot be added")
        return self.combine("Madd", a.components, lambda a, b: np.asarray(weight_a * a + weight_b * b), a, b)

    @script("Add")
    def add(self, a: Quantity, b: Quantity) -> Combination:
        require(a.components == b.components, "a scalar and a vector cannot be added")
        return self.combine("Add", a.components, np.add, a, b)

    @script("Mul")
    def multiply(self, a: Quantity, b: Quantity) -> Combination:
        return self.combine("Mul", max(a.components, b.components), np.multiply, a, b)

    @script("Div")
    def divide(self, a: Quantity, b: Quantity) -> Combination:
        return self.combine("Div", max(a.components, b.components), ratio, a, b)

    @script("Dot")
    def dot(self, a: Quantity, b: Quantity) -> Combination:
        return self.of_vectors("Dot", 1, dot, a, b)

    @script("Cross")
    def cross(self, a: Quantity, b: Quantity) -> Combination:
        return self.of_vectors("Cross", 3, np.cross, a, b)

    @script("MulMV")
    def apply_matrix(self, row_x: Quantity, row_y: Quantity, row_z: Quantity, vector: Quantity) -> Combination:
        return self.of_vectors("MulMV", 3, lambda v, *rows: np.concatenate([dot(row, v) for row in rows], axis=3),
                               vector, row_x, row_y, row_z)

    @script("Normalized")
    def normalise(self, vector: Quantity) -> Combination:
        return self.of_vectors("Normalized", 3, unit, vector)

    @script("Shifted")
    def shift(self, quantity: Quantity, dx: int, dy: int, dz: int) -> Combination:
        offset = tuple(max(min(each, 10**9), -10**9) for each in (dx, dy, dz))
        return self.combine("Shifted", quantity.components, lambda values: quantity.grid().shifted(values, offset),
                            quantity)

    @script("Masked")
    def mask(self, quantity: Quantity, shape: Shape) -> Combination:
        masks: dict[int, Cells] = {}

        def rule(values: Cells) -> Cells:
            require(quantity.grid() == self.sample.grid, "a cropped quantity cannot be masked; mask it first")
            if self.sample.mesh_version not in masks:
                masks.clear()
                masks[self.sample.mesh_version] = self.sample.inside(shape)
            return np.where(masks[self.sample.mesh_version], values, 0.0)
        return self.combine("Masked", quantity.components, rule, quantity)

    @script("RunningAverage", Effect.UNSAVED)
    def running_average(self, quantity: Quantity) -> Combination:
        clock, grid = self.sample.clock, quantity.grid()
        total, last, duration = np.zeros((*grid.box.size, quantity.components)), clock.t, 0.0

        def follow() -> None:
            nonlocal total, last, duration
            require(quantity.grid().cells == grid.cells, "the mesh has changed under a RunningAverage")
            if clock.t > last:
                total += (clock.t - last) * quantity.values()
                last, duration = clock.t, duration + clock.t - last
        self.followers.append(follow)
        return Combination(self.sample, "unnamed.RunningAverage", "?", quantity.components,
                           lambda: total / (duration or 1), over_geometry, lambda: grid)

    @script("Sum", Effect.MEASURES)
    def total(self, quantity: Quantity) -> float:
        return sum(quantity.grid().total(quantity.values()))

    @script("SumVector", Effect.MEASURES)
    def total_vector(self, quantity: Quantity) -> Vector:
        require(quantity.components == 3, "SumVector takes only a quantity that is a vector")
        return Vector(quantity.grid().total(quantity.values()))

    @script("Crop")
    def crop(self, quantity: Quantity, x1: int, x2: int, y1: int, y2: int, z1: int, z2: int) -> Combination:
        whole, first, ends = quantity.grid(), (x1, y1, z1), (x2, y2, z2)
        name = quantity.name + "_"
        for axis, low, end, count in zip("xyz", first, ends, whole.cells):
            require(0 <= low < end <= count, f"the cells {low} to {end} along {axis} are not a part of 0 to {count}")
            if end - low < count:
                name += f"{axis}range{low}_" if end == low + 1 else f"{axis}range{low}-{end}_"
        cells = tuple(end - low for low, end in zip(first, ends))

        def grid() -> Grid:
            return Grid(whole.ranks, cells, quantity.grid().spacing)
        return Combination(self.sample, name, quantity.unit, quantity.components,
                           lambda: quantity.grid().part(quantity.values(), grid().box.moved(first)), over_box, grid)

    def crop_along(self, axis: int, quantity: Quantity, first: int, end: int) -> Combination:
        ranges = [(first, end) if k == axis else (0, count) for k, count in enumerate(quantity.grid().cells)]
        return self.crop(quantity, *(bound for pair in ranges for bound in pair))

    @script("CropX")
    def crop_x(self, quantity: Quantity, first: int, end: int) -> Combination:
        return self.crop_along(0, quantity, first, end)

    @script("CropY")
    def crop_y(self, quantity: Quantity, first: int, end: int) -> Combination:
        return self.crop_along(1, quantity, first, end)

    @script("CropZ")
    def crop_z(self, quantity: Quantity, first: int, end: int) -> Combination:
        return self.crop_along(2, quantity, first, end)

    @script("CropLayer")
    def crop_layer(self, quantity: Quantity, layer: int) -> Combination:
        return self.crop_along(2, quantity, layer, layer + 1)

    @script("CropRegion")
    def crop_region(self, quantity: Quantity, region: Region) -> Combination:
        def bounds() -> list[int]:
            box: Box = self.sample.grid.box
            found = np.nonzero(self.sample.regions[..., 0] == region_number(region))
            extremes = self.sample.ranks.largest([(sign * (found[axis] + box.first[axis])).max(initial=-2**40)
                                                  for axis in range(3) for sign in (-1, 1)])
            require(extremes[1] >= 0, f"region {region} holds no cell")
            return [int(value + 1 if k % 2 else -value) for k, value in enumerate(extremes)]
        return self.crop(quantity, *self.journal.observe(bounds))
