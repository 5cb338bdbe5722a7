"""Costs on meshes larger than the cache: fields, set-up, memory, a second core and the stencil sweep."""
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from harness import Bench
from problems import Drive, Run, Sample, Stepping
from report import Figure, Row, or_skip
from run_midspin import midspin, stepping_seconds
from run_oommf import oommf

# A cell's traffic in a sweep of src/magnet/chebyshev.c: it reads four vectors and two scalars of floats, and writes one
# vector.
SWEEP_BYTES = 4 * (4 * 3 + 2 + 3)

STEPS = 20  # of 1 ps
SHORT_RK4 = Drive(4e-14, 2e-14), Stepping("rk4", dt=1e-14)


def block(bench: Bench, nx: int, ny: int, nz: int) -> Sample:
    shrink = bench.size(1, 8)
    return Sample((nx // shrink, ny // shrink, max(nz // shrink, 1)), (4e-9, 4e-9, 4e-9))


def meshes(bench: Bench) -> list[Sample]:
    return [block(bench, 1024, 1024, 1), block(bench, 128, 128, 64)]


def our_runs(bench: Bench, sample: Sample, ranks: int = 1, steps: int = STEPS) -> list[Run]:
    return bench.repeat(midspin, sample, Drive(steps * 1e-12, steps * 1e-12), Stepping(dt=1e-12), ranks, True)


def oommf_runs(bench: Bench, sample: Sample, threads: int = 1) -> list[Run]:
    return bench.repeat(oommf, sample, *SHORT_RK4, threads)


def event_cost(sample: Sample, runs: list[Run], event: str, note: str = "") -> Figure:
    costs = [seconds / count for count, seconds in (run.events[event] for run in runs)]
    return Figure("midspin", [1e9 * cost / sample.count for cost in costs], "ns a cell", note)


def step_cost(bench: Bench, label: str, sample: Sample, ranks: int = 1) -> Figure:
    runs = our_runs(bench, sample, ranks)
    return Figure(label, [1e9 * stepping_seconds(run) / STEPS / sample.count for run in runs], "ns a cell",
                  f"{runs[0].evaluations} evaluations in {STEPS} steps")


def our_evaluation(bench: Bench, sample: Sample, ranks: int = 1) -> Figure:
    """Where its tolerance allows, midspin convolves only the change in m, in single precision. Undamped RK4 asks for
    round-off."""
    runs = bench.repeat(midspin, replace(sample, alpha=0), *SHORT_RK4, ranks, True)
    return event_cost(sample, runs, "FieldEvaluate", "to round-off")


def oommf_evaluation(bench: Bench, sample: Sample, threads: int = 1) -> Figure:
    costs = [1e9 * run.stage_seconds / run.evaluations / sample.count for run in oommf_runs(bench, sample, threads)]
    return Figure("OOMMF", costs, "ns a cell", "with its Runge-Kutta update")


def oommf_set_up(bench: Bench, sample: Sample) -> Figure:
    """Its time outside the steps, less the same for a tiny mesh."""
    def outside_steps(mesh: Sample) -> list[float]:
        return [float(run.table["clock"][-1]) - run.stage_seconds for run in oommf_runs(bench, mesh)]

    start_up = min(outside_steps(replace(sample, cells=(4, 4, 1))))
    return Figure("OOMMF", [seconds - start_up for seconds in outside_steps(sample)], "s")


def memory(program: str, sample: Sample, runs: list[Run]) -> Figure:
    return Figure(program, [max(run.process.peak_bytes for run in runs) / sample.count], "bytes a cell")


def fields(bench: Bench) -> Iterator[Row]:
    """One evaluation of exchange, demag and the applied field; the set-up of demag; peak memory."""
    for sample in meshes(bench):
        runs = our_runs(bench, sample)
        for cost in our_evaluation(bench, sample), event_cost(sample, runs, "FieldEvaluate", "in default steps"):
            yield Row(f"One field evaluation, {sample.shape}", cost, or_skip(lambda: oommf_evaluation(bench, sample)),
                      at_least=2)
        set_up = Figure("midspin", [run.events["DemagSetUp"][1] for run in runs], "s")
        yield Row(f"Demag set-up, {sample.shape}", set_up, or_skip(lambda: oommf_set_up(bench, sample)), at_least=3)
        ours = memory("midspin", sample, runs)
        yield Row(f"Peak memory, {sample.shape}", ours, at_most=440)
        yield Row(f"Peak memory beside OOMMF, {sample.shape}", ours,
                  or_skip(lambda: memory("OOMMF", sample, oommf_runs(bench, sample))))


def side_by_side(bench: Bench, sample: Sample) -> float:
    """Nanoseconds a cell and step, when each of two cores runs the whole problem by itself."""
    with ThreadPoolExecutor() as pool:
        alone = [replace(bench, cores=[core], samples={}, repeats=1) for core in bench.cores[:2]]
        return sum(figure.median for figure in pool.map(lambda one: step_cost(one, "", sample), alone)) / 4


def ranks(bench: Bench) -> Iterator[Row]:
    for sample in meshes(bench):
        one = step_cost(bench, "1 rank", sample)
        if len(bench.cores) < 2:
            yield Row(f"A step, {sample.shape}", one, "skipped: needs 2 cores")
            continue
        yield Row(f"A step, {sample.shape}", step_cost(bench, "2 ranks", sample, ranks=2), one, at_least=1.7)
        yield Row(f"The most that the two cores allow, {sample.shape}",
                  Figure("2 separate runs", bench.repeat(side_by_side, sample), "ns a cell"), one)
        yield Row(f"One field evaluation on 2 cores, {sample.shape}", our_evaluation(bench, sample, ranks=2),
                  or_skip(lambda: oommf_evaluation(bench, sample, threads=2)))


def cache(bench: Bench) -> Iterator[Row]:
    films = block(bench, 320, 320, 1), block(bench, 1024, 1024, 1)
    small, large = (step_cost(bench, film.shape, film) for film in films)
    yield Row("A step, as the mesh outgrows the cache", small, large, at_most=1.7)


def triad(bench: Bench) -> float:
    return float(bench.execute([str(bench.build / "tests/benchmarks/triad")], bench.new_directory()).output)


def sweep(bench: Bench) -> Iterator[Row]:
    """Keeping cells in cache from one sweep to the next can take the ratio above 1. The cells are small, so that a
    solve has many sweeps: its passes to read and write are charged to them."""
    sample = replace(block(bench, 1024, 1024, 1), cell_size=(1e-9, 1e-9, 4e-9))
    runs = our_runs(bench, sample, steps=3)
    cost = Figure("sweep", [1e9 * run.events["Sweeps"][1] / run.sweeps / sample.count for run in runs], "ns a cell")
    rate = Figure("sweep", [SWEEP_BYTES / ns for ns in cost.samples], "GB/s",
                  f"{cost.median:.2f} ns and {SWEEP_BYTES} bytes a cell")
    bandwidth = Figure("triad", [1e-9 * value for value in bench.repeat(triad)], "GB/s")
    yield Row(f"The stencil sweep against memory bandwidth, {sample.shape}", bandwidth, rate, at_least=0.7)
