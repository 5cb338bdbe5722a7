"""What parameters that vary in time cost, over a run without them.

usage: varying.py, with the Python package on the path. Each time is the least of three, in CPU seconds.
"""
import time
import warnings
from typing import Any

import midspin

WAVE = "sin(6e10 * t)"
PATCH = "exp(-((x - 4e-7)^2 + (y - 2e-7)^2) / 1e-14)"
MATERIAL = {"Ms": 5.8e5, "A": 1.5e-11, "Ku1": 8e5, "D_interface": 3e-3, "alpha": 0.3}
CASES: dict[str, dict[str, Any]] = {
    "nothing": {},
    "Ku1(t)": {"material": {"Ku1": f"8e5 + 1e4 * {WAVE}"}},
    "Ku1, a map times f(t)": {"material": {"Ku1": f"8e5 + 1e4 * {PATCH} * {WAVE}"}},
    "a travelling strain": {"material": {"B1": 8e6, "strain_xx": "1e-3 * sin(6e10 * t - 2e7 * x)"}},
    "alpha(t)": {"material": {"alpha": f"0.3 + 0.01 * {WAVE}"}},
    "A(t)": {"material": {"A": f"1.5e-11 + 1e-13 * {WAVE}"}},
    "Ms(t)": {"material": {"Ms": f"5.8e5 + 1e4 * {WAVE}"}},
    "Ms, a map times f(t)": {"material": {"Ms": f"5.8e5 + 1e4 * {PATCH} * {WAVE}"}},
}


def cost(keys: dict[str, Any]) -> tuple[float, int]:
    sim = midspin.Simulation(mesh={"cells": [256, 128, 1], "cell_size": [3e-9, 3e-9, 1e-9]}, material=MATERIAL,
                             initial={"texture": "skyrmion", "radius": 2e-8}, progress=False)
    sim.relax()
    start = time.process_time()
    sim.run(duration=1e-10, dt=5e-13, zhang_li={"current_density": [2e12, 0, 0], "beta": 0.3}, **keys)
    return time.process_time() - start, sim.last_stage["newton_iterations"]


def main() -> None:
    warnings.simplefilter("ignore")
    least = {name: min(cost(keys) for _ in range(3)) for name, keys in CASES.items()}
    for name, (seconds, iterations) in least.items():
        print(f"{name:24} {seconds:6.2f} s  {seconds / least['nothing'][0]:5.2f} times  {iterations} Newton iterations")


if __name__ == "__main__":
    main()
