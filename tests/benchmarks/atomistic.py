"""Undamped steps of 1 fs on a periodic simple cubic ferromagnet, against Spirit and VAMPIRE.

The error is the change in energy over the run, in meV a spin.
"""
import json
import re
import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harness import Bench
from report import Figure, Row, or_skip
from run_midspin import final_state, run_problem, stepping_seconds

J, MOMENT, CONSTANT, DT = 10, 2, 3e-10, 1e-15  # meV, Bohr magnetons, m, s
MEV = 1.602176634e-22


@dataclass(frozen=True)
class Crystal:
    side: int
    steps: int
    initial: Path


@dataclass(frozen=True)
class Steps:
    method: str
    seconds: float  # for one
    energy_change: float  # meV a spin


def problem(side: int, alpha: float, initial: object, stage: dict[str, Any]) -> dict[str, Any]:
    return {"lattice": {"type": "sc", "constant": CONSTANT, "cells": [side] * 3, "periodic": list("xyz"),
                        "sites": [{"name": "A", "moment": MOMENT}], "bonds": [{"shell": 1, "J": J}]},
            "material": {"alpha": alpha}, "initial": initial, "stages": [{"name": "main", **stage}]}


def midspin(bench: Bench, crystal: Crystal) -> Steps:
    stage = {"type": "run", "duration": crystal.steps * DT, "dt": DT}
    run = run_problem(bench, problem(crystal.side, 0, {"file": str(crystal.initial)}, stage), profile=True)
    energy = run.table["E_total"] / MEV / crystal.side**3
    return Steps("spherical midpoint", stepping_seconds(run) / crystal.steps, float(energy[-1] - energy[0]))


def spirit(bench: Bench, crystal: Crystal) -> Steps:
    launcher, directory = bench.launcher("spirit"), bench.new_directory()
    settings = {
        "bravais_lattice": "sc", "n_basis_cells": f"{crystal.side} " * 3, "mu_s": MOMENT,
        "boundary_conditions": "1 1 1", "hamiltonian": "heisenberg_neighbours", "n_shells_exchange": 1, "jij": J,
        "n_shells_dmi": 0, "ddi_method": "none", "external_field_magnitude": 0, "anisotropy_magnitude": 0,
        "llg_dt": DT * 1e12, "llg_damping": 0, "llg_temperature": 0, "llg_force_convergence": 0, "llg_output_any": 0,
    }
    (directory / "input.cfg").write_text("".join(f"{key} {value}\n" for key, value in settings.items()))
    shutil.copyfile(crystal.initial, directory / "initial.ovf")
    bench.execute([*launcher, str(Path(__file__).with_name("spirit_steps.py")), str(crystal.steps)], directory)
    result = json.loads((directory / "result.json").read_text())
    return Steps(result["solver"], result["seconds"], -J * result["bond_sum_change"])


def vampire(bench: Bench, crystal: Crystal) -> Steps:
    """VAMPIRE draws its own random start. Its first row comes after one step, and each row costs about a step, so the
    time and the energy come from different runs."""
    launcher = bench.launcher("vampire")
    material = ["material:num-materials = 1", *(f"material[1]:{setting}" for setting in (
        "damping-constant = 0", f"exchange-matrix[1] = {J * MEV}", f"atomic-spin-moment = {MOMENT} !muB",
        "initial-spin-direction = random"))]

    def run(increment: int, steps: int) -> tuple[float, float]:
        directory = bench.new_directory()
        settings = [
            "create:crystal-structure = sc", f"dimensions:unit-cell-size = {CONSTANT * 1e10:g} !A",
            *(f"dimensions:system-size-{axis} = {crystal.side * CONSTANT * 1e10:g} !A" for axis in "xyz"),
            *(f"create:periodic-boundaries-{axis}" for axis in "xyz"), "material:file = crystal.mat",
            "sim:program = time-series", "sim:integrator = llg-heun", "sim:temperature = 0", f"sim:time-step = {DT}",
            f"sim:time-steps-increment = {increment}", f"sim:total-time-steps = {steps}", "output:precision = 16",
            "output:total-energy"]
        (directory / "input").write_text("\n".join([*settings, ""]))
        (directory / "crystal.mat").write_text("\n".join([*material, ""]))
        seconds = re.findall(r"Simulation run time \[s\]: (\S+)", bench.execute(launcher, directory).output)[0]
        return float(seconds), float(np.loadtxt(directory / "output")) / MEV / crystal.side**3

    (first_seconds, first), (seconds, last) = run(1, 1), run(crystal.steps + 1, crystal.steps + 1)
    return Steps("Heun", (seconds - first_seconds) / crystal.steps, last - first)


def figure(bench: Bench, name: str, program: Callable[[Bench, Crystal], Steps], crystal: Crystal) -> Figure:
    runs = bench.repeat(program, crystal)
    return Figure(name, [1e9 * run.seconds / crystal.side**3 for run in runs], "ns a spin and step", runs[0].method,
                  abs(runs[0].energy_change))


def lattice(bench: Bench) -> Iterator[Row]:
    side, steps = bench.size((64, 200), (12, 20))
    heat = {"type": "run", "duration": 100 * DT, "dt": 2 * DT, "temperature": 100}
    starts = {"at 100 K": problem(side, 1, [0, 0, 1], heat), "random": problem(side, 0, "random", {"type": "evaluate"})}
    for name, start in starts.items():
        crystal = Crystal(side, steps, final_state(run_problem(bench, start)))
        title = f"{side}^3 simple cubic, {steps} steps, starting {name}"
        bench.in_turns((midspin, crystal), (spirit, crystal))
        ours = figure(bench, "midspin", midspin, crystal)
        yield Row(title, ours, or_skip(lambda: figure(bench, "Spirit", spirit, crystal)), at_least=4)
        if name == "random":
            yield Row(title, ours, or_skip(lambda: figure(bench, "VAMPIRE", vampire, crystal)))
