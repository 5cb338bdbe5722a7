"""Material parameters and excitations: a value for each region, which may vary in time, and masks on top."""
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np

from .arrays import Slice
from .faults import require
from .grid import Cells
from .names import Effect, Entry, Variable, script
from .quantities import Quantity, ScalarField, VectorField, over_box
from .sample import REGION_COUNT, Region, Sample, region_number, versions
from .timed import Timed, divide, text_of, value_at
from .values import Factor, Formula, Given, Vector, VectorFormula

RegionOrAll = Annotated[int, lambda region: region == -1 or region_number(region)]


@dataclass
class Pattern:
    """One number for each cell: a steady part, and products of a map and a function of time. A plain number may stand
    for any map."""

    steady: Any = 0.0
    varying: list[tuple[Any, Timed]] = field(default_factory=list)

    @staticmethod
    def by_label(labels: Cells, values: dict[int, float]) -> "Pattern":
        """`values` has every label that is in use on any rank."""
        if len(set(values.values())) == 1:
            return Pattern().plus(1.0, next(iter(values.values())))
        steady = np.zeros(max(values) + 1)
        scales: dict[Timed, Cells] = defaultdict(lambda: np.zeros_like(steady))
        for label, value in values.items():
            steady[label] = value.offset if isinstance(value, Timed) else value
            if isinstance(value, Timed):
                scales[value if value.course is None else value.course][label] = value.scale
        return Pattern(steady[labels] if steady.any() else 0.0,
                       [(table[labels], course) for course, table in scales.items()])

    @property
    def is_zero(self) -> bool:
        return not self.varying and np.ndim(self.steady) == 0 and self.steady == 0

    def plus(self, weights: Any, factor: float) -> "Pattern":
        if isinstance(factor, Timed):
            return Pattern(self.steady, [*self.varying, (weights, factor)])
        return Pattern(self.steady + factor * weights, self.varying) if factor else self

    def times(self, weights: Any) -> "Pattern":
        if weights is None or self.is_zero:
            return self
        steady = 0.0 if Pattern(self.steady).is_zero else self.steady * weights
        return Pattern(steady, [(own * weights, factor) for own, factor in self.varying])

    def at(self, t: float) -> Any:
        return sum((weights * factor.at(t) for weights, factor in self.varying), self.steady)


def by_region(sample: Sample, rule: Callable[..., Iterable[float]], *parameters: "Parameter") -> list[Pattern]:
    """A pattern for each result of the rule, which takes the parameters' values in a region."""
    regions = sample.used_regions() if any(not each.is_uniform for each in parameters) else [0]
    results = [tuple(rule(*(each.table[region] for each in parameters))) for region in regions]
    return [Pattern.by_label(sample.regions, dict(zip(regions, column))) for column in zip(*results)]


def stacked(sample: Sample, components: list[Any]) -> Cells:
    if all(np.ndim(each) == 0 for each in components):
        return sample.grid.spread(components)
    return np.concatenate([np.broadcast_to(each, sample.regions.shape) for each in components], axis=3)


class Parameter(Quantity, Given):
    def __init__(self, sample: Sample, name: str, unit: str, first: Any, steady: bool = False) -> None:
        super().__init__(sample, name, unit, 3 if isinstance(first, Vector) else 1,
                         lambda: stacked(sample, self.now()), Parameter.mean_of)
        self.table: list[Any] = [first] * REGION_COUNT
        self.masks: list[tuple[Cells, Factor]] = []
        self.masks_mesh = 0
        self.is_uniform, self.steady, self.changed = True, steady, 0

    def live_masks(self) -> list[tuple[Cells, Factor]]:
        """A change of the mesh drops them."""
        if self.masks and self.masks_mesh != self.sample.mesh_version:
            self.sample.note(f"the masks of {self.name} are dropped, since the mesh has changed")
            self.masks = []
        return self.masks

    @property
    def version(self) -> object:
        return self.changed, *(text_of(factor.evaluate()) for _, factor in self.live_masks())

    def patterns(self) -> list[Pattern]:
        patterns = by_region(self.sample, lambda value: list(value if self.components == 3 else [value]), self)
        for mask, factor in self.live_masks():
            for c, in_use in enumerate(self.sample.ranks.largest(mask.any(axis=(0, 1, 2)))):
                if in_use:
                    patterns[c] = patterns[c].plus(mask[..., c:c + 1], factor.evaluate())
        return patterns

    def now(self) -> list[Any]:
        return [pattern.at(self.sample.clock.t) for pattern in self.patterns()]

    @staticmethod
    def mean_of(parameter: Any) -> list[float]:
        is_uniform = parameter.is_uniform and not parameter.live_masks()
        return list(parameter.now()) if is_uniform else over_box(parameter)

    def store(self, region: int, value: Any) -> None:
        for number in value if isinstance(value, Vector) else [value]:
            require(not (self.steady and isinstance(number, Timed)), f"{self.name} cannot vary in time")
            require(isinstance(number, Timed) or np.isfinite(number), f"{self.name} must be finite, not {number}")
        if region == -1:
            self.table = [value] * REGION_COUNT
        else:
            self.table[region_number(region)] = value
        self.is_uniform, self.changed = region == -1, next(versions)

    def add_mask(self, mask: Cells, factor: Factor) -> None:
        require(mask.shape[3] == self.components, f"a mask for {self.name} needs {self.components} component(s)")
        require(not (self.steady and isinstance(factor.evaluate(), Timed)), f"{self.name} cannot vary in time")
        self.masks = [*self.live_masks(), (mask, factor)]
        self.masks_mesh, self.changed = self.sample.mesh_version, next(versions)

    def variable(self) -> Entry:
        return Variable(self.name, type(self), lambda: self, lambda value: self.store(-1, value),
                        VectorFormula if self.components == 3 else Formula)

    @script("IsUniform")
    def has_one_value(self) -> bool:
        return len(set(self.table)) == 1


