"""A window that moves is the same on any ranks, and across a checkpoint."""
import numpy as np
import ovf
import pytest
from program import run
from restarts import assert_identical, crash_at
from travellers import B, CELL, CURRENT, SPEED, film, wire


def wall(folder, **keys):
    """With demag, a shape, grains, a file and a parameter that varies in time."""
    ovf.write(folder / "alpha.ovf", 1 + np.random.default_rng(1).random((1, 5, 64)), [CELL] * 3)
    stage = {"name": "go", "type": "run", "duration": 40 * CELL / SPEED, "B": [0, 0, B], "follow": "domain_wall",
             "table_every": 4 * CELL / SPEED, "snapshot_every": 20 * CELL / SPEED,
             "material": {"Ku1": "2e5 + 2e4 * sin(t * 1e10)", "alpha": {"file": "alpha.ovf"}}, **keys}
    return wire([64, 5, 1], "y > 3e-9 + 2.5e-9 * sin(x * 4e7)", demag=True, grains={"size": 2e-8, "K_spread": 0.03},
                stages=[stage], checkpoint={"every": 1e-9})


def skyrmion(_):
    stage = {"name": "go", "type": "run", "duration": 1e-10, "follow": "skyrmion", "table_every": 1e-11,
             "snapshot_every": 5e-11, "dt": 5e-13, **CURRENT}
    return film([26, 25], [-20e-9, -30e-9], stages=[stage], checkpoint={"every": 1e-9})


def assert_same_path(got, want):
    for column in {"wall_position", "core_x", "core_y", "window_x", "window_y"} & want.table().keys():
        np.testing.assert_allclose(got.table()[column], want.table()[column], rtol=0, atol=1e-3 * CELL, err_msg=column)
    np.testing.assert_allclose(got.field("go_m"), want.field("go_m"), rtol=0, atol=1e-3)


def stop_half_way(problem, out, ranks=1):
    half = problem["stages"][0]["duration"] / 2
    assert run(problem, out, "-stage_go_duration", half, ranks=ranks).table()["window_x"][-1] > 0


@pytest.mark.parametrize("case", [wall, skyrmion])
def test_three_ranks_and_a_checkpoint_change_nothing(case, tmp_path):
    problem = {**case(tmp_path), "checkpoint": {}}
    whole = run(problem, tmp_path / "whole")
    stop_half_way(problem, tmp_path / "broken", ranks=3)
    assert_same_path(run(problem, tmp_path / "broken", "-resume", ranks=2), whole)


def test_a_crash_changes_no_bit(tmp_path):
    problem = wall(tmp_path, duration=4 * CELL / SPEED, snapshot_every=3 * CELL / SPEED, table_every=CELL / SPEED,
                   dt=CELL / SPEED / 10)
    whole = run(problem, tmp_path / "whole", "-checkpoint_every", 0)
    crash_at("go_m_000001.ovf", problem, tmp_path / "broken")
    assert_identical(run(problem, tmp_path / "broken", "-resume", "-checkpoint_every", 0), whole)


def test_a_later_stage_resumes_where_the_window_was(tmp_path):
    problem = {**wall(tmp_path), "checkpoint": {}}
    longer = {**problem, "stages": [*problem["stages"], {"name": "look", "type": "evaluate"},
                                    {"name": "end", "type": "evaluate"}]}
    whole = run(longer, tmp_path / "whole")
    crash_at("end_m.ovf", longer, tmp_path / "broken")
    assert_identical(run(longer, tmp_path / "broken", "-resume"), whole)


def test_ends_that_are_not_as_given_get_a_warning(tmp_path):
    problem = wire(demag=True, initial=[1, 0, 0], remove_end_charges=[1, -1], stages=[{"type": "evaluate"}] * 2)
    assert run(problem, tmp_path / "out").stderr.count("mx is 1 at the high end, not -1") == 1
