"""Runs that are stopped and resumed again and again, in every kind of stage and on several ranks."""
import itertools

import pytest
from program import run
from restarts import ONE_PIECE, SAVE_EACH_PIECE, assert_close, assert_identical, chain, crash_at, crystal, mesh

SERIES = {"format": "hdf5", "fields": ["m", "H_eff"]}


def run_in_pieces(problem, out, *options):
    for stops in itertools.count():
        result = run(problem, out, "-resume", *ONE_PIECE, *options, status=None)
        assert result.status in (0, 75) and "afresh" not in result.stderr and stops < 500, result.stderr
        if result.status == 0:
            assert stops > 3
            return result


@pytest.mark.parametrize("problem, options", [
    (mesh("fixed", "look", "composed", output=SERIES), ""),
    (mesh("adaptive"), "-stage_adaptive_duration 1e-12"),
    (mesh("explicit"), "-stage_explicit_duration 1e-12"),
    (mesh("heat", output=SERIES), "-stage_heat_steps 1"),
    (mesh("loop", output=SERIES), "-stage_loop_loop false -stage_loop_max_torque 1000"),
    (mesh("relax", initial=[0, 0, 1], demag=False), "-stage_relax_B 0,0,-1 -stage_relax_max_torque 1e5"),
    (crystal(output=SERIES), ""), (chain("fixed"), "")],
    ids=["fixed", "adaptive", "explicit", "heat", "loop", "unstable", "crystal", "chain"])
def test_stopping_after_every_piece(tmp_path, problem, options):
    whole = run(problem, tmp_path / "whole", *options.split())
    assert whole.stage()["name"] != "relax" or whole.stage()["unstable_equilibria"] > 0
    assert_identical(run_in_pieces(problem, tmp_path / "out", *options.split()), whole)


def crash_in_each_stage(problem, out, suffix, *options, ranks):
    """Each crash leaves snapshots to be written again, and the stop after it puts a checkpoint inside the stage."""
    for stage in problem["stages"]:
        crash_at(stage["name"] + suffix, problem, out, *options, ranks=next(ranks))
        stop = run(problem, out, "-resume", *ONE_PIECE, *options, ranks=next(ranks), status=75)
        assert stop.stage()["name"] == stage["name"]
    return run(problem, out, "-resume", *options, ranks=next(ranks))


def test_three_ranks_bit_for_bit(tmp_path):
    problem = mesh("adaptive", "heat", "loop", output=SERIES)
    resumed = crash_in_each_stage(problem, tmp_path / "out", "_000002.h5", ranks=itertools.repeat(3))
    assert_identical(resumed, run(problem, tmp_path / "whole", ranks=3))


@pytest.mark.parametrize("keys, method, ranks", [
    ({}, "gauss_4", 3), ({"B": ["0.01 * sin(t * 3e11) * (t > 2.2e-11)", 0, 0]}, "gauss_4", 1),
    ({"dt": 1e-12, "method": "gauss_4"}, "gauss_4", 1), ({"material": {"alpha": 0}}, "spherical_midpoint_4", 1)])
def test_order_four_bit_for_bit(tmp_path, keys, method, ranks):
    problem = mesh(stages=[{"name": "go", "type": "run", "duration": 6e-11, "snapshot_every": 1e-11, **keys}])
    whole = run(problem, tmp_path / "whole", ranks=ranks)
    assert whole.stage()["method"] == method
    for number in 2, 4:
        crash_at(f"go_m_00000{number}.ovf", problem, tmp_path / "out", *SAVE_EACH_PIECE, ranks=ranks)
    resumed = run(problem, tmp_path / "out", "-resume", ranks=ranks)
    assert "resuming stage go at t = 3." in resumed.stdout
    assert_identical(resumed, whole)
    assert resumed.stage()["estimated_error"] == whole.stage()["estimated_error"]


def test_changing_rank_counts(tmp_path):
    problem = mesh("fixed", "heat", "loop")
    tight = ("-snes_atol", 1e-12, "-stage_loop_max_torque", 1e-3)
    resumed = crash_in_each_stage(problem, tmp_path / "out", "_m_000002.ovf", *tight,
                                  ranks=itertools.cycle([2, 1, 4, 3]))
    assert_close(resumed, run(problem, tmp_path / "whole", *tight), 1e-6)
