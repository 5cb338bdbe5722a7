"""Ensembles, against exact answers and against single runs."""
import json
import shutil
import subprocess

import numpy as np
import pytest
from program import EXAMPLES, GAMMA, MU0, ROOT, read_table, run

SPINS = {"mesh": {"cells": [5, 3, 1], "cell_size": [3e-9] * 3}, "material": {"Ms": 8e5}, "demag": False,
         "constants": {"b": 0.1},
         "stages": [{"name": "go", "type": "run", "duration": 2e-11, "dt": 1e-13, "B": [0, 0, "b"]}]}
GRID = {"vary": {"material_alpha": [0.1, 0.5], "constants_b": {"from": 0.1, "to": 0.3, "steps": 2}}}


def statuses(result):
    return [member["status"] for member in json.loads((result.out / "ensemble.json").read_text())["members"]]


def columns(result):
    names, *rows = (line.split("\t") for line in (result.out / "table.tsv").read_text().splitlines())
    return dict(zip(names, map(list, zip(*rows))))


@pytest.mark.parametrize("ranks, options", [(1, ""), (3, ""), (5, "-ensemble_ranks 2")])
def test_every_combination_runs(tmp_path, ranks, options):
    result = run({**SPINS, "ensemble": GRID}, tmp_path / "out", *options.split(), ranks=ranks)
    table = result.table()
    assert list(table["member"][1::2]) == [1, 2, 3, 4, 5, 6] and statuses(result) == ["finished"] * 6
    assert list(zip(table["material_alpha"], table["constants_b"]))[1::2] == [(a, b) for a in (0.1, 0.5)
                                                                              for b in (0.1, 0.2, 0.3)]
    alpha = table["material_alpha"]
    exact = np.tanh(alpha * GAMMA * table["constants_b"] / MU0 * table["t"] / (1 + alpha**2))
    np.testing.assert_allclose(table["mz"], exact, atol=1e-5)
    used = {json.loads(path.read_text())["ranks"] for path in result.out.glob("*/summary.json")}
    assert used == ({2, 3} if options else {1})


def test_a_member_is_the_single_run_of_its_seed(tmp_path):
    options = "-material_alpha", 0.5, "-stage_go_temperature", 300
    result = run(SPINS, tmp_path / "all", *options, "-seed", 5, "-ensemble_seeds", 3, ranks=2)
    single = run(SPINS, tmp_path / "one", *options, "-seed", 7)
    assert (result.out / "member_000003/table.tsv").read_text() == (single.out / "table.tsv").read_text()
    assert list(result.table()["seed"][1::2]) == [5, 6, 7] and len(set(result.table()["mz"][1::2])) == 3


def test_lists_side_by_side_and_columns_that_some_members_lack(tmp_path):
    ensemble = {"vary": {"material_Ku1": [0, 1e4], "initial": [[0, 0, 1], [1, "-1", 0]]}, "together": True}
    table = columns(run({**SPINS, "ensemble": ensemble}, tmp_path / "out"))
    assert table["member"] == ["1", "1", "2", "2"] and [float(E) > 0 for E in table["E_uniaxial"]] == [0, 0, 1, 1]
    assert float(table["my"][2]) == pytest.approx(-np.sqrt(0.5))


