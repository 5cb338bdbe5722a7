"""Functions of time. A parameter's expression is evaluated once with such a function in the place of t, and so turns
into a formula, which the core evaluates at every step and can look ahead in."""
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from .faults import require
from .names import Variable


@dataclass(frozen=True)
class Samples:
    """A table for the key `data`: linear between its rows."""

    name: str
    times: tuple[float, ...]
    values: tuple[float, ...]


class Timed(float):
    """It stands wherever a float may. As a plain number it is NaN, so that it cannot pass for a constant."""

    text: str
    at: Callable[[float], float]
    tables: dict[str, Samples]
    # It is offset + scale * course, so regions that differ only in those numbers can share one map.
    offset, scale = 0.0, 1.0
    course: "Timed | None" = None

    def __new__(cls, text: str, at: Callable[[float], float], tables: dict[str, Samples]) -> "Timed":
        self = super().__new__(cls, math.nan)
        self.text, self.at, self.tables = text, at, tables
        return self

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Timed) and self.text == other.text

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.text)

    def rescaled(self, result: float, offset: float, scale: float) -> float:
        """Notes of a result that it is offset + scale * self."""
        if isinstance(result, Timed) and not isinstance(offset, Timed) and not isinstance(scale, Timed):
            result.offset, result.scale = offset + scale * self.offset, scale * self.scale
            result.course = self if self.course is None else self.course
        return result

    def __add__(self, other: float) -> float:
        return self if other == 0 else self.rescaled(apply("({0} + {1})", operator.add, self, other), other, 1)

    def __mul__(self, other: float) -> float:
        if other in (0, 1):
            return self if other else 0.0
        return self.rescaled(apply("({0} * {1})", operator.mul, self, other), 0, other)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: float) -> float:
        return self.rescaled(apply("({0} - {1})", operator.sub, self, other), -other, 1)

    def __rsub__(self, other: float) -> float:
        return self.rescaled(apply("({0} - {1})", operator.sub, other, self), other, -1)

    def __neg__(self) -> float:
        return self.rescaled(apply("(-{0})", operator.neg, self), 0, -1)


def text_of(value: float) -> str:
    if isinstance(value, Timed):
        return value.text
    require(not math.isnan(value), "a function of time holds a number that is NaN")
    number = repr(max(min(float(value), 1e300), -1e300))
    return f"({number})" if number.startswith("-") else number


def value_at(value: float, t: float) -> float:
    return value.at(t) if isinstance(value, Timed) else value


def apply(template: str, function: Callable[..., float], *arguments: float) -> float:
    """The function's value; or, if an argument varies in time, its formula."""
    timed = [each for each in arguments if isinstance(each, Timed)]
    if not timed:
        return function(*arguments)
    text = template.format(*map(text_of, arguments))
    require(len(text) <= 10000, "as a formula, this function of time passes the limit of 10,000 characters")
    return Timed(text, lambda t: function(*(value_at(each, t) for each in arguments)),
                 {name: table for each in timed for name, table in each.tables.items()})


def quotient(a: float, b: float) -> float:
    """As in IEEE 754, where Python would raise."""
    return a / b if b else a * math.copysign(math.inf, b)


def divide(a: float, b: float) -> float:
    if isinstance(a, Timed) or isinstance(b, Timed):
        result = apply("({0} / {1})", quotient, a, b)
        return a.rescaled(result, 0, 1 / b) if isinstance(a, Timed) and not isinstance(b, Timed) and b else result
    return quotient(a, b)


TIME = Timed("t", lambda t: t, {})


class Clock:
    def __init__(self) -> None:
        self.t = 0.0
        self.symbolic = False
        self.variable = Variable("t", float, lambda: TIME if self.symbolic else self.t, self.set)

    def set(self, t: float) -> None:
        require(0 <= t < math.inf, f"t must be a finite time, 0 or more, not {t}")
        self.t = t

    def formula(self, expression: Callable[[], Any]) -> Any:
        self.symbolic = True
        try:
            return expression()
        finally:
            self.symbolic = False
