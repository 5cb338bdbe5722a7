"""Parameters that vary in time, against scipy's integration of two coupled cells."""
import midspin
import numpy as np
import pytest
from program import MU0
from scipy.integrate import solve_ivp

H, DURATION = 4e-9, 2e-10
START = np.array([[0.6, 0, 0.8], [0, 0.28, 0.96]])
FIELD = np.array([1e4, 0, 3e4])
STEADY = {"Ms": 8e5, "A": 2e-13, "alpha": 0.02, "gamma": 2.2e5, "Ku1": 3e4, "Ku2": 0, "Kc1": 0, "D_bulk": 0,
          "Ku_axis": [0, 0, 1], "B1": 0, "B2": 0, "strain_xx": 2e-3, "strain_xz": 1e-3}
WAVE = "sin(6e10 * t)"
CASES = [{"Ku1": f"3e4 + 4e4 * {WAVE}"}, {"Ku1": "3e4 + 9e5 * (t > 1.5e-10) * (t < 1.52e-10)"}, {"Ku2": "t * 2e14"},
         {"Kc1": f"5e4 * {WAVE}"}, {"Ku_axis": [WAVE, 0, 1]}, {"A": f"3e-13 * (1 + {WAVE})"}, {"A": "t * 2e-3"},
         {"D_bulk": f"2e-4 * {WAVE}"}, {"Ms": f"8e5 + 3e5 * {WAVE}"}, {"alpha": "0.5 * (t > 1e-10)"},
         {"gamma": f"2e5 + 1e5 * {WAVE}"}, {"B1": f"8e6 * {WAVE}"}, {"B2": 9e6, "strain_xz": f"3e-3 * {WAVE}"},
         {"B1": 9e6, "strain_xx": "3e-3 * sin(1e19 * x * t)"},
         {"Ms": "8e5 * (1 - 3e9 * t)", "Ku1": "9e4 * exp(-t / 1e-10)", "alpha": "t * 1e9"}]


def parameters(varying, t):
    """Each for the two cells."""
    names = {"t": t, "x": np.array([0.5, 1.5]) * H, "sin": np.sin, "exp": np.exp}

    def value(text):
        if isinstance(text, list):
            return np.stack([value(part) for part in text], -1)
        return eval(str(text), names) * np.ones(2)
    return {key: value(text) for key, text in {**STEADY, **varying}.items()}


def energy(p, m):
    """Over the volume of a cell."""
    axis = p["Ku_axis"] / np.linalg.norm(p["Ku_axis"], axis=-1)[:, None]
    s, q = 1 - (m * axis).sum(-1) ** 2, m * m
    local = (p["Ku1"] * s + p["Ku2"] * s * s + p["Kc1"] * (q * np.roll(q, 1, -1)).sum(-1) - MU0 * p["Ms"] * (m @ FIELD)
             + p["B1"] * p["strain_xx"] * q[..., 0] + 2 * p["B2"] * p["strain_xz"] * m[..., 0] * m[..., 2])
    a, b = m[..., 0, :], m[..., 1, :]
    twist = a[..., 1] * b[..., 2] - a[..., 2] * b[..., 1]
    return local.sum(-1) + p["A"][0] * ((a - b) ** 2).sum(-1) / H ** 2 - p["D_bulk"][0] * twist / H


def cross(a, b):
    return a[:, [1, 2, 0]] * b[:, [2, 0, 1]] - a[:, [2, 0, 1]] * b[:, [1, 2, 0]]


def reference(varying):
    def rate(t, flat):
        p, m = parameters(varying, t), flat.reshape(2, 3)
        gradient = energy(p, m + 1e-20j * np.eye(6).reshape(6, 2, 3)).imag.reshape(2, 3) * 1e20
        torque = cross(m, -gradient / (MU0 * p["Ms"][:, None]))
        alpha = p["alpha"][:, None]
        return (-p["gamma"][:, None] / (1 + alpha ** 2) * (torque + alpha * cross(m, torque))).ravel()

    m = START.ravel()
    for span in (0, 1e-10), (1e-10, 1.5e-10), (1.5e-10, 1.52e-10), (1.52e-10, DURATION):
        m = solve_ivp(rate, np.array(span) + [1e-22, -1e-22], m, method="DOP853", rtol=1e-8, atol=1e-9).y[:, -1]
    return m.reshape(2, 3)


def pair(material={}, **keys):
    return midspin.Simulation(**{"mesh": {"cells": [2, 1, 1], "cell_size": [H] * 3}, "demag": False,
                                 "material": {**STEADY, **material}, "initial": START.reshape(2, 1, 1, 3), **keys})


@pytest.mark.parametrize("varying", CASES, ids=str)
def test_the_motion_and_the_energy_follow_a_parameter(varying):
    want = reference(varying)
    for keys, error in (({}, 5e-3), ({"dt": 2.5e-13, "method": "gauss_4"}, 2e-5), ({"dt": 5e-14}, 2e-4),
                        ({"method": "rk45"}, 5e-3)):
        sim = pair()
        sim.run(duration=DURATION, H=FIELD, material=varying, **keys)
        m = sim.m.reshape(2, 3)
        assert abs(m - want).max() < error, keys
        expected = H ** 3 * energy(parameters(varying, sim.t), m)
        assert sim.table["E_total"][-1] == pytest.approx(expected, rel=1e-10, abs=0)


