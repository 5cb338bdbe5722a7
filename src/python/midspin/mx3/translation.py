"""From mumax3's parameters and conventions to the core's keys. A partly filled cell has that share of each constant."""
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .faults import require
from .grid import Cells, dot, ratio
from .maths import MU0
from .names import Entry, constant, script, settings
from .parameters import Coupling, Material, Parameter, Pattern, by_region, stacked
from .sample import REGION_COUNT, Sample, versions
from .timed import Timed, divide
from .values import ZERO, Vector

USUAL_GAMMA = 1.7595e11  # rad/(T s): mumax3's default, and the one in its Zhang-Li torque whatever GammaLL is
INERT_MS = 1e6  # A/m: with no magnetic cell, m still follows the applied field, so the core needs some value

# A value is a pattern, three of them for a vector, or the keys of a block.
Keys = dict[str, Any]


class LayerPosition(int):
    """The sign of the current in Slonczewski's torque."""


@dataclass
class Group:
    """Keys that are made anew together, when their version changes."""

    version: Callable[[], object]
    make: Callable[[], Keys]
    of_stage: bool = False


class Translation:
    def __init__(self, sample: Sample, material: Material) -> None:
        self.sample, self.material = sample, material
        self.gamma, self.demag, self.open_edges, self.precesses = USUAL_GAMMA, True, False, True
        self.no_zhang_li = self.no_slonczewski = False
        self.fixed_layer = LayerPosition(1)
        self.seed = self.seed_version = 0
        self.occupied: Cells | None = None  # None unless a cell of the geometry has m = 0, and so counts as vacuum
        self.occupied_version = self.looked_at = 0
        given = material
        self.groups = {
            "Ms": self.group(self.magnetisation, [given.Msat], lambda: self.occupied_version),
            "mobility": self.group(self.mobility, [given.alpha, given.frozenspins], lambda: self.gamma),
            "demag": self.group(lambda: {"no_demag": given.NoDemagSpins.patterns()[0]}, [given.NoDemagSpins]),
            "bonds": self.group(self.bonds, [given.Aex, given.Dind, given.Dbulk],
                                lambda: (self.open_edges, given.exchange.changed, given.interfacial.changed)),
            "uniaxial": self.group(self.uniaxial, [given.Ku1, given.Ku2, given.anisU]),
            "cubic": self.group(self.cubic, [given.Kc1, given.Kc2, given.Kc3, given.anisC1, given.anisC2]),
            "elastic": self.group(self.elastic, [given.B1, given.B2, *given.strain]),
            "field": self.group(self.field, [given.B_ext], of_stage=True),
            "noise": self.group(self.noise, [given.Temp], of_stage=True),
            "currents": self.group(
                self.currents, [given.J, given.Pol, given.xi, given.FixedLayer, given.Lambda, given.EpsilonPrime,
                                given.FreeLayerThickness],
                lambda: (self.gamma, self.no_zhang_li, self.no_slonczewski, self.fixed_layer), of_stage=True)}

    def entries(self) -> list[Entry]:
        return [constant("FIXEDLAYER_TOP", LayerPosition(1)), constant("FIXEDLAYER_BOTTOM", LayerPosition(-1)),
                *settings(self, GammaLL="gamma", EnableDemag="demag", OpenBC="open_edges", DoPrecess="precesses",
                          DisableZhangLiTorque="no_zhang_li", DisableSlonczewskiTorque="no_slonczewski",
                          FixedLayerPosition="fixed_layer")]

    @script("ThermSeed")
    def set_seed(self, seed: int) -> None:
        self.seed, self.seed_version = seed, next(versions)

    def group(self, make: Callable[[], Keys], parameters: list[Parameter], more: Callable[[], object] = tuple,
              of_stage: bool = False) -> Group:
        return Group(lambda: (self.sample.layout_version, more(), [each.version for each in parameters]), make,
                     of_stage)

    @property
    def inert(self) -> bool:
        Msat = self.material.Msat
        return not any(Msat.table[region] != 0 for region in ([0] if Msat.is_uniform else self.sample.used_regions()))

    def look_at_m(self) -> None:
        sample = self.sample
        if self.looked_at == sample.m_version:
            return
        occupied = dot(sample.m, sample.m) > 0
        new = occupied if sample.ranks.any((~occupied & (sample.filled() > 0)).any()) else None
        if new is not None or self.occupied is not None:
            self.occupied, self.occupied_version = new, next(versions)
        self.looked_at = sample.m_version

    def filled(self, pattern: Pattern) -> Pattern:
        return Pattern() if self.inert else pattern.times(self.sample.fill)

    def magnetisation(self) -> Keys:
        Ms = Pattern(INERT_MS) if self.inert else self.material.Msat.patterns()[0]
        return {"Ms": Ms.times(self.sample.fill).times(self.occupied)}

    def mobility(self) -> Keys:
        return {"alpha": self.material.alpha.patterns()[0], "frozen": self.material.frozenspins.patterns()[0],
                "gamma": Pattern(MU0 * self.gamma)}

    def on_faces(self, coupling: Coupling, axis: int) -> Pattern:
        """Towards the next cell along the axis."""
        sample = self.sample
        labels = REGION_COUNT * sample.regions.astype(np.int32) + sample.grid.neighbours(sample.regions, axis, 1)
        used = np.flatnonzero(sample.ranks.largest(np.bincount(labels.ravel(), None, REGION_COUNT**2))).tolist()
        return Pattern.by_label(labels, {label: coupling.between(*divmod(label, REGION_COUNT)) for label in used})

    def coupling(self, key: str, coupling: Coupling, axes: str) -> Keys:
        """The core's own mean serves unless a pair of regions has a value of its own, or the signs differ."""
        sample, used = self.sample, set(self.sample.used_regions())
        values = [coupling.parameter.table[region] for region in used]
        special = any(pair != (1, 0) and used.issuperset(regions) for regions, pair in coupling.pairs.items())
        special = special or (any(value < 0 for value in values) and (key == "A" or any(value > 0 for value in values)))
        keys = {key: Pattern() if special else self.filled(coupling.parameter.patterns()[0])}
        for axis, name in enumerate(axes):
            pattern = Pattern()
            if special and not self.inert and sample.grid.cells[axis] > 1:
                pattern = self.on_faces(coupling, axis)
                if sample.fill is not None:
                    beyond = sample.grid.neighbours(sample.fill, axis, 1)
                    pattern = pattern.times(ratio(2 * sample.fill * beyond, sample.fill + beyond))
            keys[f"face_{key}_{name}"] = pattern
        return keys

    def bonds(self) -> Keys:
        given, sample = self.material, self.sample
        keys = {**self.coupling("A", given.exchange, "xyz"), **self.coupling("D_interface", given.interfacial, "xy"),
                **self.coupling("D_bulk", given.bulk, "xyz")}
        for key, dmi in ("K_edge_interface", given.interfacial), ("K_edge_bulk", given.bulk):
            pairs = {region: (dmi.between(region, region), given.exchange.between(region, region))
                     for region in sample.used_regions()}
            edge = {region: divide(D * D, 4 * A) if D != 0 and A != 0 and not self.open_edges else 0.0
                    for region, (D, A) in pairs.items()}
            keys[key] = self.filled(Pattern.by_label(sample.regions, edge))
        return keys

    def uniaxial(self) -> Keys:
        """Ours is K1 s + K2 s^2 with s = 1 - c^2, and so more than -Ku1 c^2 - Ku2 c^4 by K1 + K2."""
        def rule(Ku1: float, Ku2: float, axis: Vector) -> list[float]:
            return [0.0, 0.0, 0.0, 0.0, 1.0] if axis == ZERO else [Ku1 + 2 * Ku2, -Ku2, *axis]
        K1, K2, *axis = by_region(self.sample, rule, self.material.Ku1, self.material.Ku2, self.material.anisU)
        return {"Ku1": self.filled(K1), "Ku2": self.filled(K2), "Ku_axis": axis}

    def cubic(self) -> Keys:
        def rule(K1: float, K2: float, K3: float, first: Vector, second: Vector) -> list[float]:
            if K1 == K2 == K3 == 0 or first == second == ZERO:
                return [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0]
            require(ZERO not in (first, second), "cubic anisotropy needs both anisC1 and anisC2")
            return [K1, K2, K3, *first, *second]
        given = self.material
        K1, K2, K3, *axes = by_region(self.sample, rule, given.Kc1, given.Kc2, given.Kc3, given.anisC1, given.anisC2)
        return {"Kc1": self.filled(K1), "Kc2": self.filled(K2), "Kc3": self.filled(K3), "Kc_axis1": axes[:3],
                "Kc_axis2": axes[3:]}

    def elastic(self) -> Keys:
        given = self.material
        return {**{each.name: self.filled(each.patterns()[0]) for each in (given.B1, given.B2)},
                **{"strain_" + each.name[1:]: each.patterns()[0] for each in given.strain}}

    def field(self) -> Keys:
        B = self.material.B_ext.patterns()
        return {} if all(each.is_zero for each in B) else {"B": B}

    def noise(self) -> Keys:
        temperature = self.material.Temp.patterns()[0]
        return {} if temperature.is_zero or self.inert else {"temperature": temperature}

    def largest(self, pattern: Pattern) -> float:
        """The core's polarisations lie from -1 to 1, so any more goes into the current."""
        return max(self.sample.ranks.largest(np.max(np.abs(pattern.steady), initial=0))[0], 1.0)

    def zhang_li(self, J: list[Pattern]) -> Keys:
        given = self.material
        share = by_region(self.sample, lambda P, xi: [P / (1 + xi * xi)], given.Pol, given.xi)[0]
        share = share.times(self.gamma / USUAL_GAMMA)
        scale = self.largest(share) * (1 + 1e-15)
        return {"current_density": [each.times(scale) for each in J], "beta": given.xi.patterns()[0],
                "polarization": self.filled(share.times(1 / scale))}

    def slonczewski(self, J: Pattern, polariser: list[Pattern]) -> Keys:
        given, grid = self.material, self.sample.grid
        height = grid.cells[2] * grid.spacing[2]
        primary, secondary = by_region(self.sample, lambda d, *both: [each * height / (d or height) for each in both],
                                       given.FreeLayerThickness, given.Pol, given.EpsilonPrime)
        scale, acts = self.largest(primary) * (1 + 1e-15), 1.0
        if any(np.ndim(each.steady) for each in polariser):
            acts = stacked(self.sample, [each.steady for each in polariser]).any(axis=3, keepdims=True).astype(float)
            polariser = [*polariser[:2], polariser[2].plus(1 - acts, 1.0)]
        return {"current_density": J.times(scale * self.fixed_layer), "polarizer": polariser, "thickness": height,
                "polarization": self.filled(primary.times(acts / scale)), "lambda": given.Lambda.patterns()[0],
                "secondary_epsilon": self.filled(secondary.times(acts / scale))}

    def currents(self) -> Keys:
        J, polariser, keys = self.material.J.patterns(), self.material.FixedLayer.patterns(), {}
        flows = any(not each.is_zero and count > 1 for each, count in zip(J, self.sample.grid.cells))
        if flows and not self.no_zhang_li and not self.inert:
            keys["zhang_li"] = self.zhang_li(J)
        if not (J[2].is_zero or all(each.is_zero for each in polariser) or self.no_slonczewski or self.inert):
            keys["slonczewski"] = self.slonczewski(J[2], polariser)
        return keys

    def stiffest_field(self) -> float:
        """About the largest exchange or anisotropy field, in A/m."""
        given, t, smallest = self.material, self.sample.clock.t, min(self.sample.grid.spacing)

        def size(parameter: Parameter, region: int) -> float:
            value = parameter.table[region]
            return abs(float(value.at(t) if isinstance(value, Timed) else value))
        return max(((size(given.Aex, region) / smallest**2 + size(given.Ku1, region)) / (MU0 * size(given.Msat, region))
                    for region in self.sample.used_regions() if size(given.Msat, region)), default=0.0)
