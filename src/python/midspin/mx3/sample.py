"""The mesh, the geometry, the regions and m, as a script sees them."""
import contextlib
import itertools
import math
import os
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import numpy as np

from . import files, shapes, states
from .faults import ScriptError, require
from .grid import Box, Cells, Grid, Ranks, Triple, dot, unit
from .names import Effect, script
from .shapes import Shape
from .states import Configuration
from .timed import Clock
from .values import Vector

REGION_COUNT = 256
MOST_EDGE_SAMPLES = 100
MOST_IMAGES = 1000
BYTES_PER_CELL = 100  # the least that a script needs, before any solver

Points = tuple[Cells, Cells, Cells]
Painter = Callable[[Cells, Points], Cells]  # from the regions at some points to their new ones

# Whatever has changed takes a new one of these.
versions = itertools.count(1)


def region_number(region: int) -> int:
    require(0 <= region <= REGION_COUNT, f"a region's number must be from 0 to 255, not {region}")
    return region % REGION_COUNT


def check_count(count: int) -> None:
    require(0 < count <= 10**9, f"a count of cells must be from 1 to 1e9, not {count}")


def check_side(side: float) -> None:
    require(0 < side < math.inf, f"a cell's side must be more than 0, not {side}")


Region = Annotated[int, region_number]
Count = Annotated[int, check_count]
Side = Annotated[float, check_side]


