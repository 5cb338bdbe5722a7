"""A stage's estimated_error is within a factor of 3 of the true error, and its warning names a step that will do."""
import re

import motions
import numpy as np
import pytest
from program import PERMALLOY, run
from motions import RATE, Motion, between, cone, linearised, problem
from restarts import ONE_PIECE, mesh

# A step of h shifts a wave's frequency by the fraction constant (w h)^order.
METHODS = {"spherical_midpoint": (2, 1 / 12), "heun": (2, 1 / 6), "rk4": (4, 1 / 120), "rk45": (5, 9e-4),
           "gauss_4": (4, 1 / 720)}


def assert_within_three(result, error):
    assert 1 / 3 < result.stage()["estimated_error"] / error < 3


def advised_step(result):
    return float(re.search(r"warning: .*estimated error.* a dt of (\S+) s would do", result.stderr)[1])


def check_fixed_step(out, kind, seed):
    """The step aims at an error from 0.005 to 0.2. The explicit methods would be unstable for the stiff waves."""
    random = np.random.default_rng([seed, motions.KINDS.index(kind)])
    motion = kind(random)
    others = ["gauss_4"] if kind in (motions.waves, motions.antenna) else [*METHODS][1:]
    method = random.choice(others) if seed % 2 else "spherical_midpoint"
    order, constant = METHODS[method]
    angle = (between(random, 5e-3, 0.2) / (constant * motion.frequency * motion.lifetime)) ** (1 / order)
    motion.stage.update(method=method, dt=min(angle, 0.9) / motion.frequency)
    result = run(motion.problem, out)
    error, estimate = motion.true_error(result), result.stage()["estimated_error"]
    assert ("estimated error" in result.stderr) == (estimate > 0.01)
    if max(error, estimate) > 1e-3:
        assert_within_three(result, error)


def check_adaptive_steps(out, kind, seed, **keys):
    """Returns the true error."""
    motion = kind(np.random.default_rng([seed, motions.KINDS.index(kind)]))
    motion.stage.update(keys)
    result = run(motion.problem, out)
    error, accuracy = motion.true_error(result), keys.get("accuracy", 0.01)
    estimate = result.stage()["estimated_error"]
    assert error < accuracy and ("estimated error" in result.stderr) == (estimate > accuracy)
    if max(error, estimate) > accuracy / 10:
        assert_within_three(result, error)
    return error


@pytest.mark.parametrize("seed, kind", enumerate(motions.KINDS))
def test_fixed_steps(tmp_path, kind, seed):
    check_fixed_step(tmp_path / "out", kind, seed)


@pytest.mark.parametrize("seed, kind", enumerate(motions.KINDS))
def test_adaptive_steps(tmp_path, kind, seed):
    check_adaptive_steps(tmp_path / "out", kind, seed)


@pytest.mark.parametrize("dt", [2e-12, 1e-11])
def test_the_advised_step_will_do(tmp_path, dt):
    """One cell in 3 T, whose frequency these steps make 8% and 54% too low."""
    motion = Motion(problem({"alpha": 0}, [np.sin(0.1), 0, np.cos(0.1)], 3.7e-10, B=[0, 0, 3], dt=dt),
                    cone(0.1, 3 * RATE, 0), 3 * RATE, 3.7e-10)
    result = run(motion.problem, tmp_path / "long")
    assert_within_three(result, motion.true_error(result))
    motion.stage["dt"] = advised_step(result)
    result = run(motion.problem, tmp_path / "advised")
    assert 5e-4 < motion.true_error(result) < 0.01 and "warning" not in result.stderr


