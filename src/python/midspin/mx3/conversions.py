"""Checked expressions, and where a value of one type may stand for another."""
import re
from collections.abc import Callable
from dataclasses import dataclass
from types import NoneType
from typing import Annotated, Any, get_args, get_origin

from .faults import ScriptError, require
from .journal import Journal
from .names import Effect, Variable
from .timed import Clock
from .values import (Condition, Factor, Formula, Given, Measured, MeasuredVector, Numbers, Reading, Vector,
                     VectorFormula)


@dataclass
class Expression:
    type: Any
    run: Callable[[], Any]
    timed: bool = False  # it mentions t
    obstacle: str = ""  # what in it the core's formulas cannot do
    variable: Variable | None = None  # if it is nothing but that, or a literal

    @staticmethod
    def of(kind: Any, run: Callable[[], Any], parts: "list[Expression]") -> "Expression":
        obstacle = next((part.obstacle for part in parts if part.obstacle), "")
        return Expression(kind, run, any(part.timed for part in parts), obstacle)


def describe(kind: Any) -> str:
    plain = {float: "a number", int: "a whole number", bool: "true or false", str: "a string", object: "a value",
             NoneType: "a call with no result", Numbers: "a list of numbers"}
    words = re.sub("(?<=.)(?=[A-Z])", " ", kind.__name__).lower()
    return plain.get(kind, ("an " if words[0] in "aeiou" else "a ") + words)


def whole(value: float, what: str) -> int:
    require(abs(value) < 2**63 and value == int(value), f"{what} must be a whole number, not {value}")
    return int(value)


def of_length(values: Numbers, length: int, what: str) -> Vector:
    require(len(values) == length, f"{what} must have {length} component(s), not {len(values)}")
    return Vector(values)


class Converter:
    def __init__(self, clock: Clock, journal: Journal) -> None:
        self.clock, self.journal = clock, journal

    def convert(self, value: Expression, wanted: Any, what: str) -> Expression:
        if get_origin(wanted) is Annotated:
            plain, check = get_args(wanted)
            return self.checked(value, plain, check, what)
        if wanted in (Formula, VectorFormula, Factor):
            return self.formula(value, wanted, what)
        if wanted in (Reading, Condition):
            later = wanted(self.convert(value, float if wanted is Reading else bool, what).run)
            return Expression(wanted, lambda: later)
        has, run = value.type, value.run
        if has is wanted or (issubclass(has, wanted) and wanted is not int and has is not NoneType):
            return value
        if wanted is float and has is int:
            return Expression.of(float, lambda: float(run()), [value])
        if wanted is int and has is float:
            if value.variable and not value.variable.name:
                whole(run(), what)
            made = Expression.of(int, lambda: whole(run(), what), [value])
            made.obstacle = made.obstacle or ("a whole number" if made.timed else "")
            return made
        if has is Numbers and wanted is Vector:
            return Expression.of(Vector, lambda: of_length(run(), 3, what), [value])
        if has is Numbers and wanted is float:
            return Expression.of(float, lambda: of_length(run(), 1, what)[0], [value])
        for source, result in (Measured, float), (MeasuredVector, Vector):
            if issubclass(has, source) and result is (float if wanted is int else wanted):
                get = self.journal.wrap(has.get, Effect.MEASURES, result)
                name = value.variable.name if value.variable else "a measurement"
                return self.convert(Expression(result, lambda: get(run()), obstacle=name), wanted, what)
        hint = "; its mean is .Average()" if issubclass(has, Given) and wanted in (float, Vector) else ""
        raise ScriptError(f"{what} must be {describe(wanted)}, not {describe(has)}{hint}")

    def checked(self, value: Expression, wanted: Any, check: Callable[[Any], object], what: str) -> Expression:
        """A number or a string that is written out is checked at once."""
        converted = self.convert(value, wanted, what)
        if value.variable and not value.variable.name:
            check(converted.run())

        def run() -> object:
            result = converted.run()
            check(result)
            return result
        return Expression.of(wanted, run, [converted])

    def formula(self, value: Expression, wanted: Any, what: str) -> Expression:
        value = self.convert(value, Vector if wanted is VectorFormula else float, what)
        require(not (value.timed and value.obstacle),
                f"{what} is a function of t, and {value.obstacle} is not supported in one; put it into a variable "
                "first, and for feedback set the parameter anew between short runs")
        run, clock = value.run, self.clock
        formula = (lambda: clock.formula(run)) if value.timed else run
        if wanted is not Factor:
            return Expression(wanted, formula)

        def factor() -> Factor:
            now: float = formula()
            return Factor(formula if value.timed else lambda: now)
        return Expression(Factor, factor)
