"""The memory that -dry_run foresees is within 20% of the peak that the run then has."""
import re
import shutil

import pytest
from program import PERMALLOY, run

STEPS = {"name": "go", "type": "run", "duration": 1e-12, "dt": 1e-13, "B": [0, 0.01, 0]}


def mesh(cells, stage=STEPS, **keys):
    return {"mesh": {"cells": cells, "cell_size": [4e-9] * 3}, "material": {**PERMALLOY, "alpha": 0.1},
            "initial": [1, "0.1 * sin(x / 5e-8)", 0], "stages": [stage], **keys}


# Each is large enough that its arrays outweigh the libraries, and takes enough steps to fill the solver's history.
PROBLEMS = {
    "film": mesh([640, 512, 1]),
    "gauss": mesh([640, 512, 1], {"type": "run", "duration": 3e-11, "B": [0, 0.01, 0], "accuracy": 1e-4}),
    "block": mesh([64, 64, 48]),
    "no_demag": mesh([800, 640, 1], demag=False),
    "explicit": mesh([640, 512, 1], {**STEPS, "method": "rk45", "duration": 2e-13}, demag=False),
    "relax": mesh([640, 512, 1], {"type": "relax", "B": [1, 0.5, 0], "max_torque": 10}),
    "lattice": {"lattice": {"type": "bcc", "constant": 3e-10, "cells": [64, 64, 64], "periodic": ["x", "y", "z"],
                            "sites": [{"moment": 2}], "bonds": [{"shell": 1, "J": 10}]}, "material": {"alpha": 0.1},
                "stages": [{"type": "run", "duration": 4e-15, "dt": 1e-15, "temperature": 50}]}}


@pytest.mark.parametrize("name, ranks", [*((name, 1) for name in PROBLEMS), ("film", 2), ("block", 3)])
def test_estimate(tmp_path, name, ranks):
    plan = run(PROBLEMS[name], tmp_path / "out", "-dry_run_ranks", ranks).stdout
    result = run(PROBLEMS[name], tmp_path / "out", ranks=ranks)
    memory, output, checkpoints = (2**20 * float(size) for size in re.findall(r"([\d.]+) MiB", plan))
    sizes = {path.name: path.stat().st_size for path in result.out.iterdir()}
    checkpoint = sizes.pop("checkpoint.h5")
    peak = result.summary()["peak_bytes_per_rank"]
    print(f"{name} on {ranks}: {memory / 2**20:.0f} MiB foreseen, {peak / 2**20:.0f} MiB measured")
    shutil.rmtree(result.out)
    assert memory == pytest.approx(peak, rel=0.2)
    assert output == pytest.approx(sum(sizes.values()), rel=0.05) and checkpoints >= 3 * checkpoint
