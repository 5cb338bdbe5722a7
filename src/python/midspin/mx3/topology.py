"""The topological charge and the Hopf index, from the flux m . (dm/da x dm/db) through each cell."""
import functools
import math
from collections.abc import Callable

import numpy as np

from .grid import Cells, Grid, dot, ratio
from .quantities import Quantity, ScalarField, ScalarValue, VectorField
from .sample import Sample

Flux = Callable[[Grid, Cells, int], Cells]  # along an axis, in 1/m^2


def present(m: Cells) -> Cells:
    return dot(m, m) > 0


def derivative(grid: Grid, m: Cells, axis: int, reach: int) -> Cells:
    """Over as many cells, up to `reach` on each side, as are there. It is central where both neighbours are."""
    ahead, behind = (grid.neighbours(m, axis, side) for side in (1, -1))
    has_ahead, has_behind = present(ahead), present(behind)
    central, forward, backward = (ahead - behind) / 2, ahead - m, m - behind
    if reach > 1:
        far_ahead, far_behind = (grid.neighbours(m, axis, side) for side in (2, -2))
        has_far_ahead, has_far_behind = present(far_ahead), present(far_behind)
        central += (has_far_ahead & has_far_behind) * (central / 3 - (far_ahead - far_behind) / 12)
        forward -= has_far_ahead * (far_ahead - 2 * ahead + m) / 2
        backward += has_far_behind * (far_behind - 2 * behind + m) / 2
    one_sided = has_ahead * forward + has_behind * backward
    return np.where(has_ahead & has_behind, central, one_sided) / grid.spacing[axis]


def by_differences(reach: int, grid: Grid, m: Cells, normal: int) -> Cells:
    first, second = (derivative(grid, m, (normal + k) % 3, reach) for k in (1, 2))
    return dot(m, np.cross(first, second))


def by_solid_angles(grid: Grid, m: Cells, normal: int) -> Cells:
    """Berg and Luescher's. A square of four cells is cut into triangles both ways, so each counts half."""
    a, b = (normal + 1) % 3, (normal + 2) % 3
    total, filled = np.zeros((*m.shape[:3], 1)), present(m)
    beside_a, beside_b = ({side: grid.neighbours(m, axis, side) for side in (1, -1)} for axis in (a, b))
    for side_a, first in beside_a.items():
        for side_b, second in beside_b.items():
            angle = 2 * np.arctan2(dot(m, np.cross(first, second)), 1 + dot(m, first + second) + dot(first, second))
            is_square = grid.neighbours(grid.neighbours(filled, a, side_a), b, side_b)
            is_triangle = filled & present(first) & present(second)
            total += np.where(is_triangle, side_a * side_b * angle * (1 - is_square / 2), 0)
    return total / (grid.spacing[a] * grid.spacing[b])


def emergent_field(sample: Sample, flux: Flux) -> Cells:
    return np.concatenate([flux(sample.grid, sample.m, axis) for axis in range(3)], axis=3) / (4 * math.pi)


def hopf_density(sample: Sample, flux: Flux) -> Cells:
    """F . A, in the gauge Ay = 0, with A = 0 at the lowest y."""
    grid = sample.grid
    lines = grid.slab(0)
    field = grid.part(emergent_field(sample, flux), lines)
    below = (field.cumsum(axis=1) - field) * grid.spacing[1]
    return grid.ranks.move(field[..., 2:] * below[..., :1] - field[..., :1] * below[..., 2:], lines, grid.box)


def hopf_index_by_waves(sample: Sample) -> float:
    """In Coulomb's gauge, A(k) = i k x F(k) / k^2."""
    grid = sample.grid
    planes, lines = grid.slab(0), grid.slab(1)
    field = np.fft.fft2(grid.part(emergent_field(sample, by_solid_angles), planes), axes=(1, 2))
    field = np.fft.fft(grid.ranks.move(field, planes, lines), axis=0)
    k = np.stack(np.meshgrid(*(2 * math.pi * np.fft.fftfreq(grid.cells[axis], grid.spacing[axis])[lines.indices(axis)]
                               for axis in range(3)), indexing="ij"), axis=-1)
    helicity = ratio(2 * dot(k, np.cross(field.real, field.imag)), dot(k, k))
    return -grid.total(helicity)[0] * grid.cell_volume / grid.count


def quantities(sample: Sample) -> list[Quantity]:
    def charge(ending: str, flux: Flux) -> list[Quantity]:
        density = ScalarField(sample, "ext_topologicalchargedensity" + ending, "1/m2", 1,
                              lambda: flux(sample.grid, sample.m, 2))

        def total() -> float:
            area = math.prod(sample.grid.cells[:2]) * math.prod(sample.grid.spacing[:2])
            return density.average() * area / (4 * math.pi)
        return [density, ScalarValue(sample, "ext_topologicalcharge" + ending, "", total)]

    def hopf(ending: str, flux: Flux) -> list[Quantity]:
        density = ScalarField(sample, "ext_hopfindexdensity_" + ending, "1/m3", 1, lambda: hopf_density(sample, flux))
        return [density, VectorField(sample, "ext_emergentmagneticfield_" + ending, "1/m2", 3,
                                     lambda: emergent_field(sample, flux)),
                ScalarValue(sample, "ext_hopfindex_" + ending, "",
                            lambda: -density.average() * sample.grid.count * sample.grid.cell_volume)]
    narrow, wide = functools.partial(by_differences, 1), functools.partial(by_differences, 2)
    return [*charge("", wide), *charge("lattice", by_solid_angles), *hopf("twopointstencil", narrow),
            *hopf("fivepointstencil", wide), *hopf("solidangle", by_solid_angles),
            ScalarValue(sample, "ext_hopfindex_solidanglefourier", "", lambda: hopf_index_by_waves(sample))]
