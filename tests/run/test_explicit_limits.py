"""An unstable fixed step of an explicit method ends with status 3, and one that only might be gets a warning."""
import re

import numpy as np
import pytest
from program import GAMMA, MU0, PERMALLOY, run

WAVE = ["0.1 * cos(pi * x / 8e-8)", 0, 1]


def chain(method, dt, steps, alpha, initial=WAVE, **stage):
    """Its stiffest wave turns at 5.7e12 rad/s."""
    return {"mesh": {"cells": [40, 1, 1], "cell_size": [2e-9] * 3}, "demag": False, "initial": initial,
            "material": {**PERMALLOY, "alpha": alpha},
            "stages": [{"name": "go", "type": "run", "method": method, "dt": dt, "duration": steps * dt,
                        "B": [0, 0, 0.1], **stage}]}


def stable_steps(result):
    return [float(step) for step in re.findall(r"warning: .*may be unstable at steps above (\S+) s", result.stderr)]


@pytest.mark.parametrize("problem, ranks", [
    (chain("heun", 2.5e-13, 1000, 0.001), 1), (chain("heun", 1.2e-13, 5000, 0.001), 1),
    (chain("rk4", 5.4e-13, 1000, 0.001), 3),
    (chain("rk45", 6.3e-13, 1000, 0.1), 1), (chain("heun", 2e-12, 1000, 5), 1),
    (chain("heun", 2.5e-13, 1000, 0.01, temperature=30), 1)],
    ids=["heun", "slowly", "barely", "stuck", "overdamped", "noise"])
def test_unstable_steps_fail(tmp_path, problem, ranks):
    result = run(problem, tmp_path / "out", status=3, ranks=ranks)
    assert "are unstable" in result.error() and stable_steps(result)[0] < problem["stages"][0]["dt"]


def test_a_brief_stage_fails_on_resuming_too(tmp_path):
    problem = chain("rk4", 1e-12, 12, 0.01)
    for _ in range(2):
        assert "are unstable" in run(problem, tmp_path / "out", "-resume", status=3).error()


def test_the_advised_step_is_stable(tmp_path):
    """Heun's method multiplies an undamped wave by 1 + (w h)^4 / 8 in a step, and this allows a factor of e in all."""
    duration, fastest = 1e-10, GAMMA / MU0 * (0.1 + 8 * PERMALLOY["A"] / (PERMALLOY["Ms"] * 2e-9**2))
    dt, = stable_steps(run(chain("heun", 2.5e-13, 400, 0), tmp_path / "long", status=3))
    assert dt == pytest.approx((8 / (fastest**4 * duration)) ** (1 / 3), rel=0.05)
    assert not stable_steps(run(chain("heun", dt, duration / dt, 0), tmp_path / "advised"))


def test_a_uniform_state_has_no_wave_to_amplify(tmp_path):
    result = run(chain("heun", 2.5e-13, 1000, 0, [0.1, 0, 1]), tmp_path / "out")
    phase = GAMMA / MU0 * 0.1 * 2.5e-10
    assert stable_steps(result)
    np.testing.assert_allclose(result.mean()[-1], [0.1 * np.cos(phase), 0.1 * np.sin(phase), 1] / np.hypot(0.1, 1),
                               atol=1e-5)


def test_the_bound_has_every_term(tmp_path):
    """Each stage's term gives waves of up to 1 T, and RK4 is stable up to w h = sqrt(8). The spin has no torque."""
    ms, off = 1 / MU0, {"Ku1": 0, "Ku2": 0, "Kc1": 0}
    terms = [{"Ku1": ms / 2, "Ku_axis": [1, 1, 0]}, {"Ku2": ms / 4, "Ku_axis": [1, -1, 0]}, {"Kc1": ms / 2}]
    stage = {"type": "run", "method": "rk4", "dt": 2e-11, "duration": 2e-9}
    problem = {"mesh": {"cells": [1, 1, 1], "cell_size": [5e-9] * 3}, "demag": False, "initial": [0, 0, 1],
               "material": {"Ms": ms, "alpha": 0},
               "stages": [*({**stage, "material": {**off, **term}} for term in terms),
                          {**stage, "material": off, "B": [0, 0, "t_stage > 1e-9"]}]}
    limit = np.sqrt(8) * MU0 / GAMMA
    assert stable_steps(run(problem, tmp_path / "local")) == pytest.approx([limit] * 4, rel=0.02)
    problem.update(demag=True, stages=[stage])
    assert stable_steps(run(problem, tmp_path / "demag")) == pytest.approx([limit], rel=0.02)
