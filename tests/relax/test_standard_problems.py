"""The examples of muMAG standard problems 2 and 3, against OOMMF on the same meshes."""
import subprocess
import sys

import program
import numpy as np
import pytest
from program import MU0, PERMALLOY

MS = PERMALLOY["Ms"]
EXCHANGE_LENGTH = np.sqrt(2 * PERMALLOY["A"] / MU0) / MS


def printed(name, result):
    return subprocess.check_output([sys.executable, program.EXAMPLES / f"{name}.py", result.out], text=True)


@pytest.mark.parametrize("ratio, ranks, remanence, coercivity", [(5, 1, 0.999878, 0.05613), (10, 2, 0.998936, 0.05455)])
def test_problem_2(tmp_path, ratio, ranks, remanence, coercivity):
    result = program.run(program.EXAMPLES / "standard_problem_2.yaml", tmp_path / "out", "-constants_ratio", ratio,
                         ranks=ranks)
    assert result.mean("remanence")[-1, 0] == pytest.approx(remanence, abs=5e-7)
    field = -np.sqrt(3) * result.table("reversal")["Hx"] / MS
    assert ((result.mean("reversal").sum(-1) < 0) == (field > coercivity)).all()
    assert f"Hc/Ms: {coercivity - 1e-5:.5f} to {coercivity + 1e-5:.5f};" in printed("standard_problem_2", result)


def cube(out, ratio, *options, ranks=1):
    """The result, and the energies of the flower and the vortex over Km V."""
    result = program.run(program.EXAMPLES / "standard_problem_3.yaml", out, "-constants_ratio", ratio, *options,
                         ranks=ranks)
    unit = MU0 * MS**2 / 2 * (ratio * EXCHANGE_LENGTH) ** 3
    return result, result.table("flower")["E_total"][-1] / unit, result.table("vortex")["E_total"][-1] / unit


def test_problem_3(tmp_path):
    result, flower, vortex = cube(tmp_path / "out", 8, ranks=2)
    assert (flower, vortex) == pytest.approx((0.30485411, 0.32195362), abs=1e-8)
    assert "lex: 0.32195362;" in printed("standard_problem_3", result)


def test_problem_3_flower_twists_the_same_way_on_any_rank_count(tmp_path):
    runs = [cube(tmp_path / f"out{ranks}", 8.5, ranks=ranks) for ranks in (1, 3)]
    assert runs[0][1] == pytest.approx(0.30169577, abs=1e-8)
    np.testing.assert_allclose(runs[1][0].field("flower_m"), runs[0][0].field("flower_m"), atol=1e-6)


def test_problem_3_symmetric_flower_is_a_saddle(tmp_path):
    edge = 8.5 * EXCHANGE_LENGTH
    problem = {"mesh": {"cells": [16] * 3, "cell_size": [edge / 16] * 3}, "initial": [0, 0, 1],
               "material": {**PERMALLOY, "Ku1": 0.05 * MU0 * MS**2},
               "stages": [{"type": "relax", "check_stability": False}, {"type": "relax"}]}
    result = program.run(problem, tmp_path / "out")
    energies = result.table()["E_total"] / (MU0 * MS**2 / 2 * edge**3)
    assert energies == pytest.approx([0.30275143, 0.30169577], abs=1e-8)
    assert result.stage()["unstable_equilibria"] == 1


def test_problem_3_energies_cross(tmp_path):
    ratios, gaps = (8.44, 8.45), []
    for ratio in ratios:
        _, flower, vortex = cube(tmp_path / f"out{100 * ratio:.0f}", ratio, "-stage_flower_check_stability", "false")
        gaps.append(flower - vortex)
    assert np.interp(0, gaps, ratios) == pytest.approx(8.4437, abs=1e-4)
