"""Mathematical functions and random numbers. They come from the C library, which gives NaN where Python would raise."""
import ctypes
import math
import random
import time
from collections.abc import Callable

from .faults import require
from .grid import Ranks
from .names import Effect, Entry, Function, constant, script
from .timed import apply

MU0 = 4e-7 * math.pi

# Each with its form in the core's formulas, or None if it has none.
OF_ONE: dict[str, str | None] = {
    **{name: name + "({0})" for name in ("acos", "acosh", "asin", "asinh", "atan", "atanh", "ceil", "cos", "cosh",
                                         "erf", "erfc", "exp", "floor", "log", "log10", "log2", "sin", "sinh", "sqrt",
                                         "tan", "tanh")},
    "abs": "abs({0})", "cbrt": "(sign({0}) * pow(abs({0}), 1 / 3))", "exp2": "pow(2, {0})", "expm1": "(exp({0}) - 1)",
    "log1p": "log(1 + {0})", "trunc": "(sign({0}) * floor(abs({0})))", "logb": "floor(log2(abs({0})))",
    "gamma": None, "j0": None, "j1": None, "y0": None, "y1": None}
OF_TWO = {"atan2": "atan2({0}, {1})", "hypot": "hypot({0}, {1})", "pow": "pow({0}, {1})", "max": "max({0}, {1})",
          "min": "min({0}, {1})", "mod": "(sign({0}) * mod(abs({0}), abs({1})))",
          "remainder": "({0} - {1} * round({0} / {1}))"}
NAMES_IN_C = {"abs": "fabs", "gamma": "tgamma", "max": "fmax", "min": "fmin", "mod": "fmod"}


def from_c(name: str, *arguments: type) -> Callable[..., float]:
    function: Callable[..., float] = ctypes.CFUNCTYPE(ctypes.c_double, *arguments)(
        (NAMES_IN_C.get(name, name), ctypes.pythonapi))
    return function


def of_one(name: str, template: str | None) -> Function:
    plain = from_c(name, ctypes.c_double)

    def call(x: float) -> float:
        return apply(template or "", plain, x)
    return Function(name, call, Effect.FORMULA if template else Effect.NONE)


def of_two(name: str, template: str) -> Function:
    plain = from_c(name, ctypes.c_double, ctypes.c_double)

    def call(a: float, b: float) -> float:
        return apply(template, plain, a, b)
    return Function(name, call, Effect.FORMULA)


def bessel(name: str) -> Function:
    plain = from_c(name, ctypes.c_int, ctypes.c_double)

    def call(order: int, x: float) -> float:
        require(abs(order) <= 100000, f"the order of {name} is limited to 100,000")
        return plain(order, x)
    return Function(name, call)


power, sine = from_c("pow", ctypes.c_double, ctypes.c_double), from_c("sin", ctypes.c_double)


@script("Sign", Effect.FORMULA)
def sign(x: float) -> float:
    return apply("sign({0})", lambda value: float((value > 0) - (value < 0)), x)


@script("heaviside", Effect.FORMULA)
def heaviside(x: float) -> float:
    return apply("heaviside({0})", lambda value: (sign(value) + 1) / 2, x)


@script("sinc", Effect.FORMULA)
def sinc(x: float) -> float:
    return apply("sinc({0})", lambda a: sine(a) / float(a) if a else 1.0, x)


@script("norm", Effect.FORMULA)
def normal_density(x: float) -> float:
    return apply("exp(-{0}^2 / 2)", lambda a: math.exp(-a * a / 2), x) * (1 / math.sqrt(2 * math.pi))


@script("pow10")
def power_of_ten(exponent: int) -> float:
    return float(f"1e{exponent}")


@script("ldexp", Effect.FORMULA)
def times_power_of_two(x: float, exponent: int) -> float:
    return x * power(2, exponent)


@script("ilogb")
def binary_exponent(x: float) -> int:
    return -2**31 if x == 0 else math.frexp(x)[1] - 1 if math.isfinite(x) else 2**31 - 1


@script("isInf")
def is_infinite(x: float, sign: int) -> bool:
    return math.isinf(x) and not sign * x < 0


@script("isNaN")
def is_nan(x: float) -> bool:
    return math.isnan(x)


class Moment(float):
    """In seconds of the wall clock."""


class Duration(float):
    @script("Seconds")
    def seconds(self) -> float:
        return float(self)

    @script("Minutes")
    def minutes(self) -> float:
        return self / 60

    @script("Hours")
    def hours(self) -> float:
        return self / 3600


class Chance:
    """What the script does not determine. Every rank gets the same values."""

    def __init__(self, ranks: Ranks) -> None:
        self.ranks = ranks
        self.generator = random.Random(0)

    @property
    def state(self) -> tuple[int, ...]:
        return tuple(self.generator.getstate()[1])

    @state.setter
    def state(self, words: tuple[int, ...]) -> None:
        self.generator.setstate((self.generator.VERSION, words, None))

    @script("randSeed")
    def seed(self, seed: int) -> None:
        self.generator.seed(seed)

    @script("rand", Effect.MEASURES)
    def uniform(self) -> float:
        return self.generator.random()

    @script("randExp", Effect.MEASURES)
    def exponential(self) -> float:
        return self.generator.expovariate(1)

    @script("randNorm", Effect.MEASURES)
    def normal(self) -> float:
        return self.generator.normalvariate(0, 1)

    @script("randInt", Effect.MEASURES)
    def below(self, limit: int) -> int:
        require(limit > 0, f"randInt needs a limit above 0, not {limit}")
        return int(self.generator.random() * limit)

    @script("now", Effect.MEASURES)
    def now(self) -> Moment:
        return Moment(self.ranks.largest(time.time())[0])

    @script("since", Effect.MEASURES)
    def since(self, start: Moment) -> Duration:
        return Duration(self.now() - start)


def entries() -> list[Entry]:
    constants = {"true": True, "false": False, "pi": math.pi, "inf": math.inf, "Mu0": MU0}
    return [*(of_one(*item) for item in OF_ONE.items()), *(of_two(*item) for item in OF_TWO.items()), bessel("jn"),
            bessel("yn"), *(constant(*item) for item in constants.items())]
