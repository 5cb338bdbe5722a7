"""Python functions in the form in which C calls them."""
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _library
from ._handle import Handle
from ._text import Array, as_numbers
from .errors import InputError

FieldFunction = Callable[[Array, float], ArrayLike]
DerivativeFunction = Callable[[Array, Array, float], ArrayLike]


def view(pointer: Any, shape: tuple[int, ...]) -> Array:
    return np.ctypeslib.as_array(pointer, shape) if all(shape) else np.empty(shape)


@dataclass
class Term:
    """The functions get copies, so they may keep or change what they are given."""

    handle: Handle
    name: str
    sites: tuple[int, ...]  # the shape of this rank's box
    cell_volume: float

    def read(self, pointer: Any) -> Array:
        return view(pointer, (*self.sites, 3)).copy()

    def write(self, what: str, value: ArrayLike, pointer: Any, shape: tuple[int, ...],
              uniform: tuple[int, ...]) -> None:
        place = f"the {what} of the term '{self.name}'"
        values = as_numbers(value, place)
        spreads = values.ndim == len(shape) and all(has in (1, needs) for has, needs in zip(values.shape, shape))
        if not (values.shape == uniform or spreads and values.shape[len(shape) - len(uniform):] == uniform):
            raise InputError(f"{place} has the shape {values.shape}; it must be {shape}")
        view(pointer, shape)[...] = values

    def field(self, function: FieldFunction) -> Any:
        def call(t: float, _: int, m: Any, result: Any, context: None) -> int:
            return self.handle.guard(
                lambda: self.write("field", function(self.read(m), t), result, (*self.sites, 3), (3,)))
        return _library.Function(call)

    def energy(self, function: FieldFunction) -> Any:
        def work(t: float, m: Any, result: Any) -> None:
            value = as_numbers(function(self.read(m), t), f"the energy of the term '{self.name}'")
            if value.ndim == 0:
                magnetic_sites = np.count_nonzero(view(m, (*self.sites, 3)).any(axis=-1))
                value = value / (max(magnetic_sites, 1) * self.cell_volume)
            self.write("energy", value[..., 0] if value.shape == (*self.sites, 1) else value, result, self.sites, ())
        return _library.Function(lambda t, _, m, result, context: self.handle.guard(lambda: work(t, m, result)))

    def derivative(self, function: DerivativeFunction) -> Any:
        def call(t: float, _: int, m: Any, v: Any, result: Any, context: None) -> int:
            return self.handle.guard(lambda: self.write("derivative", function(self.read(m), self.read(v), t), result,
                                                        (*self.sites, 3), (3,)))
        return _library.Jacobian(call)


def monitor(handle: Handle, function: Callable[[], object]) -> Any:
    return _library.Monitor(lambda simulation, context: handle.guard(function))


def condition(handle: Handle, function: Callable[[], object]) -> Any:
    def work(holds: Any) -> None:
        holds[0] = bool(function())
    return _library.Condition(lambda simulation, holds, context: handle.guard(lambda: work(holds)))
