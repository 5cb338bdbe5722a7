"""The default steps under tables of every kind, against the linear response of one moment."""
import numpy as np
import pytest
from program import GAMMA, MU0

import midspin

DURATION, BIAS, ALPHA, WEAK = 5e-10, 0.3, 0.01, 1e-5


def moment(rows):
    return midspin.Simulation(data={"p": rows}, mesh={"cells": [1, 1, 1], "cell_size": [5e-9] * 3}, demag=False,
                              material={"Ms": 8e5, "alpha": ALPHA}, initial=[0, 0, 1])


def response(times, By, at):
    """u = mx + i my obeys du/dt = c (BIAS u - i By)."""
    c = GAMMA / MU0 * (1j - ALPHA) / (1 + ALPHA ** 2)
    pushes = -1j * c * By * np.exp(-c * BIAS * times)
    areas = np.r_[0, np.cumsum(np.diff(times) * (pushes[1:] + pushes[:-1]) / 2)]
    return np.exp(c * BIAS * at) * np.interp(at, times, areas)


def check(times, values, formula="p(t)", drive=None, **keys):
    """Returns the number of steps."""
    sim = moment(np.c_[times, values])
    sim.run(duration=DURATION, table_every=1e-11, B=[0, f"{WEAK} * {formula}", BIAS], **keys)
    fine = np.union1d(np.clip(times, 0, DURATION), np.linspace(0, DURATION, 100001))
    drive = drive or (lambda p, t: p(t))

    def By(t):
        return WEAK * drive(lambda u: np.interp(u, times, values), t)

    want = response(fine, By(fine), sim.table["t"])
    assert abs(sim.table["mx"] + 1j * sim.table["my"] - want).max() < keys.get("accuracy", 0.01) * abs(want).max()
    np.testing.assert_allclose(sim.table["By"], By(sim.table["t"]), rtol=0, atol=1e-8 * WEAK)
    assert sim.last_stage["estimated_error"] < keys.get("accuracy", 0.01)
    return sim.last_stage["steps"]


def trace(rows, noise):
    times = np.linspace(0, DURATION, rows)
    return times, np.exp(-((times - 1.5e-10) / 2e-11) ** 2) + noise * np.random.default_rng(rows).normal(size=rows)


@pytest.mark.parametrize("method", ["auto", "rk45"])
def test_a_late_pulse_of_100_fs_is_not_missed(method):
    assert check([3.03e-10, 3.0305e-10, 3.031e-10], [0, 1, 0], method=method) < 400


def test_a_step_of_one_rounding():
    assert check([1.33e-10, np.nextafter(1.33e-10, 1)], [0, 1]) < 400


@pytest.mark.parametrize("rows, noise, most_steps", [(51, 0.02, 1500), (501, 0, 300), (5001, 0.02, 1500),
                                                     (1000001, 0.02, 1500)])
def test_a_measured_pulse_takes_few_steps_however_many_rows_it_has(rows, noise, most_steps):
    assert check(*trace(rows, noise)) < most_steps


def test_one_row_that_stands_out_of_the_noise_is_not_missed():
    times, values = trace(100001, 0.02)
    values[70001] = 1e4
    assert check(times, values) < 3000


def test_a_finer_accuracy_is_met():
    check(*trace(50001, 0.002), accuracy=1e-4)


def test_fixed_steps_do_not_turn_fast_noise_into_slow():
    """A table that was only sampled would err by 16%."""
    assert check(*trace(50001, 0.2), dt=1e-12) == 500


def test_a_carrier_that_is_faster_than_any_wave_is_kept_if_it_is_all_the_drive():
    times = np.linspace(0, DURATION, 50001)
    check(times, np.sin(2 * np.pi * 4.1e11 * times) * np.sin(np.pi * times / DURATION) ** 2)


@pytest.mark.parametrize("formula, drive, most_steps", [
    ("p(4e-10 - 2 * t_stage)", lambda p, t: p(4e-10 - 2 * t), 2000),
    ("p(mod(t, 2.13e-10)) * cos(5e10 * t)", lambda p, t: p(t % 2.13e-10) * np.cos(5e10 * t), 2000),
    ("p(t)^2", lambda p, t: p(t) ** 2, 15000),
    ("p(t * t / 5e-10)", lambda p, t: p(t * t / 5e-10), 15000)])
