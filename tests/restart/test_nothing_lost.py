"""No result is removed or replaced without -overwrite, and no input ever is."""
import json
import shutil

import pytest
from program import run
from restarts import ONE_PIECE, assert_identical, crash_at, crystal, mesh

SHORT = mesh("fixed", "look")


def contents(out):
    return {path.name: path.read_bytes() for path in out.iterdir() if path.name != ".midspin"}


def drop_checkpoints(out):
    for path in out.glob("checkpoint*.h5"):
        path.unlink()


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return run(SHORT, tmp_path_factory.mktemp("finished") / "out")


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished.out, tmp_path / "copy")


@pytest.mark.parametrize("ledger, ranks", [("kept", 1), ("kept", 3), ("of version 0.1", 1), ("lost", 1)])
def test_results_outlive_their_checkpoints(finished, copy, ledger, ranks):
    drop_checkpoints(copy)
    lines = (copy / ".midspin").read_text().splitlines(keepends=True)
    if ledger == "of version 0.1":
        (copy / ".midspin").write_text("".join(line for line in lines if not line.startswith("/")))
    if ledger == "lost":
        (copy / ".midspin").unlink()
    before = contents(copy)
    for _ in range(2):
        assert "no checkpoint" in run(SHORT, copy, "-resume", ranks=ranks, status=2).error()
    assert contents(copy) == before
    assert_identical(run(SHORT, copy, "-overwrite"), finished)


def test_so_do_those_of_a_stopped_run(tmp_path):
    out = run(SHORT, tmp_path / "out", *ONE_PIECE, status=75).out
    drop_checkpoints(out)
    (out / "summary.json").unlink()
    before = contents(out)
    run(SHORT, out, "-resume", status=2)
    assert contents(out) == before


def test_a_run_that_never_saved_starts_afresh(finished, tmp_path):
    out = tmp_path / "out"
    crash_at("checkpoint.h5", SHORT, out)
    assert (out / "summary.json").exists() and not (out / "checkpoint.h5").exists()
    assert_identical(run(SHORT, out, "-resume"), finished)


@pytest.mark.parametrize("name, ranks", [("fixed_m.ovf", 3), ("fixed_m_000002.ovf", 1)])
def test_an_input_is_never_replaced(copy, name, ranks):
    before = contents(copy)
    message = run({**SHORT, "initial": {"file": str(copy / name)}}, copy, "-overwrite", ranks=ranks, status=2).error()
    assert f"{name} is an input" in message and contents(copy) == before


def test_nor_is_the_problem_file(tmp_path):
    problem = tmp_path / "summary.json"
    problem.write_text(json.dumps(SHORT))
    assert "is an input" in run(problem, tmp_path, "-overwrite", status=2).error()
    assert json.loads(problem.read_text()) == SHORT


def test_an_input_that_no_stage_writes_may_stay(copy):
    start = copy / "fixed_m.ovf"
    before = start.read_bytes()
    run({**mesh("look"), "initial": {"file": str(start)}}, copy, "-overwrite")
    assert start.read_bytes() == before


def test_a_failed_run_keeps_the_last_good_state_that_it_began_with(tmp_path):
    problem, out, few = mesh("relax"), tmp_path / "out", ("-stage_relax_max_iterations", 2)
    run(problem, out, *few, status=3)
    start = out / "relax_last_good_m.ovf"
    before = start.read_bytes()
    again = run({**problem, "initial": {"file": str(start)}}, out, "-overwrite", *few, status=3)
    assert "relax_last_good_m_2.ovf" in again.error() and start.read_bytes() == before


EVERY_KIND = {"ovf": mesh("fixed", output={"fields": ["m", "H_demag"], "png": True}),
              "hdf5": crystal(output={"format": "hdf5"})}


@pytest.mark.parametrize("form", EVERY_KIND)
def test_a_file_of_the_user_is_not_taken_for_a_result(tmp_path, form):
    """Each name that the run really writes must be known before it starts."""
    problem = EVERY_KIND[form]
    names = [name for name in contents(run(problem, tmp_path / "whole").out) if not name.startswith("checkpoint")]
    for number, name in enumerate(name for name in names if "_00" not in name or "_000001" in name):
        out = tmp_path / f"out{number}"
        out.mkdir()
        (out / name).write_text("mine")
        assert name in run(problem, out, *["-resume"] * (number % 2), status=2).error()
        assert contents(out) == {name: b"mine"}


def test_a_region_may_not_take_the_columns_of_a_site(tmp_path):
    names = run(crystal(), tmp_path / "plain").table()
    site = next(name for name in names if name.startswith("mx_"))[3:]
    problem = crystal(regions=[{"name": site, "where": "x > 5e-10"}])
    assert f"mx_{site}" in run(problem, tmp_path / "out", status=2).error()
