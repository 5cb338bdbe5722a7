"""The explicit methods of SetSolver, as Butcher tableaux, and the types of midspin_script.h that carry them."""
import ctypes
from ctypes import c_double, c_int, c_int64
from dataclasses import dataclass
from fractions import Fraction

MOST_STAGES = 8
Weights = c_double * MOST_STAGES


class RungeKutta(ctypes.Structure):
    _fields_ = [("stages", c_int), ("order", c_int), ("normalises_stages", c_int), ("precesses", c_int),
                ("holds_time", c_int), ("a", Weights * MOST_STAGES), ("b", Weights), ("error", Weights)]


class StepControl(ctypes.Structure):
    _fields_ = [*((name, c_double) for name in ("max_error", "headroom", "min_dt", "max_dt", "fixed_dt", "end_time",
                                                "watch_from")),
                ("last_step", c_int64), *((name, c_double) for name in ("dt", "last_error", "peak_error")),
                ("steps", c_int64), ("evaluations", c_int64)]


def weights(text: str) -> "ctypes.Array[c_double]":
    return Weights(*(float(Fraction(word)) for word in text.split()))


@dataclass(frozen=True)
class Method:
    a: str  # the rows after the first, between semicolons
    b: str
    error: str
    order: int
    normalises_stages: bool = True

    def for_core(self, precesses: bool, holds_time: bool = False) -> RungeKutta:
        rows = (Weights * MOST_STAGES)(Weights(), *map(weights, self.a.split(";")))
        return RungeKutta(len(self.b.split()), self.order, self.normalises_stages, precesses, holds_time, rows,
                          weights(self.b), weights(self.error))


# Euler and the classical method have no second result, so their errors are first and second differences.
EULER = Method("", "1", "1", 1)
HEUN = Method("1", "1/2 1/2", "1 -1", 2, normalises_stages=False)
BOGACKI_SHAMPINE = Method("1/2; 0 3/4; 2/9 1/3 4/9", "2/9 1/3 4/9 0", "-5/72 1/12 1/9 -1/8", 3)
CLASSICAL = Method("1/2; 0 1/2; 0 0 1", "1/6 1/3 1/3 1/6", "1 0 0 -1", 4)
DORMAND_PRINCE = Method(
    "1/5; 3/40 9/40; 44/45 -56/15 32/9; 19372/6561 -25360/2187 64448/6561 -212/729;"
    "9017/3168 -355/33 46732/5247 49/176 -5103/18656; 35/384 0 500/1113 125/192 -2187/6784 11/84",
    "35/384 0 500/1113 125/192 -2187/6784 11/84 0", "71/57600 0 -71/16695 71/1920 -17253/339200 22/525 -1/40", 5)
FEHLBERG = Method(
    "1/6; 4/75 16/75; 5/6 -8/3 5/2; -8/5 144/25 -4 16/25; 361/320 -18/5 407/128 -11/80 55/128;"
    "-11/640 0 11/256 -11/160 11/256 0; 93/640 -18/5 803/256 -11/160 99/256 0 1",
    "7/1408 0 1125/2816 9/32 125/768 0 5/66 5/66", "-5/66 0 0 0 0 -5/66 5/66 5/66", 6)

METHODS = {1: EULER, 2: HEUN, 3: BOGACKI_SHAMPINE, 4: CLASSICAL, 5: DORMAND_PRINCE, 6: FEHLBERG}
IMPLICIT = -1
