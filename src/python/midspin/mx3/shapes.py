"""Shapes: tests of whole arrays of points at once."""
import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._library import library
from .faults import require
from .grid import Cells, pointer
from .names import script

# The three coordinates need only broadcast against each other, and so does the result.
OfPoints = Callable[[Cells, Cells, Cells], Any]


def turned(angle: float, a: Cells, b: Cells) -> tuple[Cells, Cells]:
    """The coordinates in a frame that is turned by the angle, from the first axis towards the second."""
    cosine, sine = np.cos(angle), np.sin(angle)
    return a * cosine + b * sine, b * cosine - a * sine


def folded(x: Cells, period: float) -> Cells:
    """Into the period round 0. On the negative side, mumax3 mirrors the image, and shapes depend on that."""
    if period in (0, math.inf):
        return x
    return np.where(np.abs(x) > period / 2, np.sign(x) * (np.fmod(np.abs(x + period / 2), period) - period / 2), x)


class Shape:
    def __init__(self, holds: OfPoints) -> None:
        self.holds = holds

    def __str__(self) -> str:
        return "shape"

    @script("Transl")
    def translate(self, dx: float, dy: float, dz: float) -> "Shape":
        return Shape(lambda x, y, z: self.holds(x - dx, y - dy, z - dz))

    @script("Scale")
    def scale(self, sx: float, sy: float, sz: float) -> "Shape":
        return Shape(lambda x, y, z: self.holds(x / sx, y / sy, z / sz))

    @script("Repeat")
    def repeat(self, period_x: float, period_y: float, period_z: float) -> "Shape":
        return Shape(lambda x, y, z: self.holds(folded(x, period_x), folded(y, period_y), folded(z, period_z)))

    @script("RotX")
    def rotate_x(self, angle: float) -> "Shape":
        return Shape(lambda x, y, z: self.holds(x, *turned(angle, y, z)))

    @script("RotY")
    def rotate_y(self, angle: float) -> "Shape":
        def holds(x: Cells, y: Cells, z: Cells) -> Any:
            z, x = turned(angle, z, x)
            return self.holds(x, y, z)
        return Shape(holds)

    @script("RotZ")
    def rotate_z(self, angle: float) -> "Shape":
        return Shape(lambda x, y, z: self.holds(*turned(angle, x, y), z))

    @script("Add")
    def union(self, other: "Shape") -> "Shape":
        return Shape(lambda x, y, z: self.holds(x, y, z) | other.holds(x, y, z))

    @script("Intersect")
    def intersection(self, other: "Shape") -> "Shape":
        return Shape(lambda x, y, z: self.holds(x, y, z) & other.holds(x, y, z))

    @script("Sub")
    def difference(self, other: "Shape") -> "Shape":
        return Shape(lambda x, y, z: self.holds(x, y, z) & ~other.holds(x, y, z))

    @script("Xor")
    def either(self, other: "Shape") -> "Shape":
        return Shape(lambda x, y, z: self.holds(x, y, z) ^ other.holds(x, y, z))

    @script("Inverse")
    def inverse(self) -> "Shape":
        return Shape(lambda x, y, z: ~self.holds(x, y, z))


@script("Universe")
def universe() -> Shape:
    return Shape(lambda x, y, z: np.True_)


@script("Ellipsoid")
def ellipsoid(diameter_x: float, diameter_y: float, diameter_z: float) -> Shape:
    return Shape(lambda x, y, z: (x / diameter_x) ** 2 + (y / diameter_y) ** 2 + (z / diameter_z) ** 2 <= 0.25)


@script("Ellipse")
def ellipse(diameter_x: float, diameter_y: float) -> Shape:
    return Shape(lambda x, y, z: (x / diameter_x) ** 2 + (y / diameter_y) ** 2 <= 0.25)


@script("Circle")
def circle(diameter: float) -> Shape:
    return ellipse(diameter, diameter)


@script("Cylinder")
def cylinder(diameter: float, height: float) -> Shape:
    return circle(diameter).intersection(Shape(lambda x, y, z: abs(z) <= height / 2))


