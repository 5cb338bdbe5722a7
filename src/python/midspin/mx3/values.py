"""Vectors, and the types by which a function asks for an argument in a special way."""
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NewType

from .names import Effect, script
from .timed import apply, divide


class Numbers(tuple[float, ...]):
    """The mean of a quantity whose count of components is known only in the run."""


class Vector(tuple[float, ...]):
    @script("X", Effect.FORMULA)
    def x(self) -> float:
        return self[0]

    @script("Y", Effect.FORMULA)
    def y(self) -> float:
        return self[1]

    @script("Z", Effect.FORMULA)
    def z(self) -> float:
        return self[2]

    @script("Add", Effect.FORMULA)
    def add(self, other: "Vector") -> "Vector":
        return Vector((self[0] + other[0], self[1] + other[1], self[2] + other[2]))

    @script("Sub", Effect.FORMULA)
    def subtract(self, other: "Vector") -> "Vector":
        return Vector((self[0] - other[0], self[1] - other[1], self[2] - other[2]))

    @script("MAdd", Effect.FORMULA)
    def add_scaled(self, factor: float, other: "Vector") -> "Vector":
        return self.add(other.scale(factor))

    @script("Mul", Effect.FORMULA)
    def scale(self, factor: float) -> "Vector":
        return Vector((factor * self[0], factor * self[1], factor * self[2]))

    @script("Div", Effect.FORMULA)
    def divide(self, divisor: float) -> "Vector":
        return Vector(divide(each, divisor) for each in self)

    @script("Dot", Effect.FORMULA)
    def dot(self, other: "Vector") -> float:
        return self[0] * other[0] + self[1] * other[1] + self[2] * other[2]

    @script("Cross", Effect.FORMULA)
    def cross(self, other: "Vector") -> "Vector":
        (a, b, c), (x, y, z) = self, other
        return Vector((b * z - c * y, c * x - a * z, a * y - b * x))

    @script("Len", Effect.FORMULA)
    def length(self) -> float:
        return apply("sqrt({0})", math.sqrt, self.dot(self))


ZERO = Vector((0.0, 0.0, 0.0))


@script("Vector", Effect.FORMULA)
def vector(x: float, y: float, z: float) -> Vector:
    return Vector((x, y, z))


# These are functions of time if the expression mentions t. Its variables keep the values that they have now.
Formula = NewType("Formula", float)
VectorFormula = NewType("VectorFormula", Vector)


@dataclass
class Factor:
    """Gives a Formula. If that depends on t, it follows later changes of its variables too."""

    evaluate: Callable[[], float]


@dataclass
class Reading:
    """An expression that is evaluated whenever it is needed."""

    evaluate: Callable[[], float]


@dataclass
class Condition:
    evaluate: Callable[[], bool]


class Measured:
    """What stands for a float in an expression, by its present value."""

    def get(self) -> float:
        raise NotImplementedError


class MeasuredVector:
    def get(self) -> Vector:
        raise NotImplementedError


class Given:
    """What the script has set itself. Its values may be read within a formula."""

    steady = False  # it cannot vary in time


class Callee:
    """A value that can be called, with one number."""

    def call(self, argument: float) -> float:
        raise NotImplementedError
