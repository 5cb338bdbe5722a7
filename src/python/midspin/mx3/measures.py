"""Fields, energies and torques, by mumax3's names and in its units; and the terms that a script adds."""
import functools
import math
from collections.abc import Callable
from ctypes import c_double

import numpy as np

from .._library import LOCAL
from .core import DENSITY, DESCENT, FIELD, TORQUE, Core
from .faults import require
from .grid import Cells, dot
from .maths import MU0
from .names import Entry, script, settings
from .parameters import Coupling, Pattern
from .quantities import Quantity, ScalarField, ScalarValue, VectorField
from .sample import REGION_COUNT
from .topology import derivative

# The core's terms in each of mumax3's.
TERMS = {"exch": ("exchange", "dmi_interface", "dmi_bulk", "dmi_edge", "faces"), "anis": ("uniaxial", "cubic"),
         "demag": ("demag",), "mel": ("magnetoelastic",), "Zeeman": ("zeeman",)}
FIELD_TERMS = (*(term for terms in TERMS.values() for term in terms), "thermal", "custom")


class Measures:
    """`spare` is a second simulation, for a custom field that is made of the core's own fields."""

    def __init__(self, core: Core, spare: Core) -> None:
        self.core, self.spare = core, spare
        self.sample, self.translation, self.material = core.sample, core.translation, core.translation.material
        self.custom_densities: list[Quantity] = []
        self.lift, self.tip_length = 50e-9, 1e-3
        self.in_custom_field = False
        core.custom_field = self.custom_field_in_solver

    def entries(self) -> list[Entry]:
        return settings(self, MFMLift="lift", MFMDipole="tip_length")

    def quantities(self) -> list[Quantity]:
        sample, bind = self.sample, functools.partial

        def scalars(unit: str, **fields: Callable[[], Cells]) -> list[Quantity]:
            return [ScalarField(sample, name, unit, 1, values) for name, values in fields.items()]

        def vectors(unit: str, **fields: Callable[[], Cells]) -> list[Quantity]:
            return [VectorField(sample, name, unit, 3, values) for name, values in fields.items()]
        parts = (*TERMS, "therm", "custom", "total")
        return [*vectors("T", **{"B_" + part: bind(self.field, *TERMS[part]) for part in TERMS if part != "Zeeman"}),
                *vectors("T", B_therm=bind(self.field, "thermal"), B_custom=self.custom_field,
                         B_eff=self.effective_field, torque=self.free_torque,
                         LLtorque=bind(self.torque, *FIELD_TERMS),
                         STTorque=bind(self.torque, "zhang_li", "slonczewski")),
                *vectors("A/m", m_full=self.moments), *vectors("N/m3", F_mel=self.elastic_force),
                *scalars("J/m3", **{"Edens_" + part: bind(self.density, part) for part in parts}),
                *(ScalarValue(sample, "E_" + part, "J", bind(self.energy, part)) for part in parts),
                *scalars("rad", spinAngle=self.spin_angles,
                         ext_theta=lambda: np.asarray(np.arccos(sample.m[..., 2:].clip(-1, 1))),
                         ext_phi=lambda: np.asarray(np.arctan2(sample.m[..., 1:2], sample.m[..., :1]))),
                *scalars("arb.", ExchCoupling=bind(self.mean_coupling, self.material.exchange),
                         DindCoupling=bind(self.mean_coupling, self.material.interfacial), MFM=self.force_image),
                ScalarValue(sample, "MaxAngle", "rad", lambda: sample.grid.largest(self.spin_angles())),
                ScalarValue(sample, "maxTorque", "T", self.largest_torque)]

    @script("AddFieldTerm")
    def add_field(self, field: Quantity) -> None:
        require(field.components == 3 and field.grid().cells == self.sample.grid.cells,
                "a field term must be a vector in every cell")
        self.core.custom.append(field)

    @script("AddEdensTerm")
    def add_density(self, density: Quantity) -> None:
        require(density.components == 1 and density.grid().cells == self.sample.grid.cells,
                "an energy density must be a scalar in every cell")
        self.custom_densities.append(density)

    @script("RemoveCustomFields")
    def remove_fields(self) -> None:
        self.core.custom.clear()

    @script("RemoveCustomEnergies")
    def remove_densities(self) -> None:
        self.custom_densities.clear()

    def custom_field(self) -> Cells:
        return sum((term.values() for term in self.core.custom), self.sample.grid.spread([0, 0, 0]))

    def custom_field_in_solver(self) -> Cells:
        self.in_custom_field = True
        try:
            return self.custom_field()
        finally:
            self.in_custom_field = False

    @property
    def source(self) -> Core:
        return self.spare if self.in_custom_field else self.core

    def field(self, *terms: str) -> Cells:
        return MU0 * self.source.sum(FIELD, *terms)

    def effective_field(self) -> Cells:
        own = self.field(*(term for term in FIELD_TERMS if term not in ("zeeman", "custom")))
        return sum((self.material.B_ext.values(), self.custom_field()), own)

    def torque(self, *terms: str) -> Cells:
        return MU0 * self.source.sum(TORQUE if self.translation.precesses else DESCENT, *terms)

    def free_torque(self) -> Cells:
        frozen = self.material.frozenspins
        torque = self.torque()
        return np.where(frozen.values() == 0, torque, 0.0) if any(frozen.table) else torque

    def largest_torque(self) -> float:
        torque = self.free_torque()
        return math.sqrt(self.sample.grid.largest(dot(torque, torque)))

    def moments(self) -> Cells:
        moments: Cells = self.sample.m * (self.material.Msat.values() * self.sample.filled())
        return moments

    def anisotropy_offset(self) -> Cells | None:
        """What the core's uniaxial energy density has more than mumax3's. The core must be ready."""
        t, made = self.sample.clock.t, self.source.made
        keys: dict[str, Pattern] = made["uniaxial"].keys
        if keys["Ku1"].is_zero and keys["Ku2"].is_zero:
            return None
        offset = (keys["Ku1"].at(t) + keys["Ku2"].at(t)) * (made["Ms"].keys["Ms"].at(t) != 0)
        return np.broadcast_to(offset, self.sample.regions.shape)

    def density(self, part: str) -> Cells:
        nothing = self.sample.grid.spread(0)
        if part == "custom":
            return sum((term.values() for term in self.custom_densities), nothing)
        if part == "total":
            return sum(map(self.density, (*TERMS, "therm", "custom")), nothing)
        if self.translation.inert or (part == "therm" and "temperature" not in self.source.ready().drives):
            return nothing
        if part == "therm":
            return -dot(self.moments(), self.field("thermal"))
        density = self.source.sum(DENSITY, *TERMS[part])
        offset = self.anisotropy_offset() if part == "anis" else None
        return density if offset is None else density - offset

    def integral(self, density: Cells) -> float:
        return self.sample.grid.total(density)[0] * self.sample.grid.cell_volume

    def energy(self, part: str) -> float:
        if part in ("therm", "custom"):
            return self.integral(self.density(part))
        if self.translation.inert:
            return self.energy("custom") if part == "total" else 0.0
        core = self.source.ready()
        energy = sum(core.column("E_" + term) for term in TERMS.get(part, ["total"]))
        offset = self.anisotropy_offset() if part in ("anis", "total") else None
        if offset is not None:
            energy -= self.integral(offset)
        if part == "total" and (self.custom_densities or "temperature" in core.drives):
            energy += self.energy("therm") + self.energy("custom")
        return energy

    def beside(self, coupling: Coupling, axis: int, side: int) -> Cells:
        """Between each cell and its neighbour, or itself at an open edge. It is 0 where either has no Msat."""
        sample, grid, Msat = self.sample, self.sample.grid, self.material.Msat.table
        own = sample.regions.astype(np.int32)
        other = grid.neighbours(own + 1, axis, side) - 1
        labels = REGION_COUNT * own + np.where(other < 0, own, other)
        used = np.flatnonzero(grid.ranks.largest(np.bincount(labels.ravel(), None, REGION_COUNT**2))).tolist()
        pairs = {label: divmod(label, REGION_COUNT) for label in used}
        values = {label: coupling.between(a, b) * (Msat[a] != 0 and Msat[b] != 0) for label, (a, b) in pairs.items()}
        return np.broadcast_to(Pattern.by_label(labels, values).at(sample.clock.t), labels.shape)

    def sides(self) -> list[tuple[int, int]]:
        return [(axis, side) for axis in range(2 + (self.sample.grid.cells[2] > 1)) for side in (1, -1)]

    def mean_coupling(self, coupling: Coupling) -> Cells:
        sides = self.sides()
        return sum((self.beside(coupling, *side) for side in sides), self.sample.grid.spread(0)) / len(sides)

    def spin_angles(self) -> Cells:
        m, largest = self.sample.m, self.sample.grid.spread(0)
        for axis, side in self.sides():
            other = self.sample.grid.neighbours(m, axis, side)
            joined = (self.beside(self.material.exchange, axis, side) != 0) & (dot(m, m) * dot(other, other) > 0)
            largest = np.maximum(largest, joined * np.arccos(dot(m, other).clip(-1, 1)))
        return largest

    def elastic_force(self) -> Cells:
        """The divergence of the stress: B1 d(mi^2)/di, and B2 d(mi mj)/dj over the other two axes."""
        m, B1, B2 = self.sample.m, self.material.B1.values(), self.material.B2.values()
        force = np.zeros(m.shape)
        for axis in range(3):
            slope = derivative(self.sample.grid, m, axis, 2)
            force += np.where(np.arange(3) == axis, B1, B2) * (m * slope[..., axis, None] + slope * m[..., axis, None])
        return force

    def force_image(self) -> Cells:
        """mumax3's tip is two opposite poles, its heights are from the middle of a layer, and its signal is doubled."""
        grid = self.sample.grid
        if self.translation.inert:
            return grid.spread(0)
        core, lift = self.source.ready(), self.lift - grid.spacing[2] / 2
        require(lift > 0, f"MFMLift must be more than half a cell's height, not {self.lift}")
        image = core.get(1, "GetMfmImage", c_double(lift), b"monopole", LOCAL)
        if self.tip_length < 1e5 * min(grid.spacing[:2]):
            image = image - core.get(1, "GetMfmImage", c_double(lift + self.tip_length), b"monopole", LOCAL)
        return 2 / MU0 * image
