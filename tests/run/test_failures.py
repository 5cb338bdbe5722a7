"""Each failure gives one message and its exit status, on any number of ranks."""
import subprocess

import numpy as np
import pytest
from program import PROGRAM, run
from problems import film, macrospin

TEXT = """mesh: {cells: [8, 4, 1], cell_size: [2e-9, 2e-9, 2e-9]}
material: {Ms: 8e5, A: 1.3e-11, alpha: 0.1}
initial: [1, 0, 1]
stages:
  - {name: go, type: run, duration: 1e-11, dt: 1e-12}
"""


@pytest.mark.parametrize("old, new, words, ranks", [
    ("alpha", "alhpa", ["out.yaml:2", "alhpa", "alpha"], 3),
    ("8e5", "-8e5", ["out.yaml:2", "Ms"], 1),
    ("[1, 0, 1]", "{file: none.ovf}", ["out.yaml:3", "initial", "none.ovf"], 2),
    ("8e5", "'8e5 * sqrt(1.4e-8 - x)'", ["out.yaml:2", "Ms"], 2),
    ("dt: 1e-12", "dt: 1e-12, table_every: 3.14159e-12", ["out.yaml:5", "dt", "divides"], 1),
    ("dt: 1e-12", "method: rk4", ["out.yaml:5", "needs a dt"], 1),
    ("dt: 1e-12", "dt: 1e-12, method: spherical_midpoint_4", ["out.yaml:5", "alpha"], 1),
    ("[8, 4, 1]", "[100000, 100000, 100]", ["out.yaml:1", "memory"], 2)])
def test_bad_problem(tmp_path, old, new, words, ranks):
    message = run(TEXT.replace(old, new), tmp_path / "out", ranks=ranks, status=2).error()
    assert all(word in message for word in words), message


@pytest.mark.parametrize("options, word", [
    ("-material_alhpa 0.1", "-material_alpha"), ("-snes_type newton", "newton"), ("-snes_atl 1e-9", "-snes_atl"),
    ("-snes_atol nan", "nan"), ("-pc_type ilx", "ilx"), ("-options_file none.txt", "none.txt")])
def test_bad_option(tmp_path, options, word):
    assert word in run(TEXT, tmp_path / "out", *options.split(), ranks=2, status=2).error()


def test_unsolvable_step_saves_the_last_good_state(tmp_path):
    problem = macrospin(duration=1e-11, dt=1e-12, table_every=1e-12)
    problem["stages"][0]["H"] = [0, 0, "(t > 5e-12) * 1e5"]
    result = run(problem, tmp_path / "out", "-snes_max_it", 0, ranks=2, status=3)
    assert "could not be solved" in result.error() and "shorter dt" in result.error()
    assert result.table()["t"][-1] == pytest.approx(5e-12) and result.summary()["status"] == "failed"
    np.testing.assert_allclose(result.field("run_last_good_m").ravel(), result.mean()[-1], atol=1e-15)


def test_failed_run_resumes_with_a_better_solver(tmp_path):
    run(film(), tmp_path / "out", "-snes_max_it", 0, "-pc_type", "none", status=3)
    resumed = run(film(), tmp_path / "out", "-resume")
    assert abs(resumed.field("run_m") - run(film(), tmp_path / "whole").field("run_m")).max() < 1e-5


def test_relaxation_reports_its_iteration_limit(tmp_path):
    problem = {**film(), "stages": [{"name": "rest", "type": "relax", "max_iterations": 3}]}
    assert "max_iterations" in run(problem, tmp_path / "out", ranks=2, status=3).error()


def test_earlier_results_are_kept_unless_asked(tmp_path):
    table = run(TEXT, tmp_path / "out").out / "table.tsv"
    before = table.read_text()
    assert "-overwrite" in run(TEXT, tmp_path / "out", status=2).error()
    run(TEXT, tmp_path / "out", "-overwrite", "-initial", "0,0,0", status=2)
    assert table.read_text() == before
    run(TEXT, tmp_path / "out", "-overwrite", "-initial", "0,1,1")
    assert table.read_text() != before


@pytest.mark.parametrize("arguments, status, word", [
    (["-help"], 0, "-material_Ms"), (["-version"], 0, "midspin 0."), ([], 2, "usage"), (["none.yaml"], 2, "none.yaml")])
def test_command_line(arguments, status, word):
    done = subprocess.run([PROGRAM, *arguments], capture_output=True, text=True)
    assert done.returncode == status and word in done.stdout + done.stderr
