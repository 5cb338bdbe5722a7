"""Orders of convergence, and the adaptive step."""
import numpy as np
import pytest
from program import run
from problems import film, macrospin, precession


@pytest.mark.parametrize("method, order, alpha", [
    ("spherical_midpoint", 2, 0.1), ("classical_midpoint", 2, 0.1), ("spherical_midpoint_4", 4, 0),
    ("spherical_midpoint_6", 6, 0), ("gauss_4", 4, 0.1), ("heun", 2, 0.1), ("rk4", 4, 0.1), ("rk45", 5, 0.1)])
def test_order_on_a_precessing_spin(tmp_path, method, order, alpha):
    errors = []
    for dt in (1e-11, 5e-12):
        result = run(macrospin(alpha, duration=5e-10, dt=dt, method=method), tmp_path / f"out{len(errors)}")
        errors.append(np.linalg.norm(result.mean()[-1] - precession(5e-10, alpha)))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.25)


def test_error_on_a_mesh_falls_as_dt_squared(tmp_path):
    """The reference comes from another method. The solver's default tolerance must not hide the order."""
    reference = run(film(alpha=0.1, duration=1e-11, dt=1e-14, method="rk4"), tmp_path / "rk4").field("run_m")
    errors = []
    for dt in (5e-14, 2.5e-14, 1.25e-14):
        result = run(film(alpha=0.1, duration=1e-11, dt=dt), tmp_path / f"out{len(errors)}")
        errors.append(np.linalg.norm(result.field("run_m") - reference))
    np.testing.assert_allclose(np.log2(np.array(errors[:-1]) / errors[1:]), 2, atol=0.05)


def test_small_motion_keeps_its_relative_accuracy(tmp_path):
    """The demag factors of a cube are equal, so only the field acts, though the solve sees demag."""
    problem = {**macrospin(0.02, duration=1e-9, dt=2e-13), "demag": True, "initial": [1e-6, 0, 1]}
    m = run(problem, tmp_path / "out").mean()[-1]
    across = precession(1e-9, 0.02)
    exact = 1e-6 * across[:2] / np.linalg.norm(across[:2]) * np.exp(-np.arctanh(across[2]))
    assert np.linalg.norm(m[:2] - exact) < 1e-3 * np.linalg.norm(exact)


@pytest.mark.parametrize("method", ["spherical_midpoint", "rk45"])
def test_adaptive_step_follows_the_tolerance_and_lands_on_time(tmp_path, method):
    errors, steps = [], []
    for tolerance in (1e-5, 1e-8):
        problem = macrospin(duration=1e-9, table_every=7e-11, tolerance=tolerance, method=method)
        result = run(problem, tmp_path / f"out{len(errors)}")
        t = result.table()["t"]
        assert list(t) == [k * 7e-11 for k in range(15)] + [1e-9]
        errors.append(abs(result.mean() - precession(t)).max())
        steps.append(result.stage()["steps"])
        assert errors[-1] < 2 * tolerance * steps[-1]
    assert errors[1] < errors[0] / 30 and steps[1] < 12 * steps[0]


def test_adaptive_step_meets_a_sudden_pulse(tmp_path):
    problem = macrospin(duration=1e-9)
    problem["stages"][0]["H"] = [0, 0, "(t > 6e-10 && t < 7e-10) * 1e5"]
    assert abs(run(problem, tmp_path / "out").mean()[-1] - precession(1e-10)).max() < 2e-3