class ScalarParameter(Parameter, ScalarField):
    @script("Set")
    def set(self, value: Formula) -> None:
        self.store(-1, value)

    @script("SetRegion")
    def set_region(self, region: RegionOrAll, value: Formula) -> None:
        self.store(region, value)

    @script("GetRegion")
    def get_region(self, region: Region) -> float:
        return value_at(self.table[region_number(region)], self.sample.clock.t)


class VectorParameter(Parameter, VectorField):
    @script("Set")
    def set(self, value: VectorFormula) -> None:
        self.store(-1, value)

    @script("SetRegion")
    def set_region(self, region: RegionOrAll, value: VectorFormula) -> None:
        self.store(region, value)

    @script("GetRegion")
    def get_region(self, region: Region) -> Vector:
        return Vector(value_at(each, self.sample.clock.t) for each in self.table[region_number(region)])


class Masked(Parameter):
    @script("Add", Effect.FORMULA)
    def add(self, mask: Slice, factor: Factor) -> None:
        self.add_mask(self.sample.taken_from(mask.values), factor)

    @script("RemoveExtraTerms")
    def remove_masks(self) -> None:
        self.masks, self.changed = [], next(versions)


class Excitation(Masked, VectorParameter):
    pass


class ScalarExcitation(Masked, ScalarParameter):
    pass


class Coupling:
    """A parameter's values between two regions: a mean of their own, times a scale; or a value that is given."""

    def __init__(self, parameter: ScalarParameter) -> None:
        self.parameter = parameter
        self.pairs: dict[tuple[int, int], tuple[float, float]] = {}  # (scale, value)
        self.changed = 0

    def store(self, first: int, second: int, scale: float, value: float) -> None:
        require(np.isfinite([scale, value]).all(), "the coupling between two regions must be finite")
        first, second = sorted((region_number(first), region_number(second)))
        self.pairs[first, second], self.changed = (scale, value), next(versions)

    def between(self, first: int, second: int) -> float:
        a: float = self.parameter.table[first]
        b: float = self.parameter.table[second]
        scale, value = self.pairs.get((min(first, second), max(first, second)), (1.0, 0.0))
        if a == b:
            mean = a
        elif a * b < 0:
            mean = float(np.sign(a + b)) * ((-a * b) ** 0.5 * abs(a + b) / 2) ** 0.5
        else:
            mean = divide(2 * a * b, a + b)
        return scale * mean + value


class Material:
    """All that a script can set by region."""

    def __init__(self, sample: Sample) -> None:
        def scalar(name: str, unit: str, first: float = 0.0, steady: bool = False) -> ScalarParameter:
            return ScalarParameter(sample, name, unit, first, steady)
        zero = Vector((0.0, 0.0, 0.0))
        self.Msat, self.alpha, self.Temp = scalar("Msat", "A/m"), scalar("alpha", ""), scalar("Temp", "K")
        self.Aex, self.Dind, self.Dbulk = scalar("Aex", "J/m"), scalar("Dind", "J/m2"), scalar("Dbulk", "J/m2")
        self.Ku1, self.Ku2, self.Kc1, self.Kc2, self.Kc3, self.B1, self.B2 = (
            scalar(name, "J/m3") for name in ("Ku1", "Ku2", "Kc1", "Kc2", "Kc3", "B1", "B2"))
        self.anisU, self.anisC1, self.anisC2 = (
            VectorParameter(sample, name, "", zero) for name in ("anisU", "anisC1", "anisC2"))
        self.exx, self.eyy, self.ezz, self.eyz, self.exz, self.exy = self.strain = [
            ScalarExcitation(sample, "e" + part, "", 0.0) for part in ("xx", "yy", "zz", "yz", "xz", "xy")]
        self.B_ext, self.J = Excitation(sample, "B_ext", "T", zero), Excitation(sample, "J", "A/m2", zero)
        self.FixedLayer = Excitation(sample, "FixedLayer", "", zero, steady=True)
        self.Pol, self.Lambda = (scalar(name, "", 1.0, True) for name in ("Pol", "Lambda"))
        self.xi, self.EpsilonPrime, self.frozenspins, self.NoDemagSpins = (
            scalar(name, "", steady=True) for name in ("xi", "EpsilonPrime", "frozenspins", "NoDemagSpins"))
        self.FreeLayerThickness = scalar("FreeLayerThickness", "m", steady=True)
        self.exchange, self.interfacial, self.bulk = Coupling(self.Aex), Coupling(self.Dind), Coupling(self.Dbulk)

    def variables(self) -> list[Entry]:
        return [each.variable() for each in vars(self).values() if isinstance(each, Parameter)]

    @script("ext_ScaleExchange")
    def scale_exchange(self, first: Region, second: Region, scale: float) -> None:
        self.exchange.store(first, second, scale, 0.0)

    @script("ext_InterExchange")
    def set_exchange(self, first: Region, second: Region, value: float) -> None:
        self.exchange.store(first, second, 0.0, value)

    @script("ext_ScaleDind")
    def scale_dmi(self, first: Region, second: Region, scale: float) -> None:
        self.interfacial.store(first, second, scale, 0.0)

    @script("ext_InterDind")
    def set_dmi(self, first: Region, second: Region, value: float) -> None:
        self.interfacial.store(first, second, 0.0, value)
