#!/usr/bin/python3
"""Prints what many short runs from Python cost, with a change before each, over one run of the same length.

The package must be on the path, as with PYTHONPATH=build/python.
"""
import argparse
import resource
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import median

import midspin

MATERIAL = {"Ms": 8e5, "A": 1.3e-11, "alpha": 0.02, "Ku1": 1e3}
CHANGES = ["nothing", "B", *MATERIAL]
# Cells along x and y, the length of a run in s, and its dt.
CASES: list[tuple[int, int, float, float | None]] = [
    (128, 32, 1e-12, 1e-13), (32, 16, 1e-12, 1e-13), (128, 32, 1e-13, 1e-13), (128, 32, 1e-12, None)]


def film(nx: int, ny: int) -> midspin.Simulation:
    sim = midspin.Simulation(mesh={"cells": [nx, ny, 1], "cell_size": [3.75e-9, 3.75e-9, 3e-9]}, material=MATERIAL,
                             initial=[1, 0.25, 0.1], progress=False)
    sim.relax(max_torque=10)
    return sim


def seconds(sim: midspin.Simulation, runs: Iterable[int], duration: float, dt: float | None, change: str) -> float:
    start = time.process_time()
    for k in runs:
        factor = 1 + 1e-4 * (k % 7)
        if change in MATERIAL:
            sim.material[change] = MATERIAL[change] * factor
        sim.run(duration=duration, dt=dt, B=[-24.6e-3 * (factor if change == "B" else 1), 4.3e-3, 0])
    return time.process_time() - start


def ratio(nx: int, ny: int, count: int, duration: float, dt: float | None, change: str) -> float:
    one = seconds(film(nx, ny), [0], count * duration, dt, "nothing")
    return seconds(film(nx, ny), range(count), duration, dt, change) / one


def resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    count = parser.parse_args().runs

    print("| Cells | Steps in a run |", *(f"{change} |" for change in CHANGES))
    print("|---" * (2 + len(CHANGES)) + "|")
    for nx, ny, duration, dt in CASES:
        ratios = [median(ratio(nx, ny, count, duration, dt, change) for _ in range(3)) for change in CHANGES]
        steps = round(duration / dt) if dt else "adaptive"
        print(f"| {nx} × {ny} | {steps} |", *(f"{value:.2f} |" for value in ratios), flush=True)

    sim = film(128, 32)
    seconds(sim, range(count // 10), 1e-12, 1e-13, "Ms")
    before = resident_bytes()
    seconds(sim, range(count), 1e-12, 1e-13, "Ms")
    print(f"\nMemory grows by {(resident_bytes() - before) / count:.0f} bytes a run.")


if __name__ == "__main__":
    main()
