"""Runs the midspin program for the end-to-end tests, and reads what it wrote."""
import json
import os
import subprocess
from pathlib import Path

import numpy as np
import ovf

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
EXAMPLES = ROOT / "examples"
PROGRAM = os.environ.get("MIDSPIN", str(ROOT / "build" / "midspin"))

MU0 = 4e-7 * np.pi
GAMMA = 2.211e5
PERMALLOY = {"Ms": 8e5, "A": 1.3e-11}


def read_table(path, stage=None):
    """Columns by name, of all rows or of one stage's."""
    names, *rows = (line.split("\t") for line in Path(path).read_text().splitlines())
    rows = [row for row in rows if stage is None or row[0] == stage]
    return {name: np.array([row[k] for row in rows], str if name == "stage" else float) for k, name in enumerate(names)}


class Result:
    def __init__(self, out, status=0, stdout="", stderr=""):
        self.out, self.status, self.stdout, self.stderr = Path(out), status, stdout, stderr

    def table(self, stage=None):
        return read_table(self.out / "table.tsv", stage)

    def mean(self, stage=None):
        """The mean m of each row."""
        table = self.table(stage)
        return np.stack([table["mx"], table["my"], table["mz"]], -1)

    def field(self, name):
        """NAME.ovf as [z, y, x, component]."""
        return ovf.read(self.out / f"{name}.ovf")

    def summary(self):
        return json.loads((self.out / "summary.json").read_text())

    def stage(self, number=-1):
        return self.summary()["stages"][number]

    def error(self):
        """The one message of a failed run."""
        lines = [line for line in self.stderr.splitlines() if line.startswith("midspin: ")]
        lines = [line for line in lines if ": warning: " not in line]
        assert len(lines) == 1 and "PETSC ERROR" not in self.stderr, self.stderr
        return lines[0]


def command(problem, out, *options, ranks=1):
    """`problem` is a file, YAML text, or a dict. The last two are saved beside `out`."""
    if not isinstance(problem, Path):
        text = problem if isinstance(problem, str) else json.dumps(problem, indent=1)
        problem = Path(out).with_suffix(".yaml")
        problem.write_text(text)
    launcher = [os.environ.get("MPIEXEC", "mpirun"), "-n", ranks] if ranks > 1 else []
    return [str(word) for word in (*launcher, PROGRAM, problem, "-output_directory", out, *options)]


def run(problem, out, *options, ranks=1, status=0, **keywords):
    """Runs a problem into the directory `out`, and checks the exit status unless `status` is None."""
    done = subprocess.run(command(problem, out, *options, ranks=ranks), capture_output=True, text=True,
                          errors="replace", stdin=subprocess.DEVNULL, timeout=1500, **keywords)
    assert status is None or done.returncode == status, f"status {done.returncode}: {done.stderr}"
    return Result(out, done.returncode, done.stdout, done.stderr)


def check_case(name, out, *options, ranks=1):
    """Runs a case of tests/cases, and holds it to its reference within its tolerances."""
    case = CASES / name
    result = run(case / "problem.yaml", out, *options, ranks=ranks)
    tolerance = json.loads((case / "tolerance.json").read_text())
    want, got = read_table(case / "reference.tsv"), result.table(result.stage()["name"])
    rows = [-1]
    if "t" in want:
        rows = np.searchsorted(got["t"], want["t"] * (1 - 1e-9))
        np.testing.assert_allclose(got["t"][rows], want["t"], rtol=1e-9)
    energies = [column for column in want if column.startswith("E_")]
    least_scale = 1e-6 * max((abs(want[column]).max() for column in energies), default=0)
    for column in want.keys() - {"t"}:
        scale = max(abs(want[column]).max(), least_scale)
        limit = tolerance["energy"] * scale if column in energies else tolerance["m"]
        np.testing.assert_allclose(got[column][rows], want[column], rtol=0, atol=limit, err_msg=column)
    for path in case.glob("*_*.ovf"):
        magnetic = result.field(path.name.split("_")[0] + "_m").any(-1)
        reference = ovf.read(path)[magnetic]
        np.testing.assert_allclose(result.field(path.stem)[magnetic], reference, rtol=0,
                                   atol=tolerance["field"] * (abs(reference).max() or 1), err_msg=path.stem)
    return result