@script("Superball")
def superball(diameter: float, p: float) -> Shape:
    return Shape(lambda *point: (sum(abs(2 * each / diameter) ** (2 * p) for each in point) <= 1) & (p > 0))


@script("Cone")
def cone(diameter: float, height: float) -> Shape:
    return Shape(lambda x, y, z: (z * (height - z) >= 0)
                 & ((x / diameter) ** 2 + (y / diameter) ** 2 <= (1 - z / height) ** 2 / 4))


@script("Rect")
def rectangle(side_x: float, side_y: float) -> Shape:
    return Shape(lambda x, y, z: (abs(x) < side_x / 2) & (abs(y) < side_y / 2))


@script("Square")
def square(side: float) -> Shape:
    return rectangle(side, side)


@script("Cuboid")
def cuboid(side_x: float, side_y: float, side_z: float) -> Shape:
    return rectangle(side_x, side_y).intersection(Shape(lambda x, y, z: abs(z) < side_z / 2))


@script("Triangle")
def triangle(x0: float, y0: float, x1: float, y1: float, x2: float, y2: float) -> Shape:
    """A point is inside if it is on the inner side of each edge."""
    turn = np.sign((x1 - x0) * (y2 - y0) - (y1 - y0) * (x2 - x0))

    def side(xa: float, ya: float, xb: float, yb: float) -> Shape:
        return Shape(lambda x, y, z: (turn * ((xb - xa) * (y - ya) - (yb - ya) * (x - xa)) >= 0) & (turn != 0))
    return side(x0, y0, x1, y1).intersection(side(x1, y1, x2, y2)).intersection(side(x2, y2, x0, y0))


@script("XRange")
def x_range(low: float, high: float) -> Shape:
    return Shape(lambda x, y, z: (low <= x) & (x < high))


@script("YRange")
def y_range(low: float, high: float) -> Shape:
    return Shape(lambda x, y, z: (low <= y) & (y < high))


@script("ZRange")
def z_range(low: float, high: float) -> Shape:
    return Shape(lambda x, y, z: (low <= z) & (z < high))


def voxels(inside: Callable[[tuple[Cells, ...]], Cells], counts: tuple[int, ...], spacing: tuple[float, ...]) -> Shape:
    """A block of boxes round the origin. `inside` looks them up by their indices."""
    def holds(*point: Cells) -> Any:
        indices = [np.floor(each / size + count / 2) for each, size, count in zip(point, spacing, counts)]
        nearest = tuple(np.clip(np.nan_to_num(each), 0, count - 1).astype(int) for each, count in zip(indices, counts))
        return inside(nearest) & (indices[0] == nearest[0]) & (indices[1] == nearest[1]) & (indices[2] == nearest[2])
    return Shape(holds)


def grains(spacing: float, dimensions: int, seed: int) -> Callable[[Cells, Cells, Cells], Cells]:
    """A Voronoi pattern with no bounds, with one grain to a square or cube of that spacing on average. It gives each
    point its grain's centre, and then a number from 0 to 1 that is the grain's own."""
    require(0 < spacing < math.inf, "the size of a grain must be more than 0")

    def nearest(x: Cells, y: Cells, z: Cells) -> Cells:
        points = np.stack(np.broadcast_arrays(x, y, z if dimensions == 3 else np.zeros(())), axis=-1) / spacing
        points = np.ascontiguousarray(np.clip(np.nan_to_num(points), -1e14, 1e14))
        found = np.empty((*points.shape[:-1], 4))
        library().MidspinNearestCentres(ctypes.c_int64(seed), dimensions, ctypes.c_int64(points.size // 3),
                                        pointer(points), pointer(found))
        found[..., :3] *= spacing
        return found
    return nearest


@script("GrainRoughness")
def rough_surface(grain_size: float, z_low: float, z_high: float, seed: int) -> Shape:
    nearest = grains(grain_size, 2, seed)
    return Shape(lambda x, y, z: (z <= z_low) | (z < z_low + (z_high - z_low) * nearest(x, y, z)[..., 3]))
