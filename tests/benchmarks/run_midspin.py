"""Runs midspin."""
import csv
import json
import os
from pathlib import Path
from typing import Any

from harness import ROOT, Bench
from problems import A, GAMMA, MS, Drive, Relax, Run, Sample, Stepping, read_table

BOHR_MAGNETON_OVER_CHARGE = 5.788381806e-5  # m^2/s


def mpi_environment() -> dict[str, str]:
    """The settings for one machine, but waiting by spinning, since each rank has a core of its own."""
    lines = (ROOT / "cluster" / "one_machine.env").read_text().splitlines()
    settings = dict(line.split("=", 1) for line in lines if line[:1].isupper())
    return {**settings, "OMPI_MCA_mpi_yield_when_idle": "0"}


def read_events(path: Path) -> dict[str, tuple[int, float]]:
    """Each event's count and seconds on the first rank, summed over PETSc's log stages."""
    events: dict[str, tuple[int, float]] = {}
    with path.open() as stream:
        for row in csv.DictReader(stream):
            if row["Rank"] == "0":
                count, seconds = events.get(row["Event Name"], (0, 0))
                events[row["Event Name"]] = count + int(row["Count"]), seconds + float(row["Time"])
    return events


def run_problem(bench: Bench, problem: dict[str, Any], ranks: int = 1, profile: bool = False) -> Run:
    """`problem` is the content of a problem file with one stage."""
    directory = bench.new_directory()
    (directory / "problem.yaml").write_text(json.dumps(problem))
    return run_directory(bench, directory, [], ranks, profile)


def run_directory(bench: Bench, directory: Path, options: list[str], ranks: int = 1, profile: bool = False) -> Run:
    """Runs the problem.yaml there, which has one stage."""
    command = [str(bench.build / "midspin"), "problem.yaml", *options]
    if ranks > 1:
        command = [os.environ.get("MPIEXEC", "mpirun"), "-n", str(ranks), *command]
    if profile:
        command += ["-log_view", ":events.csv:ascii_csv"]
    process = bench.execute(command, directory, ranks, mpi_environment())

    out = directory / "problem.out"
    stage = json.loads((out / "summary.json").read_text())["stages"][0]
    return Run(process, out, read_table(out / "table.tsv"), stage["wall_seconds"], stage["demag_evaluations"],
               read_events(directory / "events.csv") if profile else {}, stage["sweeps"])


def stepping_seconds(run: Run) -> float:
    """A profiled run's stage, without writing the final state. The solver's set-up and the table's rows stay in."""
    return run.stage_seconds - run.events["Snapshot"][1]


def final_state(run: Run) -> Path:
    return run.directory / "main_m.ovf"


def stage_keys(stage: Relax | Drive | None, stepping: Stepping) -> dict[str, Any]:
    if stage is None:
        return {"type": "evaluate"}
    if isinstance(stage, Relax):
        return {"type": "relax", "max_torque": stage.max_torque}
    keys = {"type": "run", "duration": stage.duration, "table_every": stage.table_every, "B": any(stage.B) and stage.B,
            "temperature": stage.temperature, **vars(stepping)}
    if stage.drift:
        current_density = -stage.drift * MS / BOHR_MAGNETON_OVER_CHARGE
        keys["zhang_li"] = {"current_density": [current_density, 0, 0], "polarization": 1, "beta": stage.beta}
    return {key: value for key, value in keys.items() if value}


def midspin(bench: Bench, sample: Sample, stage: Relax | Drive | None, stepping: Stepping = Stepping(),
            ranks: int = 1, profile: bool = False) -> Run:
    """With no stage, this only writes the initial state."""
    problem = {
        "mesh": {"cells": sample.cells, "cell_size": sample.cell_size},
        "material": {"Ms": MS, "A": A, "alpha": sample.alpha, "gamma": GAMMA},
        "demag": sample.demag,
        "initial": {"file": str(sample.initial)} if isinstance(sample.initial, Path) else sample.initial,
        "stages": [{"name": "main", **stage_keys(stage, stepping)}],
    }
    return run_problem(bench, problem, ranks, profile)
