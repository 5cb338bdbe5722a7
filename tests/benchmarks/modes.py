"""The ten lowest modes of a film beside a ring-down in OOMMF, and how their cost grows."""
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from harness import Bench
from problems import A, GAMMA, MS, Drive, Run, Sample, read_table
from report import Figure, Row, or_skip
from run_midspin import final_state, run_problem
from run_oommf import oommf

FIELD = (0.08, 0.056, 0.0)  # T
ACCURACY = 1e-3  # of the frequencies
STRETCH = Drive(1e-10, 2e-11, FIELD)  # of the ring-down that is timed


def film(side: int, cell: float = 5e-9) -> Sample:
    return Sample((side, side, 1), (cell, cell, 5e-9), alpha=0.008, initial=(1, 0.7, 0))


def one_stage(bench: Bench, sample: Sample, initial: object, **stage: Any) -> Run:
    return run_problem(bench, {"mesh": {"cells": sample.cells, "cell_size": sample.cell_size}, "initial": initial,
                               "material": {"Ms": MS, "A": A, "alpha": sample.alpha, "gamma": GAMMA},
                               "stages": [{"name": "main", **stage}]})


def relaxed(bench: Bench, sample: Sample, B: tuple[float, ...]) -> Run:
    return one_stage(bench, sample, sample.initial, type="relax", B=B)


def lowest(bench: Bench, sample: Sample) -> Run:
    state = final_state(bench.once(relaxed, sample, FIELD))
    return one_stage(bench, sample, {"file": str(state)}, type="modes", B=FIELD)


def seconds(bench: Bench, sample: Sample) -> Figure:
    """Its error is the largest residual, which bounds that of the frequencies."""
    runs = bench.repeat(lowest, sample)
    residual = read_table(runs[0].directory / "main_modes.tsv")["residual"].max().item()
    return Figure(f"midspin, {sample.shape}", [run.stage_seconds for run in runs], "s",
                  f"{runs[0].evaluations} convolutions", residual, ACCURACY)


def ring_down(bench: Bench, sample: Sample, duration: float) -> Figure:
    """Stability fixes OOMMF's step, so a short stretch is scaled up. It starts from a field that is 0.5 degrees off."""
    start = final_state(bench.once(relaxed, sample, (FIELD[0], FIELD[1] + 1e-3, 0.0)))
    run = bench.once(oommf, replace(sample, initial=start), STRETCH)
    return Figure("OOMMF", [run.stage_seconds * duration / STRETCH.duration], "s",
                  f"{duration * 1e9:.0f} ns, scaled from {STRETCH.duration * 1e12:.0f} ps")


def iterations(bench: Bench, sample: Sample) -> Figure:
    summary = json.loads((bench.once(lowest, sample).directory / "summary.json").read_text())["stages"][0]
    return Figure(f"{sample.cell_size[0] * 1e9:g} nm cells", [summary["linear_iterations"]], "iterations",
                  f"{summary['steps']} solves, {summary['wall_seconds']:.3g} s")


def modes(bench: Bench) -> Iterator[Row]:
    if "MIDSPIN_HAS_SLEPC=1" not in (bench.build / "compile_commands.json").read_text():
        yield Row("Normal modes", Figure("midspin", [0], "s"), "skipped: this build has no SLEPc")
        return
    side = bench.size(256, 48)
    sample = film(side)
    ours = seconds(bench, sample)
    # A Fourier transform's frequencies lie 1 / duration apart, so the nearest is within half of that.
    frequency = read_table(bench.once(lowest, sample).directory / "main_modes.tsv")["frequency"].item(0)
    duration = 1 / (2 * ACCURACY * frequency)
    yield Row("Ten lowest modes, to 0.1%", ours, or_skip(lambda: ring_down(bench, sample, duration)), at_least=10)
    yield Row("The same, if a fit needed only a tenth of that ring-down", ours,
              or_skip(lambda: ring_down(bench, sample, duration / 10)))
    for small in side // 4, side // 2:
        yield Row("Four times the cells", seconds(bench, film(small)), seconds(bench, film(2 * small)))
    coarse = film(side // 4)
    for factor in 2, 4:
        yield Row(f"The {coarse.shape} film on cells {factor} times finer", iterations(bench, coarse),
                  iterations(bench, film(factor * coarse.cells[0], 5e-9 / factor)), at_most=1.5)
