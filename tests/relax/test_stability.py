"""The minimiser leaves saddles and maxima, the same way on any rank count, and rests on zero modes."""
import program
import numpy as np
import pytest
from program import MU0, PERMALLOY
from restarts import SAVE_EACH_PIECE, crash_at

MS, K = 1e6, 5e5
HK = 2 * K / (MU0 * MS)


def magnet(initial, stage, cells=(1, 1, 1), **material):
    return {"mesh": {"cells": cells, "cell_size": [2e-9] * 3}, "demag": False, "material": {"Ms": MS, **material},
            "initial": initial, "stages": [{"name": "rest", "type": "relax", **stage}]}


@pytest.mark.parametrize("cells, ranks", [((1, 1, 1), 1), ((1, 1, 1), 3), ((40, 30, 1), 2)])
def test_antiparallel_to_the_field(tmp_path, cells, ranks):
    result = program.run(magnet([0, 0, 1], {"H": [0, 0, -1e5]}, cells, A=1e-11), tmp_path / "out", ranks=ranks)
    assert result.mean()[-1, 2] == pytest.approx(-1, abs=1e-12)
    assert result.stage()["unstable_equilibria"] == 1


def test_without_the_check_an_equilibrium_stands(tmp_path):
    result = program.run(magnet([0, 0, 1], {"H": [0, 0, -1e5], "check_stability": False}), tmp_path / "out")
    assert result.mean()[-1, 2] == 1 and result.stage()["steps"] == 0


@pytest.mark.parametrize("initial, material",
                         [([1, 0, 0], {"Ku1": K}), ([1, 1, 0], {"Kc1": K}), ([1, 1, 1], {"Kc1": K})])
def test_hard_axis(tmp_path, initial, material):
    result = program.run(magnet(initial, {}, **material), tmp_path / "out")
    assert abs(result.mean()[-1]).max() == pytest.approx(1, abs=1e-12)
    assert result.table()["E_total"][-1] == pytest.approx(0, abs=1e-12 * K * 8e-27)


def test_the_seed_chooses_the_side(tmp_path):
    problem = magnet([1, 0, 0], {}, (8, 8, 1), Ku1=K)
    sides = [np.round(program.run(problem, tmp_path / f"out{seed}{ranks}", "-seed", seed, ranks=ranks).field("rest_m"))
             for seed, ranks in ((1, 1), (1, 3), (2, 1))]
    assert (abs(sides[0][..., 2]) == 1).all()
    assert (sides[0] == sides[1]).all() and (sides[0] != sides[2]).any()


def test_loop_along_the_easy_axis_is_square(tmp_path):
    sweep = {"type": "sweep", "H_from": [0, 0, 1.001 * HK], "H_to": [0, 0, -1.001 * HK], "steps": 1001, "loop": True}
    result = program.run(magnet([0, 0, 1], sweep, Ku1=K), tmp_path / "out")
    np.testing.assert_allclose(result.table()["mz"], [1] * 1001 + [-1] * 1001 + [1], atol=1e-12)
    assert result.stage()["unstable_equilibria"] == 2


def test_one_soft_cell_among_many_is_found(tmp_path):
    anisotropy = f"{K} * (x + y < 3e-9 ? 0.899 : 1 + 1e7 * x)"
    problem = magnet([0, 0, 1], {"H": [0, 0, -0.9 * HK]}, (100, 100, 1), Ku1=anisotropy)
    mz = program.run(problem, tmp_path / "out").field("rest_m")[..., 2].ravel()
    np.testing.assert_allclose(mz, [-1] + [1] * 9999, atol=1e-9)


@pytest.mark.parametrize("problem", [
    magnet([1, 2, 3], {}),
    magnet([1, 2, 3], {}, (20, 20, 1), A=1e-11),
    magnet([1, 2, 0], {}, (20, 20, 1), A=1e-11, Ku1=-K),
    magnet([0, 0, 1], {"H": [0, 0, -1e5]}, frozen=1),
], ids=["no terms", "free rotation", "easy plane", "all frozen"])
def test_zero_torque_with_no_way_down(tmp_path, problem):
    result = program.run(problem, tmp_path / "out")
    np.testing.assert_allclose(result.mean()[-1], problem["initial"] / np.linalg.norm(problem["initial"]), atol=1e-14)
    assert result.stage()["steps"] == result.stage()["undecided_checks"] == result.stage()["failed_escapes"] == 0


def test_a_wall_is_free_to_move_but_stays(tmp_path):
    result = program.run(magnet({"texture": "domain_wall"}, {}, (120, 1, 1), A=4e-11, Ku1=K), tmp_path / "out")
    assert result.table()["E_total"][-1] == pytest.approx(4 * np.sqrt(4e-11 * K) * 4e-18, rel=5e-3)
    assert abs(result.mean()[-1, 2]) < 1e-4 and result.stage()["unstable_equilibria"] == 0


def test_a_symmetric_film_breaks_its_symmetry_alike_on_any_rank_count(tmp_path):
    problem = {"mesh": {"cells": [24, 24, 1], "cell_size": [4e-9, 4e-9, 10e-9]}, "material": PERMALLOY,
               "initial": [1, 0, 0], "stages": [{"name": "rest", "type": "relax", "B": [-0.005, 0, 0]}]}
    one, *others = (program.run(problem, tmp_path / f"out{n}", ranks=n).field("rest_m") for n in (1, 2, 3))
    assert abs(one[..., 1].mean()) > 0.1
    for other in others:
        np.testing.assert_allclose(other, one, atol=1e-5)


def test_a_check_that_runs_out_of_iterations_says_so(tmp_path):
    """Loose spins on a cubic easy axis, with curvatures that span 12 decades."""
    result = program.run(magnet([1, 0, 0], {}, (3000, 1, 1), Kc1="10^(6 - x / 5e-7)"), tmp_path / "out")
    assert result.stage()["undecided_checks"] == 1 and "ran out of iterations 1 time(s)" in result.stderr


def test_an_instability_that_cannot_be_left_is_counted_at_each_point(tmp_path):
    """The minimum is sqrt(-Ku1 / (2 Ku2)) = 7e-7 rad away, nearer than the shortest step. Counts survive a stop."""
    sweep = {"type": "sweep", "H_from": [0, 0, 0], "H_to": [0, 0, 1e-3], "steps": 2, "snapshot_every": 1}
    problem, out = magnet([0, 0, 1], sweep, Ku1=-1e-2, Ku2=1e10), tmp_path / "out"
    crash_at("rest_m_000002.ovf", problem, out, *SAVE_EACH_PIECE)
    result = program.run(problem, out, "-resume")
    assert result.stage()["failed_escapes"] == 3 and "was unstable 3 time(s)" in result.stderr
