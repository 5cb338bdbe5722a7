"""The default demag method beside the whole convolution, a ring beside its full mesh, and a long strip."""
from collections.abc import Iterator

from harness import Bench
from large import block
from problems import A, MS, Run, Sample
from report import Figure, Row
from run_midspin import run_problem, stepping_seconds

STEPS = 20  # of 1 ps
RING_FILLING = 0.15


def steps(bench: Bench, sample: Sample, method: str = "auto", ring: bool = False) -> Run:
    """The ring touches the mesh's sides."""
    radius = sample.cells[0] * sample.cell_size[0] / 2
    square = f"((x - {radius})^2 + (y - {radius})^2) / {radius}^2"
    mesh: dict[str, object] = {"cells": sample.cells, "cell_size": sample.cell_size}
    if ring:
        mesh["shape"] = f"{square} < 1 && {square} > 1 - 4 * {RING_FILLING} / pi"
    problem = {"mesh": mesh, "demag_method": method,
               "material": {"Ms": MS, "A": A, "alpha": sample.alpha}, "initial": sample.initial,
               "stages": [{"type": "run", "duration": STEPS * 1e-12, "dt": 1e-12, "B": [-0.02, 0.005, 0]}]}
    return run_problem(bench, problem, profile=True)


def convolution(bench: Bench, sample: Sample, method: str) -> Figure:
    events = [run.events["DemagConvolve"] for run in bench.repeat(steps, sample, method)]
    return Figure(method, [1e9 * seconds / count / sample.count for count, seconds in events], "ns a cell")


def step(bench: Bench, label: str, sample: Sample, *arguments: str | bool) -> Figure:
    runs = bench.repeat(steps, sample, *arguments)
    return Figure(label, [1e9 * stepping_seconds(run) / STEPS / sample.count for run in runs], "ns a cell",
                  f"{runs[0].evaluations} evaluations, {runs[0].process.peak_bytes / sample.count:.0f} bytes a cell")


def split(bench: Bench) -> Iterator[Row]:
    film = block(bench, 2048, 2048, 1)
    strip = Sample((bench.size(1000000, 20000), 4, 1), film.cell_size)
    for sample in film, block(bench, 256, 256, 64), strip:
        ring = [(steps, film, "auto", True)] if sample is film else []
        bench.in_turns((steps, sample, "auto"), (steps, sample, "whole"), *ring)
        yield Row(f"One convolution, {sample.shape}", convolution(bench, sample, "auto"),
                  convolution(bench, sample, "whole"), at_least=1 if sample is strip else 1.5)
        yield Row(f"A step, {sample.shape}", step(bench, "auto", sample, "auto"), step(bench, "whole", sample, "whole"),
                  at_least=1)
    yield Row(f"A step of a ring that fills 15% of {film.shape}", step(bench, "full", film, "auto"),
              step(bench, "ring", film, "auto", True), at_most=0.4)
