"""Many regions, sites in a basis, stages and formulas. tests/benchmarks/growth.py times them."""
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from program import PERMALLOY, command, run
from restarts import ONE_PIECE, assert_identical, crash_at

MESH = {"mesh": {"cells": [2, 1, 1], "cell_size": [4e-9] * 3}, "material": {**PERMALLOY, "alpha": 0.1},
        "initial": [1, 0, 0.1]}


def many_stages(count):
    return {**MESH, "stages": [{"type": "run", "duration": 2e-13, "dt": 1e-13, "B": [0, 1e-3 * k, 0]}
                               for k in range(count)]}


def bytes_written(problem, out):
    with subprocess.Popen(command(problem, out), stdout=subprocess.DEVNULL) as job:
        os.waitid(os.P_PID, job.pid, os.WEXITED | os.WNOWAIT)
        counts = Path(f"/proc/{job.pid}/io").read_text().split()
    assert job.returncode == 0
    return int(counts[counts.index("wchar:") + 1])


@pytest.mark.skipif(not Path("/proc/self/io").exists(), reason="this kernel does not count bytes")
def test_bytes_written_grow_as_the_stages_do(tmp_path):
    assert bytes_written(many_stages(320), tmp_path / "many") < 10 * bytes_written(many_stages(32), tmp_path / "few")


def test_stages_that_are_saved_in_groups_resume(tmp_path):
    problem, out = many_stages(100), tmp_path / "out"
    crash_at("run_7_m.ovf", problem, out)
    assert "resuming stage run_6" in run(problem, out, "-resume", *ONE_PIECE, status=75).stdout
    assert run(problem, out, "-resume", *ONE_PIECE, status=75).summary()["stages"][-1]["name"] == "run_6"
    assert "resuming stage run_7" in run(problem, out, "-resume", *ONE_PIECE, status=75).stdout
    assert_identical(run(problem, out, "-resume"), run(problem, tmp_path / "whole"))


@pytest.mark.parametrize("ranks", [1, 3])
def test_each_of_many_regions_has_its_own_mean(tmp_path, ranks):
    """Each covers the columns from its own on, so the later ones leave it only that one."""
    count = 60
    problem = {**MESH, "mesh": {"cells": [count, 5, 1], "cell_size": [1e-9] * 3}, "demag": False,
               "initial": ["cos(x / 2e-8)", "sin(x / 2e-8)", "y / 5e-8"], "stages": [{"name": "s", "type": "evaluate"}],
               "regions": [{"name": f"r{k}", "where": f"x > {k}e-9"} for k in range(count)]}
    result = run(problem, tmp_path / "out", ranks=ranks)
    table = result.table()
    means = [[table[f"m{axis}_r{k}"][0] for axis in "xyz"] for k in range(count)]
    np.testing.assert_allclose(means, result.field("s_m")[0].mean(0), atol=1e-11)


@pytest.mark.parametrize("block, cells, periodic, ranks", [
    ((5, 4, 3), (2, 3, 2), ["x", "y", "z"], 3), ((10, 12, 6), (1, 1, 1), [], 1), ((10, 1, 6), (1, 12, 1), ["y"], 2)])
def test_a_large_basis_moves_as_the_simple_lattice_does(tmp_path, block, cells, periodic, ranks):
    """A block of simple cubic cells is made one cell. Its sites lie on the edges of the search's bins, and past it."""
    a, whole = 3e-10, np.multiply(block, cells)
    places = np.array(list(np.ndindex(*block[::-1])))[:, ::-1]

    def problem(**lattice):
        bonds = [{"shell": 1, "J": 10, "D_bulk": 1, "biquadratic": 0.5}, {"shell": 2, "J": -1}]
        return {"lattice": {**lattice, "periodic": periodic, "bonds": bonds}, "material": {"alpha": 0.1},
                "initial": ["cos(x / 9e-10 + y / 2e-9)", "sin(x / 9e-10 + y / 2e-9)", "z / 1e-9"],
                "stages": [{"name": "run", "type": "run", "duration": 1e-14, "dt": 2e-15}]}

    sites = [{"name": f"s{k}", "moment": 2, "position": list(place / block - 0.5)} for k, place in enumerate(places)]
    large = problem(vectors=np.diag(a * np.array(block)).tolist(), cells=cells, sites=sites,
                    origin=list(a * np.array(block) / 2))
    simple = problem(type="sc", constant=a, cells=whole.tolist(), sites=[{"moment": 2}])
    got = run(large, tmp_path / "large", "-snes_atol", 0, ranks=ranks)
    want = run(simple, tmp_path / "simple", "-snes_atol", 0)
    np.testing.assert_allclose(got.table()["E_total"], want.table()["E_total"], rtol=1e-11)
    m = want.field("run_m")
    for k in 0, 7, len(places) - 1:
        own = m[places[k, 2]::block[2], places[k, 1]::block[1], places[k, 0]::block[0]]
        assert got.table()[f"my_s{k}"][-1] == pytest.approx(own[..., 1].mean(), abs=1e-11)


def test_one_formula_too_many(tmp_path):
    stage = {"type": "run", "duration": "2 * 1e-12", "dt": "1 * 1e-12", "table_every": "1 * 1e-12", "B": ["t"] * 3}
    assert "more formulas than the limit" in run({**MESH, "stages": [stage] * 8334}, tmp_path / "out", status=2).error()
