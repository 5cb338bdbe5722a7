#!/usr/bin/env python3
"""Prints what ten times the regions, sites in a basis, stages or rows cost in time, memory and bytes written."""
import json
import math
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from harness import ROOT

Problem = dict[str, Any]
PROGRAM = Path(os.environ.get("MIDSPIN_BUILD", ROOT / "build")) / "midspin"


def film(side: int, **keys: object) -> Problem:
    return {"mesh": {"cells": [side, side, 1], "cell_size": [4e-9] * 3}, "initial": [1, 0, 0.1],
            "material": {"Ms": 8e5, "A": 1.3e-11, "alpha": 0.1},
            "stages": [{"type": "run", "duration": 2e-12, "dt": 2e-13, "table_every": 2e-13}], **keys}


def regions(count: int) -> Problem:
    """Discs of their own materials, on a square grid."""
    across = math.isqrt(count) + 1
    pitch = 256 * 4e-9 / across
    return film(256, regions=[
        {"name": f"r{k}", "material": {"Ms": 7e5 + k, "Ku1": 1e3 + k, "Ku_axis": [1, k, 0]},
         "where": f"hypot(x - {(k % across + 0.5) * pitch}, y - {(k // across + 0.5) * pitch}) < {0.45 * pitch}"}
        for k in range(count)])


def sites(count: int) -> Problem:
    return {"lattice": {"vectors": [[3e-10 * count, 0, 0], [0, 3e-10, 0], [0, 0, 3e-10]], "cells": [4, 4, 2],
                        "sites": [{"name": f"s{k}", "position": [k / count, 0, 0], "moment": 2} for k in range(count)],
                        "bonds": [{"shell": 1, "J": 10}]},
            "material": {"alpha": 0.1}, "initial": [1, 0, 0.1],
            "stages": [{"type": "run", "duration": 1e-14, "dt": 1e-15, "table_every": 1e-15, "B": [0, 0, 1]}]}


def stages(count: int) -> Problem:
    return film(4, stages=[{"type": "run", "duration": 2e-13, "dt": 1e-13, "B": [0, 1e-5 * k, 0]}
                           for k in range(count)])


def rows(count: int) -> Problem:
    return film(4, stages=[{"type": "run", "duration": count * 2e-13, "dt": 2e-13, "table_every": 2e-13}])


def cost(problem: Problem) -> list[float]:
    """Seconds of processor time, and MB at the peak and written."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "problem.yaml").write_text(json.dumps(problem))
        job = subprocess.Popen([PROGRAM, "problem.yaml"], cwd=folder, stdout=subprocess.DEVNULL)
        os.waitid(os.P_PID, job.pid, os.WEXITED | os.WNOWAIT)
        counts = Path(f"/proc/{job.pid}/io").read_text().split()
        _, status, usage = os.wait4(job.pid, 0)
        job.returncode = os.waitstatus_to_exitcode(status)
    if job.returncode:
        raise SystemExit(f"midspin ended with status {job.returncode}")
    return [usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3, int(counts[counts.index("wchar:") + 1]) / 1e6]


def main() -> None:
    print("| Of | Count | Time, s | Memory, MB | Written, MB |\n|---|---|---|---|---|")
    kinds: list[tuple[Callable[[int], Problem], int]] = [(regions, 60), (sites, 1000), (stages, 1000), (rows, 10000)]
    for make, count in kinds:
        pairs = zip(cost(make(count)), cost(make(10 * count)))
        print(f"| {make.__name__.title()} | {count}; {10 * count} |", *(f"{a:.3g}; {b:.3g} |" for a, b in pairs))


if __name__ == "__main__":
    main()
