"""The moving window, and the places of walls, bubbles and vortex cores."""
import functools
import math
from collections.abc import Callable

import numpy as np

from .faults import require
from .grid import Box, Cells, along
from .maths import MU0
from .names import Entry, script, settings
from .parameters import Material
from .quantities import Quantity, ScalarValue, VectorValue
from .sample import Region, Sample, region_number, versions
from .solving import Solver
from .timed import quotient
from .values import ZERO, Factor, Vector


def with_component(vector: Vector, c: int, value: float) -> Vector:
    return Vector(value if k == c else each for k, each in enumerate(vector))


def direction(value: float) -> int:
    require(abs(value) > 0.1, f"m is {value:.2g} at the left edge, so the side of the wall is unclear; set ShiftMagL "
                              "and ShiftMagR")
    return 1 if value > 0 else -1


class Window:
    def __init__(self, sample: Sample, material: Material, solver: Solver) -> None:
        self.sample, self.material, self.solver = sample, material, solver
        self.left = self.right = self.up = self.down = ZERO
        self.moves_m = self.moves_geometry = self.moves_regions = self.follows_x = self.follows_y = True
        self.carries_edge = False
        self.bubble_mz, self.background = 1.0, 0.25
        self.wall_memory = (0.0, 0.0, 0.0)  # place, time and speed, when the place was last found to have changed
        self.bubble_place: tuple[float, ...] | None = None
        self.bubble_distance = 0.0
        self.bubble_memory: tuple[float, ...] | None = None  # distance and time, when the speed was last asked
        solver.keeper.keep(self, "left", "right", "up", "down")
        solver.keeper.keep(self, "wall_memory", "bubble_place", "bubble_distance", "bubble_memory", at_last=True)

    def entries(self) -> list[Entry]:
        return [*settings(self.sample, TotalShift="shift_x"),
                *settings(self, ShiftMagL="left", ShiftMagR="right", ShiftMagU="up", ShiftMagD="down", ShiftM="moves_m",
                          ShiftGeom="moves_geometry", ShiftRegions="moves_regions", EdgeCarryShift="carries_edge",
                          ext_BubbleMz="bubble_mz", ext_BackGroundTilt="background",
                          ext_enableCenterBubbleX="follows_x", ext_enableCenterBubbleY="follows_y")]

    def quantities(self) -> list[Quantity]:
        sample = self.sample
        return [ScalarValue(sample, "ext_dwpos", "m", lambda: 0 - sample.shift_x),
                ScalarValue(sample, "ext_dwxpos", "m", self.wall_place),
                ScalarValue(sample, "ext_dwspeed", "m/s", self.wall_speed),
                ScalarValue(sample, "ext_dwtilt", "rad", self.wall_tilt),
                VectorValue(sample, "ext_bubblepos", "m", self.bubble),
                ScalarValue(sample, "ext_bubbledist", "m", self.bubble_travel),
                ScalarValue(sample, "ext_bubblespeed", "m/s", self.bubble_speed),
                VectorValue(sample, "ext_corepos", "m", self.core)]

    def incoming(self, axis: int, cells: int) -> Box:
        """This rank's part of the cells that a shift brings in."""
        box, count = self.sample.grid.box, self.sample.grid.cells[axis]
        size = tuple(abs(cells) if k == axis else extent for k, extent in enumerate(self.sample.grid.cells))
        part = Box(along(axis, 0 if cells > 0 else count + cells), size).within(box)
        return Box(tuple(first + each.start for first, each in zip(box.first, part)),
                   tuple(each.stop - each.start for each in part))

    def incoming_m(self, axis: int, cells: int, new: Box) -> Cells:
        given = np.array(((self.left, self.right), (self.up, self.down))[axis][cells < 0])
        if not self.carries_edge:
            return given
        grid = self.sample.grid
        edge = 0 if cells > 0 else grid.cells[axis] - 1
        first, size = list(new.first), list(new.size)
        first[axis], size[axis] = edge, 1
        old = grid.part(self.sample.m, Box(tuple(first), tuple(size)))
        return np.where(old.any(axis=3, keepdims=True), old, given)

    def move(self, axis: int, cells: int) -> None:
        sample, grid = self.sample, self.sample.grid
        require(abs(cells) <= grid.cells[axis], f"a shift of {cells} cells is longer than the mesh")
        if not cells:
            return
        m, new = sample.m, self.incoming(axis, cells)
        distance = cells * grid.spacing[axis]
        sample.shift_x += distance * (axis == 0)
        sample.shift_y += distance * (axis == 1)

        def moved(array: Cells, incoming: Cells) -> Cells:
            result = grid.shifted(array, along(axis, cells))
            result[new.within(grid.box)] = incoming
            return result
        if self.moves_m:
            m = moved(m, self.incoming_m(axis, cells, new))
        if self.moves_regions:
            regions = moved(sample.regions, sample.regions_in(new))
            if grid.ranks.any((regions != sample.regions).any()):
                sample.set_regions(regions)
        if self.moves_geometry and sample.shape:
            fill = moved(sample.filled(), sample.inside(sample.shape, new))
            if grid.ranks.any((fill != sample.filled()).any()):
                sample.fill, sample.layout_version = fill, next(versions)
        sample.set_m(m)

    @script("Shift")
    def shift(self, cells: int) -> None:
        self.move(0, cells)

    def centre_wall(self, component: int, mean: Callable[[Cells], float], layer: int | None = None) -> None:
        """The window moves when the wall is two cells from the middle."""
        require(0 <= component < 3, f"the component must be 0, 1 or 2, not {component}")

        def follow() -> Callable[[], None] | None:
            grid, m = self.sample.grid, self.sample.m
            if ZERO in (self.left, self.right):
                edge = 0, grid.cells[1] // 2, grid.cells[2] // 2 if layer is None else layer
                sign = float(direction(grid.cell(m, edge)[component]))
                self.left = with_component(self.left, component, sign)
                self.right = with_component(self.right, component, -sign)
            excess = mean(m[..., component:component + 1])
            if not abs(excess) > 4 / grid.cells[0]:
                return None
            return functools.partial(self.shift, direction(self.left[component]) * (-1 if excess > 0 else 1))
        self.solver.followers.append(follow)

    @script("ext_centerWall")
    def centre_whole_wall(self, component: int) -> None:
        self.centre_wall(component, lambda values: self.sample.grid.total(values)[0] / self.sample.grid.count)

    @script("ext_centerWallInLayer")
    def centre_wall_in_layer(self, layer: int, component: int) -> None:
        def mean(values: Cells) -> float:
            grid = self.sample.grid
            require(0 <= layer < grid.cells[2], f"there is no layer {layer} to centre a wall in")
            return grid.total(values[:, :, grid.box.indices(2) == layer])[0] * grid.cells[2] / grid.count
        self.centre_wall(component, mean, layer)

    @script("ext_centerWallInRegion")
    def centre_wall_in_region(self, region: Region, component: int) -> None:
        sample, region = self.sample, region_number(region)
        self.centre_wall(component, lambda values: quotient(sample.grid.total(values * (sample.regions == region))[0],
                                                            sample.region_sizes()[region]))

    @script("ext_centerBubble")
    def centre_bubble(self) -> None:
        def follow() -> Callable[[], None] | None:
            sample, (x, y, _) = self.sample, self.bubble()
            require(math.isfinite(x), "ext_centerBubble finds no bubble; is ext_BubbleMz right?")
            if ZERO in (self.left, self.right, self.up, self.down):
                self.left, self.right, self.up, self.down = (with_component(each, 2, -self.bubble_mz)
                                                             for each in (self.left, self.right, self.up, self.down))
            dx = -math.floor((x + sample.shift_x) / sample.grid.spacing[0]) * self.follows_x
            dy = -math.floor((y + sample.shift_y) / sample.grid.spacing[1]) * self.follows_y

            def move() -> None:
                self.move(0, dx)
                self.move(1, dy)
            return move if dx or dy else None
        self.solver.followers.append(follow)

    def wall_place(self) -> float:
        grid = self.sample.grid
        return grid.total(self.sample.m)[0] / grid.count * grid.cells[0] * grid.spacing[0] / 2 - self.sample.shift_x

    def wall_speed(self) -> float:
        (place, t, _), now = self.wall_memory, self.sample.clock.t
        if place != -self.sample.shift_x:
            self.wall_memory = -self.sample.shift_x, now, quotient(-self.sample.shift_x - place, now - t)
        return self.wall_memory[2]

    def wall_tilt(self) -> float:
        """From the last change of sign of mz in two lines, each four cells from an edge. It is counted in cells."""
        grid, crossings = self.sample.grid, []
        require(grid.cells[1] > 9, "ext_dwtilt needs 10 or more cells along y")
        for line in 4, grid.cells[1] - 5:
            mz = grid.part(self.sample.m, Box((0, line, 0), (grid.cells[0], 1, 1)))[:, 0, 0, 2]
            crossings.append(np.flatnonzero(mz[1:] * mz[:-1] < 0).max(initial=-1))
        return math.atan((crossings[1] - crossings[0]) / (grid.cells[1] - 9))

    def bubble(self) -> list[float]:
        """The centroid of the reversed part of the lowest layer. mumax3 measures it from the cell N/2."""
        sample, grid = self.sample, self.sample.grid
        require(abs(self.bubble_mz) == 1, "ext_BubbleMz must be 1 or -1")
        lowest = grid.box.indices(2) == 0
        weights = 1 + self.bubble_mz * sample.m[:, :, lowest, 2]
        weights = (weights * (weights >= self.background) * sample.filled()[:, :, lowest, 0]).sum(axis=2)
        total, *moments = grid.ranks.total([weights.sum(), (weights.sum(axis=1) * grid.box.indices(0)).sum(),
                                            (weights.sum(axis=0) * grid.box.indices(1)).sum()])
        return [(quotient(moments[axis], total) - grid.cells[axis] // 2) * grid.spacing[axis] - shift
                for axis, shift in enumerate((sample.shift_x, sample.shift_y))] + [0.0]

    def bubble_travel(self) -> float:
        grid, place = self.sample.grid, tuple(self.bubble()[:2])
        moves = [math.remainder(now - before, count * size) if math.isfinite(now - before) else math.nan
                 for now, before, count, size in zip(place, self.bubble_place or place, grid.cells, grid.spacing)]
        self.bubble_place, self.bubble_distance = place, self.bubble_distance + math.hypot(*moves)
        return self.bubble_distance

    def bubble_speed(self) -> float:
        before, self.bubble_memory = self.bubble_memory, (self.bubble_travel(), self.sample.clock.t)
        return quotient(self.bubble_memory[0] - before[0], self.bubble_memory[1] - before[1]) if before else 0.0

    def core(self) -> list[float]:
        """The peak of a parabola through the largest |mz| off the edges, and then mz there."""
        sample, grid = self.sample, self.sample.grid
        nx, ny, _ = grid.cells
        require(min(nx, ny) > 2, "ext_corepos needs 3 or more cells along x and y")
        x, y, z = np.ix_(*(grid.box.indices(axis) for axis in range(3)))
        height = np.where((x > 0) & (x < nx - 1) & (y > 0) & (y < ny - 1), abs(sample.m[..., 2]), -1)
        numbers = np.where(height == grid.largest(height), -1.0 * ((z * ny + y) * nx + x), -np.inf)
        iz, iy, ix = map(int, np.unravel_index(int(-grid.largest(numbers)), grid.cells[::-1]))
        near = grid.part(sample.m, Box((ix - 1, iy - 1, iz), (3, 3, 1)))[:, :, 0, 2]
        place = [sample.coordinate(axis, index + quotient(after - before, 2 * (2 * middle - before - after)))
                 for axis, index, (before, middle, after) in ((0, ix, abs(near[:, 1])), (1, iy, abs(near[1])))]
        return [float(place[0]), float(place[1]) + sample.shift_y, float(near[1, 1])]

    @script("ext_rmSurfaceCharge")
    def remove_end_charges(self, region: Region, mx_left: float, mx_right: float) -> None:
        """Adds the field of opposite charges, at the centres of the faces at the ends. A sum over an end is a sum of
        one kernel over a rectangle of offsets, and so a difference of running sums."""
        grid, Ms = self.sample.grid, self.material.Msat.get_region(region)
        require(abs(mx_left) == abs(mx_right) == 1, "mx at each end must be 1 or -1")
        require(Ms, f"Msat is 0 in region {region}")
        (nx, ny, nz), (dx, dy, dz), box = grid.cells, grid.spacing, grid.box
        y, z = np.meshgrid(*(np.arange(box.first[axis] - grid.cells[axis], box.first[axis] + box.size[axis])
                             * grid.spacing[axis] for axis in (1, 2)), indexing="ij")
        field = np.zeros((*box.size, 3))
        for ix in range(nx):
            for charge, x in (mx_left, (ix + 0.5) * dx), (-mx_right, (ix + 0.5 - nx) * dx):
                kernel = np.stack([np.full_like(y, x), y, z], axis=-1) / ((x * x + y * y + z * z) ** 1.5)[..., None]
                sums = kernel.cumsum(axis=0).cumsum(axis=1)
                field[ix] += charge * (sums[ny:, nz:] - sums[:-ny, nz:] - sums[ny:, :-nz] + sums[:-ny, :-nz])
        self.material.B_ext.add_mask(field * (MU0 * Ms * dy * dz / (4 * math.pi)), Factor(lambda: 1.0))
