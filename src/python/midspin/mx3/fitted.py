"""The shapes and configurations that take their size from the mesh, as it is when they are made."""
import numpy as np

from . import files, shapes, states
from .faults import ScriptError, require
from .names import Effect, script
from .sample import Sample
from .shapes import Shape
from .states import Configuration
from .values import Vector


class Fitted:
    def __init__(self, sample: Sample) -> None:
        self.sample = sample

    @script("Layers")
    def layers(self, first: int, end: int) -> Shape:
        count, height = self.sample.grid.cells[2], self.sample.grid.spacing[2]
        require(0 <= first <= count and first <= end, f"there are no layers {first} to {end} in a mesh of {count}")
        return shapes.z_range((first - count / 2) * height, (end - count / 2) * height)

    @script("Layer")
    def layer(self, index: int) -> Shape:
        return self.layers(index, index + 1)

    @script("Cell")
    def cell(self, ix: int, iy: int, iz: int) -> Shape:
        return shapes.cuboid(*self.sample.grid.spacing).translate(*self.sample.centre_of(ix, iy, iz))

    @script("ImageShape", Effect.READS)
    def image(self, path: str) -> Shape:
        grid = self.sample.grid
        with grid.ranks.together(ScriptError):
            dark = files.read_dark_pixels(path)
        spacing = [grid.cells[axis] * grid.spacing[axis] / dark.shape[axis] for axis in range(2)]
        return shapes.voxels(dark.__getitem__, dark.shape, (*spacing, np.inf))

    @script("Vortex")
    def vortex(self, circulation: int, polarity: int) -> Configuration:
        return states.vortex(self.sample.grid.spacing[0], circulation, polarity, False)

    @script("Antivortex")
    def antivortex(self, circulation: int, polarity: int) -> Configuration:
        return states.vortex(self.sample.grid.spacing[0], circulation, polarity, True)

    @script("NeelSkyrmion")
    def neel_skyrmion(self, chirality: int, polarity: int) -> Configuration:
        return states.skyrmion(self.sample.grid.spacing[0], chirality, polarity, False)

    @script("BlochSkyrmion")
    def bloch_skyrmion(self, chirality: int, polarity: int) -> Configuration:
        return states.skyrmion(self.sample.grid.spacing[0], chirality, polarity, True)

    @script("VortexWall")
    def vortex_wall(self, mx_left: float, mx_right: float, circulation: int, polarity: int) -> Configuration:
        width = self.sample.grid.cells[1] * self.sample.grid.spacing[1]
        return states.between_domains(self.vortex(circulation, polarity), width, mx_left, mx_right)

    @script("TwoDomain")
    def two_domains(self, x_left: float, y_left: float, z_left: float, x_wall: float, y_wall: float, z_wall: float,
                    x_right: float, y_right: float, z_right: float) -> Configuration:
        return states.two_domains(self.sample.grid.spacing[0], Vector((x_left, y_left, z_left)),
                                  Vector((x_wall, y_wall, z_wall)), Vector((x_right, y_right, z_right)))
