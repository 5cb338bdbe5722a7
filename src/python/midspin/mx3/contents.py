"""The quantities m, geom and regions, whose cells a script can read and set."""
import numpy as np

from .arrays import Arrays, Slice
from .faults import require
from .grid import Cells
from .names import Effect, script
from .quantities import ScalarField, VectorField, over_geometry
from .sample import REGION_COUNT, Region, Sample, region_number, versions
from .shapes import Shape
from .states import Configuration
from .values import Vector


class Magnetisation(VectorField):
    def __init__(self, sample: Sample) -> None:
        super().__init__(sample, "m", "", 3, lambda: sample.m, lambda m: sample.mean_m or over_geometry(m))

    @script("Set")
    def set(self, configuration: Configuration) -> None:
        self.sample.set_m(self.sample.vectors_of(configuration))

    def set_where(self, chosen: Cells, configuration: Configuration) -> None:
        self.sample.set_m(np.where(chosen, self.sample.vectors_of(configuration), self.sample.m))

    @script("SetInShape")
    def set_in_shape(self, shape: Shape, configuration: Configuration) -> None:
        self.set_where(self.sample.inside(shape), configuration)

    @script("SetRegion")
    def set_region(self, region: Region, configuration: Configuration) -> None:
        self.set_where(self.sample.regions == region_number(region), configuration)

    @script("SetArray")
    def set_array(self, array: Slice) -> None:
        require(array.components() == 3, f"m needs 3 components, not {array.components()}")
        self.sample.set_m(self.sample.taken_from(array.values))

    @script("LoadFile", Effect.READS)
    def load(self, path: str) -> None:
        self.set_array(Arrays(self.sample.ranks).load(path))

    @script("SetCell")
    def set_cell(self, ix: int, iy: int, iz: int, value: Vector) -> None:
        sample = self.sample
        require(0 < value.length() < np.inf, "m needs a direction that is finite and not zero")
        m, place = sample.m, sample.grid.local((ix, iy, iz))
        if place and (sample.fill is None or sample.fill[place]):
            m[place] = value.divide(value.length())
        sample.m_version = next(versions)

    @script("GetCell", Effect.MEASURES)
    def get_cell(self, ix: int, iy: int, iz: int) -> Vector:
        return Vector(self.grid().cell(self.values(), (ix, iy, iz)))


class Geometry(ScalarField):
    def __init__(self, sample: Sample) -> None:
        super().__init__(sample, "geom", "", 1, sample.filled)

    @script("GetCell", Effect.MEASURES)
    def get_cell(self, ix: int, iy: int, iz: int) -> float:
        return self.grid().cell(self.values(), (ix, iy, iz))[0]


class Regions(ScalarField):
    def __init__(self, sample: Sample) -> None:
        super().__init__(sample, "regions", "", 1, lambda: sample.regions.astype(float))

    @script("GetCell", Effect.MEASURES)
    def get_cell(self, ix: int, iy: int, iz: int) -> int:
        return int(self.grid().cell(self.sample.regions, (ix, iy, iz))[0])

    @script("SetCell")
    def set_cell(self, ix: int, iy: int, iz: int, region: Region) -> None:
        self.sample.define_cell(region, ix, iy, iz)

    @script("LoadFile", Effect.READS)
    def load(self, path: str) -> None:
        sample = self.sample
        numbers = sample.taken_from(Arrays(sample.ranks).load(path).values[..., :1])
        require(not sample.ranks.any(((numbers < 0) | (numbers > REGION_COUNT)).any()),
                f"the regions in {path} must be from 0 to 255")
        sample.set_regions(numbers.astype(int) % REGION_COUNT)