def test_a_region_or_the_whole_problem_may_vary_too():
    want = reference({"Ku1": f"3e4 + 4e4 * (x > 4e-9) * {WAVE}", "alpha": "0.02 + t * 1e9 * (x < 4e-9)"})
    regions = [{"where": "x > 4e-9", "material": {"Ku1": f"3e4 + 4e4 * {WAVE}", "alpha": 0.02}}]
    sim = pair({"alpha": "0.02 + t * 1e9"}, regions=regions)
    for _ in range(4):
        sim.run(duration=DURATION / 4, H=FIELD, accuracy=1e-4)
    assert abs(sim.m.reshape(2, 3) - want).max() < 1e-4
    np.testing.assert_allclose(sim.field("alpha").ravel(), [0.22, 0.02])


def test_a_pulse_that_is_set_between_stages_is_seen_by_the_problems_own():
    pulse = "9e5 * (t_stage > 1.5e-10) * (t_stage < 1.52e-10)"
    sim = pair(anisotropies=[{"Ku1": 3e4}], stages=[{"type": "run", "duration": DURATION, "H": FIELD}])
    sim.material["Ku1"] = pulse
    sim.run_stages()
    assert abs(sim.m.reshape(2, 3) - reference(CASES[1])).max() < 5e-3


def test_a_formula_that_is_set_late_need_not_hold_for_earlier_times(tmp_path):
    sim, other = pair(), pair()
    sim.run(duration=1e-11)
    sim.material["alpha"] = "(t - 1e-11) * 1e10"
    sim.save(tmp_path)
    other.restore(tmp_path)
    other.run(duration=1e-11)
    np.testing.assert_allclose(other.field("alpha"), 0.1)


def test_demag_and_a_torque_follow_Ms():
    """In a film with m near z, the phase grows with the integral of Ms, and the tilt with that of 1 / Ms."""
    sim = midspin.Simulation(mesh={"cells": [4, 4, 1], "cell_size": [5e-9, 5e-9, 1e-9], "periodic": "xy"},
                             material={"Ms": 8e5, "A": 1e-11}, initial=[1e-3, 0, 1])
    sim.run(duration=1e-10, material={"Ms": "8e5 - 4e15 * t"}, accuracy=1e-4, H=[0, 0, 9e5],
            slonczewski={"current_density": 1e11, "polarizer": [0, 0, 1]})
    damping = 2.211e5 * 1.054571817e-34 * 1e11 / (2 * MU0 * 1.602176634e-19 * 1e-9) * np.log(2) / 4e15
    want = 1e-3 * np.exp(2.211e5j * (9e5 - 6e5) * 1e-10 - damping)
    assert abs(sim.measure("mx") + 1j * sim.measure("my") - want) < 3e-4 * abs(want)
    assert sim.measure("E_demag") == pytest.approx(MU0 / 2 * 4e5 ** 2 * 4e-25, rel=1e-5, abs=0)


def test_the_noise_follows_alpha_and_Ms():
    sim = midspin.Simulation(mesh={"cells": [64, 32, 1], "cell_size": [5e-9] * 3}, material={"Ms": 8e5}, demag=False,
                             initial=[0, 0, 1])
    late = {"alpha": "t > 1e-11", "Ms": "8e5 - 4e5 * (t > 1e-11)"}
    sim.run(duration=1e-10, B=[0, 0, 1], temperature=300, material=late, average_after=5e-11)
    ratio = 4e5 * 125e-27 / (1.380649e-23 * 300)
    assert 1 - sim.measure("mean_mz") == pytest.approx(1 + 1 / ratio - 1 / np.tanh(ratio), rel=0.03)


def test_the_preconditioner_follows_a_stiffness_that_grows_a_hundredfold():
    def iterations(A):
        sim = midspin.Simulation(mesh={"cells": [64, 8, 1], "cell_size": [1e-9] * 3}, demag=False,
                                 material={"Ms": 8e5, "A": A, "alpha": 0.1}, initial=["cos(x * 5e7)", 1, 2])
        sim.run(duration=2e-11, dt=5e-13)
        assert sim.last_stage["split_steps"] == 0
        return sim.last_stage["newton_iterations"]

    assert iterations("1e-13 + 0.5 * t") < 1.5 * iterations(1e-11)


@pytest.mark.parametrize("material, message", [
    ({"Ms": "8e5 * (x < 4e-9 || t < 1e-11)"}, "Ms: at t = .* the vacuum may not vary"),
    ({"alpha": "0.1 - t * 1e10"}, "alpha: .* at t = .* it must be 0 or more"),
    ({"Ku_axis": [0, 0, "t < 1e-11"]}, "Ku_axis: .* the vector is zero at t ="),
    ({"Ku1": "sqrt(1e-11 - t)"}, "Ku1: the value is .*nan.* at t =")])
def test_a_value_that_goes_bad_ends_the_stage_there(material, message):
    sim = pair()
    with pytest.raises(midspin.InputError, match=message):
        sim.run(duration=1e-10, dt=1e-12, material=material)
    assert sim.t == pytest.approx(1e-11, rel=1e-9, abs=0)
    sim.run(duration=1e-12)
