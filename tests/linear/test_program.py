"""The modes and response stages from a problem file: files, ranks, options, failures and checkpoints."""
import os
from pathlib import Path

import numpy as np
import pytest
from program import PERMALLOY, read_table, run

HAS_SLEPC = "MIDSPIN_HAS_SLEPC=1" in (Path(os.environ["MIDSPIN_BUILD"]) / "compile_commands.json").read_text()
needs_slepc = pytest.mark.skipif(not HAS_SLEPC, reason="this build has no SLEPc")

B = [0.1, 0.05, 0]
REST = {"name": "rest", "type": "relax", "B": B}
MODES = {"name": "low", "type": "modes", "count": 3, "B": B}
BANDS = {"name": "k", "type": "modes", "count": 2, "B": B, "wave_vectors": [[0, 0, 0], [0, 4e7, 0]], "wave_steps": 2}
RESPONSE = {"name": "chi", "type": "response", "B": B, "drive": [0, 0, "1e-4 * (x < 2e-8)"], "frequency_from": 5e9,
            "frequency_to": 15e9, "steps": 20, "profile_every": 20}


def strip(*stages, cells=(13, 7, 1)):
    return {"mesh": {"cells": cells, "cell_size": [5e-9] * 3, "periodic": ["y"], "shape": "x + y > 1.2e-8"},
            "material": {**PERMALLOY, "alpha": 0.01}, "initial": [1, 1, 0], "stages": stages}


def assert_same_table(first, second, name):
    ours, theirs = (read_table(result.out / f"{name}.tsv") for result in (first, second))
    for column in ours.keys() - {"residual"}:
        np.testing.assert_allclose(ours[column], theirs[column], rtol=0, atol=1e-6 * abs(ours[column]).max() + 1e-12)


@needs_slepc
def test_three_ranks_give_the_same(tmp_path):
    one, three = (run(strip(REST, MODES, RESPONSE), tmp_path / f"out{ranks}", ranks=ranks) for ranks in (1, 3))
    for name in "low_modes", "chi_response":
        assert_same_table(one, three, name)
    for name in "low_mode_000_re", "low_mode_002_im", "chi_response_020_im":
        np.testing.assert_allclose(one.field(name), three.field(name), atol=1e-5 * abs(one.field(name)).max())
    assert (one.out / "low_mode_002.png").read_bytes().startswith(b"\x89PNG")
    assert np.array_equal(one.field("rest_m"), one.field("chi_m"))
    assert list(read_table(one.out / "low_modes.tsv")) == ["mode", "frequency", "linewidth", "residual", "weight_x",
                                                           "weight_y", "weight_z"]


@needs_slepc
def test_bands_on_three_ranks(tmp_path):
    one, three = (run(strip(REST, BANDS, cells=(5, 4, 1)), tmp_path / f"out{n}", ranks=n) for n in (1, 3))
    assert_same_table(one, three, "k_bands")
    assert not list(one.out.glob("k_mode_*"))


@needs_slepc
def test_solver_options(tmp_path):
    kick = {"type": "run", "duration": 1e-12, "dt": 1e-12, "B": B}
    problem = {**strip(kick, REST, MODES), "petsc": {"eps_tol": 1e-10}}
    result = run(problem, tmp_path / "out", *"-eps_monitor -eps_ncv 24 -st_type sinvert -st_ksp_type gcr".split())
    assert "EPS nconv" in result.stdout and read_table(result.out / "low_modes.tsv")["residual"].max() < 1e-9
    for options, words in [(["-eps_toll", 1], "did you mean -eps_tol"), (["-eps_type", "lobpcg"], "-eps_*"),
                           (["-st_pc_type", "lu"], "-st_pc_*")]:
        assert words in run(strip(REST, MODES), tmp_path / "bad", "-overwrite", *options, status=2).error()


@needs_slepc
def test_a_search_that_fails_keeps_its_modes_and_resumes(tmp_path):
    problem = strip(REST, {**MODES, "count": 8})
    failed = run(problem, tmp_path / "out", "-eps_max_it", 1, "-eps_ncv", 30, status=3)
    kept = read_table(failed.out / "low_modes.tsv")["frequency"]
    assert "-eps_max_it" in failed.error() and failed.summary()["status"] == "failed" and 0 < len(kept) < 8
    whole = read_table(run(problem, tmp_path / "out", "-resume").out / "low_modes.tsv")["frequency"]
    assert len(whole) == 8
    np.testing.assert_allclose(kept, whole[:len(kept)], rtol=1e-8)


def test_a_response_that_fails_resumes(tmp_path):
    failed = run(strip(REST, RESPONSE), tmp_path / "out", "-response_ksp_max_it", 1, status=3)
    assert "linear solve" in failed.error()
    resumed = run(strip(REST, RESPONSE), tmp_path / "out", "-resume")
    assert len(read_table(resumed.out / "chi_response.tsv")["power"]) == 21
    assert "already finished" in run(strip(REST, RESPONSE), tmp_path / "out", "-resume").stdout


def test_a_state_in_another_field_is_refused(tmp_path):
    result = run(strip(REST, {**RESPONSE, "B": [0, 0.1, 0]}), tmp_path / "out", ranks=2, status=2)
    assert "not at equilibrium" in result.error() and result.summary()["status"] == "failed"


@pytest.mark.skipif(HAS_SLEPC, reason="this build has SLEPc")
def test_a_build_without_slepc_says_so_at_once(tmp_path):
    result = run(strip(REST, MODES), tmp_path / "out", "-eps_tol", 1e-8, status=2)
    assert "SLEPc" in result.error() and not result.out.exists()
