"""Permalloy problems, stated once for both midspin and OOMMF, and what a run of one gives."""
import csv
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import numpy.typing as npt

from harness import ROOT, Failed, Process

MS, A, GAMMA = 8e5, 1.3e-11, 2.211e5
MU0 = 4e-7 * np.pi
FIELD_1 = (-24.6e-3, 4.3e-3, 0.0)  # of standard problem 4, in tesla
MEAN_M_LIMIT = 1e-3

Vector = tuple[float, float, float]
Table = dict[str, npt.NDArray[np.float64]]


@dataclass(frozen=True)
class Sample:
    cells: tuple[int, int, int]
    cell_size: Vector
    alpha: float = 0.02
    initial: tuple[float | str, ...] | Path | str = (1, 0.25, 0.1)  # OOMMF takes only numbers or a file
    demag: bool = True

    @property
    def count(self) -> int:
        return int(np.prod(self.cells))

    @property
    def shape(self) -> str:
        return " x ".join(map(str, self.cells))


@dataclass(frozen=True)
class Relax:
    max_torque: float = 0.01  # A/m


@dataclass(frozen=True)
class Drive:
    duration: float
    table_every: float
    B: Vector = FIELD_1
    temperature: float = 0
    drift: float = 0  # Zhang-Li's u along x, in m/s
    beta: float = 0


@dataclass(frozen=True)
class Stepping:
    """Each program has its own method names and tolerances; what is left out takes its default."""
    method: str | None = None
    dt: float | None = None
    tolerance: float | None = None

    def __str__(self) -> str:
        parts = [self.method, self.dt and f"dt {self.dt * 1e12:g} ps",
                 self.tolerance and f"tolerance {self.tolerance:g}"]
        return ", ".join(str(part) for part in parts if part) or "defaults"


@dataclass(frozen=True)
class Run:
    process: Process
    directory: Path
    table: Table  # at least t, mx, my, mz and E_total
    stage_seconds: float  # without start-up
    evaluations: int  # of the whole field
    events: dict[str, tuple[int, float]] = field(default_factory=dict)  # -log_view's count and seconds
    sweeps: int = 0


def read_table(path: Path) -> Table:
    with path.open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0] if name != "stage"}


def reference(case: str) -> Table:
    return read_table(ROOT / "tests" / "cases" / case / "reference.tsv")


def mean_m_error(table: Table, exact: Table) -> float:
    """The largest difference in any component of the mean m, over all rows of `table` after its start."""
    later = table["t"] > 0
    times = table["t"][later]
    rows = abs(exact["t"][None, :] - times[:, None]).argmin(axis=1)
    if not np.allclose(exact["t"][rows], times, rtol=1e-6, atol=0):
        raise Failed("the reference lacks one of the table's times")
    return float(np.max([abs(table[m][later] - exact[m][rows]) for m in ("mx", "my", "mz")]))
