"""Six common kinds of study, from tests/cases. Both programs are at their defaults, and the whole process is timed.

An error is the largest of those in the mean m and in the last state, each as a share of what the case allows: 1% of
the swing of the mean m, and 2% of the largest motion of a cell.
"""
import json
import re
import shutil
import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import numpy.typing as npt

from harness import ROOT, Bench
from problems import Run, mean_m_error, reference
from report import Figure, Row, or_skip
from run_midspin import run_directory
from run_oommf import boxsi, read_odt

TITLES = {"everyday_ring_down": "Ring-down of a square", "everyday_garnet_waves": "Spin waves in garnet",
          "everyday_waveguide": "A driven waveguide", "everyday_vortex_gyration": "A gyrating vortex",
          "everyday_skyrmion_breathing": "A breathing skyrmion", "everyday_walker_wall": "A wall past Walker's field"}
CASES = ROOT / "tests" / "cases"
EACH_TARGET, MEAN_TARGET = 4, 8
QUICK_ROWS = 2


def copy_of(bench: Bench, case: str) -> Path:
    directory = bench.new_directory()
    for name in "problem.yaml", "problem.mif", "initial.ovf":
        shutil.copyfile(CASES / case / name, directory / name)
    return directory


def midspin(bench: Bench, case: str) -> Run:
    shortened = ["-stage_run_duration", str(reference(case)["t"][QUICK_ROWS - 1])]
    return run_directory(bench, copy_of(bench, case), bench.size([], shortened))


def oommf(bench: Bench, case: str) -> Run:
    directory = copy_of(bench, case)
    if bench.quick:
        problem = directory / "problem.mif"
        problem.write_text(re.sub(r"stage_count \d+", f"stage_count {QUICK_ROWS}", problem.read_text()))
    process = boxsi(bench, directory)
    table = read_odt(directory / "out.odt")
    return Run(process, directory, table, process.seconds, int(table["evaluations"][-1]))


def read_spins(path: Path) -> npt.NDArray[np.float64]:
    """Of an OVF 2.0 file in binary 8, whose data follow a check value."""
    data = path.read_bytes().partition(b"# Begin: Data Binary 8\n")[2].rpartition(b"\n# End: Data")[0]
    return np.frombuffer(data, "<f8")[1:].reshape(-1, 3)


def error_share(bench: Bench, case: str, run: Run) -> float:
    """A quick run ends before the reference's last state, so only its mean m counts."""
    allowed = json.loads((CASES / case / "tolerance.json").read_text())
    shares = [mean_m_error(run.table, reference(case)) / allowed["m"]]
    if not bench.quick:
        last, = *run.directory.glob("run_m.ovf"), *run.directory.glob("out-*Spin*.omf")
        exact = read_spins(CASES / case / "run_m.ovf")
        magnetic = read_spins(CASES / case / "initial.ovf").any(axis=1)
        shares.append(abs(read_spins(last) - exact)[magnetic].max() / abs(exact[magnetic]).max() / allowed["field"])
    return float(np.max(shares))


def figure(bench: Bench, program: str, case: str) -> Figure:
    runs = bench.repeat({"midspin": midspin, "OOMMF": oommf}[program], case)
    return Figure(program, [run.process.seconds for run in runs], "s", f"{runs[0].evaluations} evaluations",
                  error_share(bench, case, runs[0]), 1)


def mean_figure(bench: Bench, program: str) -> Figure:
    """The runs are those already made for the cases' own rows."""
    figures = [figure(bench, program, case) for case in TITLES]
    return Figure(program, [statistics.geometric_mean(each.median for each in figures)], "s", "with the worst error",
                  float(np.max([each.error or 0 for each in figures])), 1)


def everyday(bench: Bench) -> Iterator[Row]:
    for case, title in TITLES.items():
        yield Row(f"{title}; an error of 1 is allowed", figure(bench, "midspin", case),
                  or_skip(lambda: figure(bench, "OOMMF", case)), at_least=EACH_TARGET)
    yield Row("The geometric mean of the six", mean_figure(bench, "midspin"),
              or_skip(lambda: mean_figure(bench, "OOMMF")), at_least=MEAN_TARGET)