class Sample:
    def __init__(self, ranks: Ranks, clock: Clock, note: Callable[[str], None]) -> None:
        self.ranks, self.clock, self.note = ranks, clock, note
        self.cells: Triple | None = None
        self.spacing: tuple[float, ...] | None = None
        self.images: Triple = (0, 0, 0)
        self.mesh: Grid | None = None
        self.mesh_version = 0  # it changes with the counts and sizes of the cells
        self.edge_samples = 0
        self.shift_x = self.shift_y = 0.0  # m: how far the sample has moved through the mesh

        self.shape: Shape | None = None
        self.fill: Cells | None = None  # None for 1 everywhere
        self.painters: list[Painter] = []
        self.region_cells: Cells = np.zeros((0, 0, 0, 1), np.uint8)
        self.layout_version = 0  # of the fill and the regions
        self.census: tuple[int, list[float]] = (-1, [])

        self.known_m: Cells | None = None  # None until m is first set or needed
        self.fetch: Callable[[], Cells] | None = None  # gives m, if the core has moved it since
        self.mean_m: list[float] | None = None  # while a row of the core's table has it already
        self.m_version = 0  # it changes only when the script sets m

    @property
    def grid(self) -> Grid:
        if not self.mesh:
            raise ScriptError("there is no mesh yet; call SetGridSize and SetCellSize first")
        return self.mesh

    @script("SetGridSize")
    def set_cells(self, nx: Count, ny: Count, nz: Count) -> None:
        self.change_mesh((nx, ny, nz), self.spacing, self.images)

    @script("SetCellSize")
    def set_spacing(self, dx: Side, dy: Side, dz: Side) -> None:
        self.change_mesh(self.cells, (dx, dy, dz), self.images)

    @script("SetPBC")
    def set_periodic(self, images_x: int, images_y: int, images_z: int) -> None:
        self.change_mesh(self.cells, self.spacing, (images_x, images_y, images_z))

    @script("SetMesh")
    def set_mesh(self, nx: Count, ny: Count, nz: Count, dx: Side, dy: Side, dz: Side, images_x: int, images_y: int,
                 images_z: int) -> None:
        self.change_mesh((nx, ny, nz), (dx, dy, dz), (images_x, images_y, images_z))

    def check_size(self, cells: Triple) -> None:
        needed = math.prod(cells) * BYTES_PER_CELL / self.ranks.count
        require(not self.ranks.any(needed > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")),
                f"a mesh of {cells} cells needs over {needed / 1e9:.3g} GB on each rank; run it on more nodes")

    def change_mesh(self, cells: Triple | None, spacing: tuple[float, ...] | None, images: Triple) -> None:
        if cells:
            self.check_size(cells)
        require(min(images) >= 0, f"the counts of periodic images must be 0 or more, not {images}")
        if max(images) > MOST_IMAGES:
            self.note(f"where SetPBC asks for more than {MOST_IMAGES} images, all are summed")
        self.cells, self.spacing, self.images = cells, spacing, images
        if not cells or not spacing:
            return
        old, m = self.mesh, None if self.known_m is None else self.m
        self.mesh = Grid(self.ranks, cells, spacing, tuple(count > 0 for count in images))
        if old and (old.cells, old.spacing) == (cells, spacing):
            return
        self.mesh_version = next(versions)
        self.known_m = self.mesh.resample(m, old) if old and m is not None else None
        self.region_cells = self.regions_in(self.mesh.box)
        self.set_fill(self.fill_of(self.shape) if self.shape else None)

    def coordinate(self, axis: int, index: Any) -> Any:
        grid = self.grid
        return grid.spacing[axis] * (index - 0.5 * (grid.cells[axis] - 1)) - (self.shift_x, self.shift_y, 0)[axis]

    @script("Index2Coord")
    def centre_of(self, ix: int, iy: int, iz: int) -> Vector:
        return Vector((self.coordinate(0, ix), self.coordinate(1, iy), self.coordinate(2, iz)))

    def points(self, box: Box | None = None) -> Points:
        x, y, z = (self.coordinate(axis, (box or self.grid.box).indices(axis)) for axis in range(3))
        return x[:, None, None, None], y[None, :, None, None], z[None, None, :, None]

    def inside(self, shape: Shape, box: Box | None = None) -> Cells:
        return np.broadcast_to(shape.holds(*self.points(box)), (*(box or self.grid.box).size, 1))

    def fill_of(self, shape: Shape) -> Cells:
        """A cell is sampled if its corners do not all agree with its centre."""
        count, spacing, inside = self.edge_samples, self.grid.spacing, self.inside(shape)
        require(0 <= count <= MOST_EDGE_SAMPLES, f"EdgeSmooth must be from 0 to {MOST_EDGE_SAMPLES}, not {count}")
        fill, cut = inside.astype(float), np.zeros(inside.shape, bool)
        if not count:
            return fill
        for corner in itertools.product((-0.5, 0.5), repeat=3):
            cut |= inside != self.inside(shape.translate(*(side * size for side, size in zip(corner, spacing))))
        x, y, z = (np.broadcast_to(each, cut.shape)[cut][:, None] for each in self.points())
        steps = (np.arange(count) + 0.5) / count - 0.5
        hits = sum(np.broadcast_to(shape.holds(x + dx, y + dy, z + steps * spacing[2]), (len(x), count)).sum(axis=1)
                   for dx in steps * spacing[0] for dy in steps * spacing[1])
        fill[cut] = hits / count**3
        return fill

    @script("SetGeom")
    def set_geometry(self, shape: Shape) -> None:
        self.shape = shape
        self.set_fill(self.fill_of(shape))

    def set_fill(self, fill: Cells | None) -> None:
        """Cells that have no m yet get a random one."""
        require(fill is None or self.ranks.any(fill.any()), "the geometry holds no cell of the mesh")
        m = None if self.known_m is None else self.m
        self.fill = fill if fill is not None and self.ranks.any((fill != 1).any()) else None
        self.layout_version = next(versions)
        self.m_version = next(versions)
        if m is not None:
            lacking = (dot(m, m) == 0) & (self.filled() > 0)
            self.set_m(np.where(lacking, self.vectors_of(states.random()), m) if lacking.any() else m)

    def filled(self) -> Cells:
        return self.grid.spread(1) if self.fill is None else self.fill

    @script("ext_InitGeomFromOVF", Effect.READS)
    def load_geometry(self, path: str) -> None:
        with self.ranks.together(ScriptError):
            values, spacing = files.read_field(path)
        require(values.shape[3] == 1, f"{path} holds vectors; a geometry needs one number for each cell")
        require(all(0 < side < math.inf for side in spacing), f"{path} does not give the size of its cells")
        self.shape = None
        self.change_mesh(values.shape[:3], spacing, (0, 0, 0))
        self.shape = shapes.voxels(lambda indices: np.asarray(values[(*indices, 0)] > 0.5), values.shape[:3], spacing)
        fill = self.taken_from(values)
        require(not self.ranks.any(((fill < 0) | (fill > 1)).any()), f"the values in {path} must be from 0 to 1")
        self.set_fill(fill)

    def taken_from(self, whole: Cells) -> Cells:
        """This rank's cells, from an array of any size that is stretched over the mesh."""
        part: Cells = np.array(whole[np.ix_(*self.grid.sources(whole.shape[:3]))], float, order="C")
        require(not self.ranks.any(not np.isfinite(part).all()), "the array holds a number that is not finite")
        return part

    @property
    def regions(self) -> Cells:
        assert self.grid
        return self.region_cells

    def regions_in(self, box: Box) -> Cells:
        regions, points = np.zeros((*box.size, 1), np.uint8), self.points(box)
        for painter in self.painters:
            regions = painter(regions, points).astype(np.uint8)
        return regions

    def set_regions(self, regions: Cells) -> None:
        self.region_cells, self.layout_version = np.asarray(regions, np.uint8), next(versions)

    def paint(self, painter: Painter) -> None:
        self.set_regions(painter(self.regions, self.points()))
        self.painters.append(painter)

    def region_sizes(self) -> list[float]:
        if self.census[0] != self.layout_version:
            self.census = self.layout_version, self.ranks.total(np.bincount(self.regions.ravel(), None, REGION_COUNT))
        return self.census[1]

    def used_regions(self) -> list[int]:
        return [region for region, size in enumerate(self.region_sizes()) if size]

    @script("DefRegion")
    def define_region(self, region: Region, shape: Shape) -> None:
        number = np.uint8(region_number(region))
        self.paint(lambda regions, points: np.where(shape.holds(*points), number, regions))

    @script("RedefRegion")
    def rename_region(self, old: Region, new: Region) -> None:
        old, number = region_number(old), np.uint8(region_number(new))
        self.paint(lambda regions, points: np.where(regions == old, number, regions))

    @script("DefRegionCell")
    def define_cell(self, region: Region, ix: int, iy: int, iz: int) -> None:
        number, place = region_number(region), self.grid.local((ix, iy, iz))
        if place:
            self.region_cells[place] = number
        self.layout_version = next(versions)

    @property
    def m(self) -> Cells:
        if self.fetch:
            self.known_m, self.fetch = self.fetch(), None
        if self.known_m is None:
            self.known_m = self.vectors_of(states.random()) * (self.filled() > 0)
        return self.known_m

    def set_m(self, m: Cells) -> None:
        require(not self.ranks.any(not np.isfinite(m).all()), "m would not be finite in every cell")
        self.known_m = unit(m if self.fill is None else m * (self.fill > 0))
        self.fetch, self.m_version = None, next(versions)

    def vectors_of(self, configuration: Configuration) -> Cells:
        vectors = np.empty((*self.grid.box.size, 3))
        for c, values in enumerate(configuration.components(*self.points())):
            vectors[..., c:c + 1] = values
        return vectors

    @contextlib.contextmanager
    def trial(self, m: Cells, t: float) -> Iterator[None]:
        """For a custom field, at a point that a solver tries."""
        before = self.known_m, self.fetch, self.m_version, self.clock.t
        self.known_m, self.fetch, self.m_version, self.clock.t = m, None, next(versions), t
        try:
            yield
        finally:
            self.known_m, self.fetch, self.m_version, self.clock.t = before


class Grains:
    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.keeps_whole = False

    @script("ext_makegrains")
    def columnar(self, size: float, region_count: int, seed: int) -> None:
        require(0 < region_count <= REGION_COUNT, f"the count of regions must be from 1 to 256, not {region_count}")
        nearest = shapes.grains(size, 2, seed)
        self.sample.paint(lambda regions, points: np.broadcast_to(nearest(*points)[..., 3] * region_count,
                                                                  regions.shape))

    @script("ext_make3dgrains")
    def solid(self, size: float, first_region: int, region_count: int, shape: Shape, seed: int) -> None:
        """A grain has the volume of a sphere of that diameter, on average."""
        require(region_count > 0 and 0 <= first_region <= REGION_COUNT - region_count,
                "the grains' regions must lie from 0 to 255")
        nearest, whole = shapes.grains(size * (math.pi / 6) ** (1 / 3), 3, seed), self.keeps_whole

        def painter(regions: Cells, points: Points) -> Cells:
            chosen = np.broadcast_to(whole or shape.holds(*points), regions.shape)
            found = nearest(*(np.broadcast_to(each, regions.shape)[chosen] for each in points))
            kept = not whole or shape.holds(found[:, 0], found[:, 1], found[:, 2])
            result = regions.copy()
            result[chosen] = np.where(kept, first_region + found[:, 3] * region_count, regions[chosen])
            return result
        self.sample.paint(painter)
