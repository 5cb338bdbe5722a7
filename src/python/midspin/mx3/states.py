"""Configurations of m. They are normalised only when they are put into the cells."""
import math
from typing import Any

import numpy as np

from .faults import require
from .grid import Cells
from .names import script
from .shapes import OfPoints, turned
from .values import Vector


class Configuration:
    def __init__(self, components: OfPoints) -> None:
        self.components = components

    def __str__(self) -> str:
        return "configuration"

    @script("Transl")
    def translate(self, dx: float, dy: float, dz: float) -> "Configuration":
        return Configuration(lambda x, y, z: self.components(x - dx, y - dy, z - dz))

    @script("Scale")
    def scale(self, sx: float, sy: float, sz: float) -> "Configuration":
        return Configuration(lambda x, y, z: self.components(x / sx, y / sy, z / sz))

    @script("RotZ")
    def rotate_z(self, angle: float) -> "Configuration":
        def components(x: Cells, y: Cells, z: Cells) -> Any:
            mx, my, mz = self.components(*turned(angle, x, y), z)
            return (*turned(-angle, mx, my), mz)
        return Configuration(components)

    @script("Add")
    def add(self, weight: float, other: "Configuration") -> "Configuration":
        return Configuration(lambda x, y, z: [own + weight * more for own, more
                                              in zip(self.components(x, y, z), other.components(x, y, z))])


def scrambled(bits: Cells) -> Cells:
    """The finaliser of Steele, Lea and Flood's SplitMix64."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return bits ^ bits >> np.uint64(31)


@script("RandomMagSeed")
def seeded_random(seed: int) -> Configuration:
    """It depends on the place alone, and so not on the ranks."""
    def components(*point: Cells) -> Any:
        bits = scrambled(np.array([seed % 2**64], np.uint64))
        for each in point:
            bits = scrambled(bits ^ (each + 0.0).view(np.uint64))
        mz, angle = bits * 2.0**-63 - 1, scrambled(bits) * 2.0**-63 * math.pi
        return np.sqrt(1 - mz * mz) * np.cos(angle), np.sqrt(1 - mz * mz) * np.sin(angle), mz
    return Configuration(components)


@script("RandomMag")
def random() -> Configuration:
    return seeded_random(0)


@script("Uniform")
def uniform(mx: float, my: float, mz: float) -> Configuration:
    return Configuration(lambda x, y, z: (mx, my, mz))


@script("Conical")
def conical(q: Vector, axis: Vector, angle: float) -> Configuration:
    """At the origin, m leans from the axis in the direction of rising polar angle."""
    require(axis.length() > 0, "the axis of a cone may not be zero")
    axis = axis.divide(axis.length())
    azimuthal = Vector((0.0, 0.0, 1.0)).cross(axis)
    if azimuthal.length() > 0:
        azimuthal = azimuthal.divide(azimuthal.length())
        polar = azimuthal.cross(axis)
    else:
        polar, azimuthal = Vector((1.0, 0.0, 0.0)), Vector((0.0, 1.0, 0.0))

    def components(x: Cells, y: Cells, z: Cells) -> Any:
        phase = q[0] * x + q[1] * y + q[2] * z
        first, second = np.sin(angle) * np.cos(phase), np.sin(angle) * np.sin(phase)
        return [np.cos(angle) * axis[c] + first * polar[c] + second * azimuthal[c] for c in range(3)]
    return Configuration(components)


@script("Helical")
def helical(q: Vector) -> Configuration:
    return conical(q, q, math.pi / 2)


@script("HopfionCompactSupport")
def hopfion(major_radius: float, minor_radius: float) -> Configuration:
    def components(x: Cells, y: Cells, z: Cells) -> Any:
        outward = np.hypot(x, y) - major_radius
        depth = 1 - (np.hypot(outward, z) / minor_radius) ** 2
        polar = np.where(depth > 0, math.pi * np.exp(1 - 1 / depth), 0)
        azimuth = np.arctan2(y, x) - np.arctan2(z, outward)
        return np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)
    return Configuration(components)


def radial(x: Cells, y: Cells) -> tuple[Cells, Cells, Cells]:
    """The distance from the z axis, and the direction away from it, which is 0 on the axis."""
    r = np.hypot(x, y)
    return r, np.where(r > 0, x / r, 0), np.where(r > 0, y / r, 0)


def vortex(cell: float, circulation: int, polarity: int, anti: bool) -> Configuration:
    def components(x: Cells, y: Cells, z: Cells) -> Any:
        r, cosine, sine = radial(x, y)
        mx, my = (-cosine, sine) if anti else (-sine, cosine)
        return circulation * mx, circulation * my, polarity * np.where(r > 0, 1.5 * np.exp(-(r / cell) ** 2 / 2), 1)
    return Configuration(components)


def skyrmion(cell: float, chirality: int, polarity: int, bloch: bool) -> Configuration:
    def components(x: Cells, y: Cells, z: Cells) -> Any:
        r, cosine, sine = radial(x, y)
        mz = polarity * (2 * np.exp(-(r / (8 * cell)) ** 2) - 1)
        mx, my = (-sine, cosine) if bloch else (cosine, sine)
        return chirality * (1 - abs(mz)) * mx, chirality * (1 - abs(mz)) * my, mz
    return Configuration(components)


def two_domains(cell: float, left: Vector, wall: Vector, right: Vector) -> Configuration:
    def components(x: Cells, y: Cells, z: Cells) -> Any:
        share = np.exp(-(x / (2 * cell)) ** 2)
        return [share * wall[c] + (1 - share) * np.where(x < 0, left[c], right[c]) for c in range(3)]
    return Configuration(components)


def between_domains(middle: Configuration, width: float, mx_left: float, mx_right: float) -> Configuration:
    def components(x: Cells, y: Cells, z: Cells) -> Any:
        outside = np.where(x < 0, mx_left, mx_right), np.zeros(()), np.zeros(())
        return [np.where(abs(x) <= width / 2, own, other) for own, other in zip(middle.components(x, y, z), outside)]
    return Configuration(components)