def test_a_noisy_table_within_a_formula(formula, drive, most_steps):
    assert check(*trace(1001, 0.1), formula, drive) < most_steps


@pytest.mark.filterwarnings("ignore:.*estimated error")
def test_a_pulse_that_travels_reaches_every_cell():
    """It is over in a tenth of the time that it takes to cross one."""
    sim = midspin.Simulation(data={"p": [[0, 0], [5e-13, 1], [1e-12, 0]]}, demag=False, material={"Ms": 8e5},
                             mesh={"cells": [8, 1, 1], "cell_size": [5e-9] * 3})
    sim.run(duration=2e-10, B=[0, 0, "0.1 * p(t - 7e-11 - x / 500)"])
    np.testing.assert_allclose(sim.m[..., 1], np.sin(GAMMA / MU0 * 0.1 * 5e-13), rtol=0.01)


def test_a_noisy_pulse_that_travels_takes_few_steps():
    times, values = trace(100001, 0.02)
    sim = midspin.Simulation(data={"p": (times, values)}, demag=False, material={"Ms": 8e5},
                             mesh={"cells": [8, 1, 1], "cell_size": [5e-9] * 3})
    sim.run(duration=2e-10, B=[0, 0, "0.1 * p(t + 3e-11 - x / 2000)"])
    areas = np.r_[0, np.cumsum(np.diff(times) * (values[1:] + values[:-1]) / 2)]
    starts = 3e-11 - sim.positions[..., 0] / 2000
    angles = GAMMA / MU0 * 0.1 * (np.interp(starts + 2e-10, times, areas) - np.interp(starts, times, areas))
    np.testing.assert_allclose(sim.m[..., 1], np.sin(angles), rtol=0.01)
    assert sim.last_stage["steps"] < 1500


TORQUES = {"slonczewski": lambda J: {"current_density": J, "polarizer": [0, 0, 1], "polarization": 0.5},
           "spin_orbit": lambda J: {"current_density": [J, 0, 0], "damping_like": 0.5},
           "zhang_li": lambda J: {"current_density": [J, 0, 0], "polarization": 0.5}}


@pytest.mark.parametrize("torque", TORQUES)
@pytest.mark.parametrize("pulse", ["p(t)", "(t > 2.5e-11 && t < 3.5e-11)", "noisy(t)"])
def test_a_pulse_of_current_stays_a_pulse_at_a_temperature(torque, pulse):
    """With no field, only the pulse's area counts. A constant current of that area, at 0 K, is the reference."""
    times = np.linspace(0, 1e-10, 20001)
    rows = np.array([[2e-11, 0], [3e-11, 1], [4e-11, 0]])
    noisy = np.interp(times, *rows.T) + 0.01 * np.random.default_rng(1).normal(size=len(times))

    def turn(current, **keys):
        sim = midspin.Simulation(data={"p": rows, "noisy": (times, noisy)}, demag=False,
                                 mesh={"cells": [6, 1, 1], "cell_size": [2e-9] * 3}, material={"Ms": 8e5, "alpha": 0.1},
                                 initial=["cos(x / 8e-9)", 0, "sin(x / 8e-9)"])
        start = sim.m
        sim.run(duration=1e-10, **{torque: TORQUES[torque](current)}, **keys)
        return sim.m - start

    want = turn(1e11, accuracy=1e-3)
    assert abs(want).max() > 0.01
    np.testing.assert_allclose(turn(f"1e12 * {pulse}", temperature=1e-9), want, atol=0.01 * abs(want).max())


def test_a_dense_table_of_damping_or_temperature_takes_few_steps_and_stays_in_range():
    """About a fixed field, ln tan(theta / 2) falls by the integral of alpha / (1 + alpha^2) times its frequency."""
    times, values = trace(100001, 0.02)
    values = np.maximum(values - 0.1, 0)
    for keys in {}, {"temperature": "1e-9 * p(t)"}:
        sim = moment((times, values))
        sim.m = [1, 0, 0]
        sim.run(duration=DURATION, B=[0, 0, BIAS], material={"alpha": "0.2 * p(t)"}, **keys)
        decay = GAMMA / MU0 * BIAS * np.mean(0.2 * values / (1 + 0.04 * values ** 2)) * DURATION
        assert sim.measure("mz") == pytest.approx(np.tanh(decay), rel=0.01) and sim.last_stage["steps"] < 20000
