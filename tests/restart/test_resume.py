"""A resumed run gives what an unbroken one does, and refuses a problem that has changed."""
import os
import shutil

import pytest
from program import run
from restarts import ONE_PIECE, SAVE_EACH_PIECE, assert_close, assert_identical, chain, crash_at, mesh, results

SHORT = mesh("fixed")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return run(SHORT, tmp_path_factory.mktemp("finished") / "out", *SAVE_EACH_PIECE)


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished.out, tmp_path / "copy")


def test_each_kind_of_stage_resumes_bit_for_bit(tmp_path):
    """Each crash leaves a row that is newer than the checkpoint. The same count of ranks gives the same bits."""
    problem, out = mesh("fixed", "adaptive", "noise", "explicit", "heat", "relax", "loop"), tmp_path / "out"
    for stage in "fixed", "adaptive", "noise", "explicit", "heat":
        crash_at(f"{stage}_m_000001.ovf", problem, out, *SAVE_EACH_PIECE)
    for stage in "relax", "loop":
        run(problem, out, "-resume", f"-stage_{stage}_max_iterations", 3, status=3)
        (out / f"{stage}_last_good_m.ovf").unlink()
    assert_identical(run(problem, out, "-resume"), run(problem, tmp_path / "whole"))


@pytest.mark.parametrize("kind", ["fixed", "adaptive"])
def test_runs_that_take_over_the_solver_or_end_on_a_condition(tmp_path, kind):
    problem, out = chain(kind), tmp_path / "out"
    for name in "a_m_000002.ovf", "b_m_000000.ovf", "b_m_000002.ovf", "c_m_000000.ovf":
        crash_at(name, problem, out, *SAVE_EACH_PIECE)
    whole = run(problem, tmp_path / "whole")
    assert whole.table("b")["t"][-1] == pytest.approx(6.6e-12, rel=1e-6, abs=0)
    resumed = run(problem, out, "-resume")
    assert_identical(resumed, whole)
    assert [stage["ended_early"] for stage in resumed.summary()["stages"]] == [False, True, False]


def test_other_rank_counts(tmp_path):
    problem, out, tight = mesh("noise"), tmp_path / "out", ("-snes_atol", 1e-12)
    run(problem, out, *ONE_PIECE, *tight, ranks=2, status=75)
    resumed = run(problem, out, "-resume", *tight, ranks=3)
    assert "resuming stage noise at t = 2.5e-13" in resumed.stdout and "afresh" not in resumed.stderr
    assert_close(resumed, run(problem, tmp_path / "whole", *tight), 1e-9)


def test_a_finished_run_is_left_alone(copy):
    def contents():
        return {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in copy.iterdir()}

    before = contents()
    assert "already finished" in run(SHORT, copy, "-resume").stdout
    assert contents() == before


def test_a_damaged_checkpoint_falls_back(finished, copy):
    damaged = bytearray((copy / "checkpoint.h5").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    (copy / "checkpoint.h5").write_bytes(damaged)
    resumed = run(SHORT, copy, "-resume")
    assert "checkpoint.h5 is damaged" in resumed.stderr and "t = 3.75e-12" in resumed.stdout
    assert_identical(resumed, finished)


def test_two_damaged_checkpoints_spoil_no_results(finished, copy):
    for name in "checkpoint.h5", "checkpoint.previous.h5":
        os.truncate(copy / name, 3000)
    assert "-overwrite" in run(SHORT, copy, "-resume", status=2).error()
    assert results(copy) == results(finished.out)


@pytest.mark.parametrize("option, value", [("-material_alpha", 0.1), ("-mesh_cells", "9,6,3")])
def test_a_changed_problem_is_refused(finished, copy, option, value):
    assert option in run(SHORT, copy, "-resume", option, value, status=2).error()
    assert results(copy) == results(finished.out)


def test_a_finished_run_can_last_longer_and_gain_stages(tmp_path):
    """The first end falls between two rows, so the row that it wrote must go."""
    out, longer = tmp_path / "out", mesh("fixed", "look")
    run(SHORT, out, "-stage_fixed_duration", 2.25e-12)
    run(SHORT, out, "-resume")
    assert_identical(run(longer, out, "-resume"), run(longer, tmp_path / "whole"))


def test_the_solver_may_change_but_not_a_later_stage(tmp_path):
    problem, out = mesh("fixed", "look"), tmp_path / "out"
    changes = ("-snes_atol", 1e-11, "-midpoint_predictor_depth", 3, "-ksp_type", "gmres")
    run(problem, out, *ONE_PIECE, status=75)
    assert "-stage_look_B" in run(problem, out, "-resume", "-stage_look_B", "0,0,1", status=2).error()
    resumed = run(problem, out, "-resume", *changes)
    assert_close(resumed, run(problem, tmp_path / "whole", *changes), 1e-6)
