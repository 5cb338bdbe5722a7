"""Runs midspin, and counts what each rank sends in a step, and the memory that it holds."""
import json
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MIDSPIN_BUILD", ROOT / "build")).resolve()
TOOLS = BUILD / "tests" / "scaling"

CELL_SIZE = 2.5e-9
DT = 5e-13

Cells = tuple[int, int, int]
CELLS_OF_RANK: dict[str, Cells] = {"film": (128, 64, 1), "block": (32, 16, 16)}
METHODS = ("whole", "split")


@dataclass(frozen=True)
class Job:
    cells: Cells
    ranks: int
    method: str  # a value of demag_method


@dataclass(frozen=True)
class Step:
    """What one rank sends in a step."""
    halo_messages: float
    halo_bytes: float
    demag_messages: float
    demag_bytes: float
    collectives: float


@dataclass(frozen=True)
class Counts:
    """The last three are the most bytes on any rank in a whole run, with its set-up and output."""
    job: Job
    steps: list[Step]  # by rank
    convolutions: float  # a step
    peak_heap: int
    largest_allocation: int
    largest_collective: int

    def most(self, name: str) -> float:
        return float(max(getattr(step, name) for step in self.steps))


def mpi_settings() -> dict[str, str]:
    """Those that let MPI put many ranks on one machine."""
    return dict(re.findall(r"^([A-Z]\w+)=(.*)$", (ROOT / "cluster" / "one_machine.env").read_text(), re.MULTILINE))


def output_of(*words: object) -> str:
    done = subprocess.run([str(word) for word in words], env={**mpi_settings(), **os.environ}, text=True,
                          capture_output=True, stdin=subprocess.DEVNULL)
    if done.returncode:
        raise RuntimeError(f"{words[0]} ended with status {done.returncode}: {done.stderr}")
    return done.stdout


def grown(cells: Cells, ranks: int) -> Cells:
    """The mesh with `cells` for each rank. Each doubling of the ranks doubles its shortest side; a film stays one."""
    sides = list(cells)
    for _ in range(ranks.bit_length() - 1):
        sides[sides.index(min(side for side in sides if side > 1))] *= 2
    return sides[0], sides[1], sides[2]


def write_problem(folder: Path, job: Job, steps: int) -> Path:
    """Permalloy with a smooth ripple, so that a step is about as hard on every mesh."""
    path = folder / "problem.yaml"
    path.write_text(json.dumps({
        "mesh": {"cells": job.cells, "cell_size": [CELL_SIZE] * 3},
        "material": {"Ms": 8e5, "A": 1.3e-11, "alpha": 0.02},
        "demag_method": job.method,
        "initial": [1, "0.3 * cos(2 * pi * x / 160e-9)", "0.05 * cos(2 * pi * y / 160e-9)"],
        "stages": [{"type": "run", "duration": steps * DT, "dt": DT, "B": [-0.0246, 0.0043, 0]}]}))
    return path


def count_run(job: Job, steps: int) -> tuple[list[dict[str, int]], int]:
    """The counters of each rank, and the number of convolutions."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # LD_PRELOAD cannot hold a space, which the build's path may.
        library = folder / "counters.so"
        library.symlink_to((TOOLS / "libscaling_counters.so").resolve(strict=True))
        output_of(os.environ.get("MPIEXEC", "mpirun"), "-n", job.ranks, "env", f"LD_PRELOAD={library}",
                  f"SCALING_COUNTS={folder}", BUILD / "midspin", write_problem(folder, job, steps),
                  "-output_directory", folder / "out")
        stage = json.loads((folder / "out" / "summary.json").read_text())["stages"][0]
        counters = [json.loads((folder / f"{rank}.json").read_text()) for rank in range(job.ranks)]
        return counters, stage["demag_evaluations"]


def count(job: Job, first_steps: int = 12, counted_steps: int = 8) -> Counts:
    """The difference of two runs leaves out set-up, output and the first steps, whose guesses are poor."""
    short, short_convolutions = count_run(job, first_steps)
    long, long_convolutions = count_run(job, first_steps + counted_steps)
    steps = [Step(**{name: (after[name] - before[name]) / counted_steps for name in Step.__annotations__})
             for before, after in zip(short, long)]
    most = {name: max(rank[name] for rank in long) for name in long[0]}
    return Counts(job, steps, (long_convolutions - short_convolutions) / counted_steps, most["peak_heap"],
                  most["largest_allocation"], most["largest_collective"])