def test_it_resumes_on_other_ranks_and_takes_more_seeds(tmp_path):
    problem, options = {**SPINS, "ensemble": GRID}, ("-stage_go_temperature", 100, "-ensemble_seeds")
    unbroken = run(problem, tmp_path / "unbroken", *options, 2)
    (tmp_path / "stop").touch()
    stopped = run(problem, tmp_path / "out", *options, 1, "-resume", "-stop_file", tmp_path / "stop", ranks=2,
                  status=75)
    assert statuses(stopped) == ["stopped"] * 2 + ["waiting"] * 4
    assert "earlier results" in run(problem, tmp_path / "out", *options, 1, status=2).error()
    run(problem, tmp_path / "out", *options, 1, "-resume", ranks=3)
    resumed = run(problem, tmp_path / "out", *options, 2, "-resume", ranks=2)
    table = (resumed.out / "table.tsv").read_text()
    assert table == (unbroken.out / "table.tsv").read_text()

    changed = run(problem, tmp_path / "out", *options, 2, "-resume", "-ensemble_vary_material_alpha", "0.1,0.6",
                  status=2)
    assert "member 4" in changed.error() and (resumed.out / "table.tsv").read_text() == table
    assert "no checkpoint" in run(SPINS, tmp_path / "out", "-resume", status=2).error()
    run(problem, tmp_path / "out", "-overwrite")
    assert len(list(resumed.out.glob("*/table.tsv"))) == 6


def test_a_stored_ensemble_of_format_1_resumes(tmp_path):
    sample = ROOT / "tests/restart/ensemble_1"
    result = run(sample / "problem.yaml", shutil.copytree(sample / "stopped", tmp_path / "out"), "-resume", ranks=2)
    table = result.table()
    assert statuses(result) == ["finished"] * 2 and len(table["t"]) == 4
    alpha = table["material_alpha"]
    np.testing.assert_allclose(table["mz"], np.tanh(alpha * GAMMA * 0.1 / MU0 * table["t"] / (1 + alpha**2)), atol=1e-5)


def test_a_failed_member_does_not_hold_up_the_others(tmp_path):
    problem = {**SPINS, "stages": [{"name": "rest", "type": "relax", "B": [0, 0, 1]}]}
    result = run(problem, tmp_path / "out", "-ensemble_vary_stage_rest_max_iterations", "1,1000,2,1000", ranks=2,
                 status=3)
    assert statuses(result) == ["failed", "finished"] * 2 and list(result.table()["member"]) == [2, 4]
    assert "2 members failed" in result.error() and "max_iterations" in result.error()


@pytest.mark.parametrize("ensemble, options, cause", [
    ({"vary": {"material_alpha": [0.1, -1]}}, "", "member 2 (material_alpha -1)"),
    ({"vary": {"material_alfa": [0.1]}}, "", "did you mean -material_alpha"),
    ({"vary": {"material_alpha": []}}, "", "a list of values"),
    ({"vary": {"seed": [1]}, "seeds": 2}, "", "not both"),
    ({"vary": {"seed": [1], "material_A": [0, 0]}, "together": True}, "", "as long"),
    ({"vary": {"output_directory": ["a"]}}, "", "cannot vary"),
    ({"seeds": 10**6}, "", "past the limit"),
    ({"ranks": 2}, "", "'vary' is missing"),
    (GRID, "-material_alpha 1", "given too"),
])
def test_bad_input_is_refused_before_any_member_runs(tmp_path, ensemble, options, cause):
    result = run({**SPINS, "ensemble": ensemble}, tmp_path / "out", *options.split(), ranks=2, status=2)
    assert cause in result.error() and not result.out.exists()


def test_a_dry_run_sizes_one_member(tmp_path):
    result = run({**SPINS, "ensemble": GRID}, tmp_path / "out", "-dry_run_ranks", 12)
    assert "6 members, 6 at a time, on 2 rank" in result.stdout and "partition: 2 ranks" in result.stdout
    assert not result.out.exists()


def test_the_example(tmp_path):
    result = run(EXAMPLES / "damping_ensemble.yaml", tmp_path / "out", ranks=2)
    text = subprocess.check_output(["awk", "-F", "\t", "-f", EXAMPLES / "damping_ensemble.awk",
                                    result.out / "table.tsv"], text=True)
    times = np.array([[line.split()[k] for k in (5, 8)] for line in text.splitlines()], float)
    assert len(times) == 5 and times[:, 0] == pytest.approx(times[:, 1], rel=1e-3)
    assert len(read_table(result.out / "member_000005/table.tsv")["t"]) == 2