def test_a_weak_drive_is_judged_by_its_own_motion(tmp_path):
    """The transient is 1000 times larger and 10 times slower, so its own error is small."""
    field, alpha, frequency, duration = 0.1, 0.2, RATE, 7.4e-9
    keys = {"B": [f"1e-6 * sin({frequency} * t)", 0, field], "dt": 4e-12}
    result = run(problem({"alpha": alpha}, [1e-3, 0, 1], duration, **keys), tmp_path / "out")
    stiffness = field * np.eye(1)
    exact = linearised(stiffness, stiffness, alpha, [1e-3], 1e-6, frequency)(result.table()["t"])[-10:, 0, :2]
    assert_within_three(result, abs(result.mean()[-10:, :2] - exact).max() / (1.4 * abs(exact).max()))


@pytest.mark.parametrize("method, late", [("spherical_midpoint", 0.4), ("spherical_midpoint", 0), ("rk4", 0)])
def test_a_jump_of_the_drive(tmp_path, method, late):
    """A field turns the spin by 0.35 rad in the last 20 steps, and begins `late` steps after a step does."""
    begin, field = (17 + late) * 1e-12, 0.1
    keys = {"B": [0, 0, f"{field} * (t > {begin})"], "dt": 1e-12, "method": method}
    motion = Motion(problem({"alpha": 0}, [1, 0, 0], 37e-12, **keys),
                    lambda t: cone(np.pi / 2, RATE * field, 0)(np.maximum(t - begin, 0)), RATE * field, 20e-12)
    result = run(motion.problem, tmp_path / "out")
    assert_within_three(result, motion.true_error(result))
    assert ("jump of the drive" in result.stderr) == (motion.true_error(result) > 0.01)


def test_motion_in_one_cell_on_any_ranks(tmp_path):
    """There is no exchange, and one cell of 3000 is tilted."""
    tilt, duration = 1e-6, 1e-10
    whole = {"mesh": {"cells": [50, 30, 2], "cell_size": [1e-9] * 3}, "demag": False,
             "material": {"Ms": 8e5, "alpha": 0},
             "initial": [f"{tilt} * (hypot(hypot(x - 37.5e-9, y - 11.5e-9), z - 0.5e-9) < 1e-10)", 0, 1],
             "stages": [{"type": "run", "duration": duration, "dt": 1e-12, "B": [0, 0, 1]}]}
    one, three = (run(whole, tmp_path / f"on_{ranks}", ranks=ranks) for ranks in (1, 3))
    assert_within_three(one, RATE * duration * (RATE * 1e-12)**2 / 12 / 1.4)
    assert three.stage()["estimated_error"] == pytest.approx(one.stage()["estimated_error"], rel=1e-3)


def test_rest_and_noise(tmp_path):
    """What a relaxation leaves is far too fast for these steps, but it is no motion to speak of."""
    still = {"type": "run", "duration": 2e-10, "dt": 2e-12}
    whole = {**mesh(), "material": {**PERMALLOY, "alpha": 0.01},
             "stages": [{"type": "relax"}, still, {**still, "material": {"alpha": 1}},
                        {**still, "duration": 2e-12, "dt": 2e-13, "temperature": 1}]}
    result = run(whole, tmp_path / "out")
    assert [stage.get("estimated_error") for stage in result.summary()["stages"]] == [None, 0, 0, None]
    assert "estimated error" not in result.stderr
    whole.update(initial={"file": str(result.out / "relax_1_m.ovf")}, stages=[still])
    assert run(whole, tmp_path / "loaded").stage()["estimated_error"] == 0


@pytest.mark.parametrize("method", ["spherical_midpoint", "rk4"])
def test_resuming_keeps_the_estimate(tmp_path, method):
    keys = {"B": ["1e-4 * sin(2e11 * t)", 0, 1], "dt": 2e-12, "method": method}
    whole, out = problem({"alpha": 0.01}, [0, 0, 1], 7.4e-10, **keys), tmp_path / "out"
    run(whole, out, "-stage_go_duration", 3e-10)
    run(whole, out, "-resume", *ONE_PIECE, status=75)
    estimate = run(whole, tmp_path / "whole").stage()["estimated_error"]
    assert run(whole, out, "-resume").stage()["estimated_error"] == estimate > 0
