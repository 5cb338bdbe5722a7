"""With no dt, results hold to `accuracy` of the motion's own size, against exact and linearised answers."""
import numpy as np
import pytest

from program import GAMMA, MU0, PERMALLOY, run
from problems import film, macrospin, precession

ACCURACY = 0.01
MEV_IN_TESLA = 1.602176634e-22 / 9.2740100783e-24  # for one Bohr magneton


def across(m):
    return m[..., 0] + 1j * m[..., 1]


def exchange_wave(amplitude, alpha, **stage):
    """Two wavelengths on a ring of 32 cells, with the exact rate of mx + i my. The region gives a mean that moves."""
    k = 2 * np.pi / 64e-9
    field = 1e5 + 2 * PERMALLOY["A"] / (MU0 * PERMALLOY["Ms"]) * (2 - 2 * np.cos(k * 4e-9)) / 4e-9**2
    problem = {"mesh": {"cells": [32, 1, 1], "cell_size": [4e-9] * 3, "periodic": ["x"]}, "demag": False,
               "material": {**PERMALLOY, "alpha": alpha}, "regions": [{"name": "first", "where": "x < 4e-9"}],
               "initial": [f"{amplitude} * cos({k} * (x - 2e-9))", f"{amplitude} * sin({k} * (x - 2e-9))", 1],
               "stages": [{"name": "run", "type": "run", "duration": 2e-9, "H": [0, 0, 1e5], **stage}]}
    return problem, GAMMA * field * (1j - alpha) / (1 + alpha**2)


def wave_error(result, amplitude, rate):
    table = result.table()
    return abs((table["mx_first"] + 1j * table["my_first"]) / amplitude - np.exp(rate * table["t"])).max()


@pytest.mark.parametrize("amplitude, alpha, stage, ranks, method", [
    (1e-3, 1e-3, {"table_every": 2e-9}, 1, "gauss_4"),
    (1e-9, 1e-3, {"table_every": 7e-11, "snapshot_every": 9.7e-10}, 3, "gauss_4"),
    (1e-6, 0.02, {"table_every": 1e-13, "duration": 1e-10}, 1, "spherical_midpoint"),
    (1e-7, 0, {"table_every": 1e-10}, 1, "spherical_midpoint_4"),
    (1e-7, 0.01, {"table_every": 1e-10, "method": "spherical_midpoint"}, 1, "spherical_midpoint"),
    (1e-7, 0.01, {"table_every": 1e-10, "method": "heun"}, 1, "heun"),
    (1e-7, 1e-3, {"table_every": 1e-10, "method": "rk45"}, 1, "rk45")])
def test_weak_wave_at_any_output_interval(tmp_path, amplitude, alpha, stage, ranks, method):
    problem, rate = exchange_wave(amplitude, alpha, **stage)
    result = run(problem, tmp_path / "out", ranks=ranks)
    assert wave_error(result, amplitude, rate) < ACCURACY
    assert result.stage()["method"] == method and "warning" not in result.stderr


def test_many_short_stages_are_as_good_as_one(tmp_path):
    problem, rate = exchange_wave(1e-5, 1e-4, duration=1e-10)
    problem["stages"] = [{**problem["stages"][0], "name": f"part{k}"} for k in range(20)]
    assert wave_error(run(problem, tmp_path / "out"), 1e-5, rate) < ACCURACY


@pytest.mark.parametrize("options", ["-ksp_type gmres", "-snes_type anderson", "-pc_type bjacobi",
                                     "-midpoint_predictor_depth 2"])
def test_weak_wave_with_a_chosen_solver(tmp_path, options):
    problem, rate = exchange_wave(1e-6, 0.01, duration=3e-10, table_every=1e-10)
    result = run(problem, tmp_path / "out", *options.split())
    assert wave_error(result, 1e-6, rate) < ACCURACY
    assert result.stage()["order"] == (2 if "bjacobi" in options else 4)


@pytest.mark.parametrize("options, ranks", [("", 3), ("-ksp_type gmres", 1), ("-midpoint_full_jacobian", 3),
                                            ("-snes_mf_operator", 1), ("-snes_type anderson", 1)])
def test_gauss_steps_with_demag_match_an_explicit_method(tmp_path, options, ranks):
    want = run(film(alpha=0.1, duration=5e-12, dt=1e-14, method="rk4"), tmp_path / "rk4").field("run_m")
    problem = film(alpha=0.1, duration=5e-12, dt=5e-14, method="gauss_4")
    result = run(problem, tmp_path / "out", *options.split(), ranks=ranks)
    assert abs(result.field("run_m") - want).max() < 2e-6 and result.stage()["split_steps"] == 0


def test_weak_drive_after_a_large_transient(tmp_path):
    """The drive is ten times faster than the transient, which has fallen to 1e-13 when it starts."""
    alpha, start, strength, omega = 0.05, 2.8e-8, 0.1, 2e11
    problem = macrospin(alpha, duration=3e-8, table_every=5e-11)
    problem["stages"][0]["H"] = [f"{strength} * {wave}({omega} * (t - {start})) * (t > {start})"
                                 for wave in ("cos", "sin")] + [1e5]
    result = run(problem, tmp_path / "out")
    t, m = result.table()["t"], result.mean()
    assert abs(m - precession(t, alpha))[t < start].max() < ACCURACY
    mobility = GAMMA * (1j - alpha) / (1 + alpha**2)
    since = t[t > start] - start
    exact = mobility * strength / (mobility * 1e5 - 1j * omega) * (
        np.exp(1j * omega * since) - np.exp(mobility * 1e5 * since))
    assert abs(across(m)[t > start] - exact).max() < ACCURACY * abs(exact).max()


def test_tail_of_a_ring_down_keeps_its_phase(tmp_path):
    result = run(macrospin(0.02, duration=3e-8, table_every=1e-9), tmp_path / "out")
    exact = across(precession(result.table()["t"], 0.02))
    assert abs(exact[-1]) < 1e-5 and abs(across(result.mean()) / exact - 1).max() < ACCURACY


@pytest.mark.parametrize("alpha, ranks", [(0, 1), (1e-3, 3)])
def test_weak_motion_of_an_antiferromagnetic_lattice(tmp_path, alpha, ranks):
    """One tilted spin on an open chain excites every magnon. Linearised, d psi / dt = g (i - alpha s)(Bz psi - s b)."""
    count, J, K, moment, duration = 12, -10, 0.2, 2, 2e-12
    problem = {"lattice": {"type": "chain", "constant": 3e-10, "cells": [count, 1, 1],
                           "sites": [{"moment": moment, "K": K}], "bonds": [{"shell": 1, "J": J}]},
               "material": {"alpha": alpha}, "initial": ["1e-6 * (abs(x - 12e-10) < 1e-10)", 0, "cos(pi * x / 3e-10)"],
               "stages": [{"name": "run", "type": "run", "duration": duration}]}
    got = across(run(problem, tmp_path / "out", ranks=ranks).field("run_m")).ravel()
    s = (-1.0) ** np.arange(count)
    bonds = J * (np.eye(count, k=1) + np.eye(count, k=-1))
    fields = (np.diag(bonds @ s + 2 * K * s) - s[:, None] * bonds) * MEV_IN_TESLA / moment
    rates, modes = np.linalg.eig((GAMMA / MU0 * (1j - alpha * s) / (1 + alpha**2))[:, None] * fields)
    exact = modes @ (np.exp(rates * duration) * np.linalg.solve(modes, 1e-6 * np.eye(count)[4]))
    assert np.linalg.norm(got - exact) < ACCURACY * np.linalg.norm(exact)


@pytest.mark.parametrize("method", ["auto", "rk45"])
@pytest.mark.parametrize("field, area", [
    ("1e5 * (t > 7e-7 && t < 7e-7 + 3e-12)", 3e-7),
    ("1e-2 * exp(-pi * ((t - 6.1234e-7) / 1e-12)^2)", 1e-14),
    ("1e5 * (mod(t, 1e-7) < 1e-12)", 1e-6),
    ("1e5 * max(0, 1 - abs(t - 5e-7) / 2e-12)", 2e-7)])
def test_no_pulse_is_stepped_over(tmp_path, field, area, method):
    """A free moment turns by gamma times the pulses' area, in a stage a million times longer than they are."""
    problem = macrospin(0, duration=1e-6, table_every=1e-7, method=method)
    problem["stages"][0]["H"] = [0, 0, field]
    result = run(problem, tmp_path / "out")
    assert np.angle(across(result.mean()[-1])) == pytest.approx(GAMMA * area, rel=ACCURACY)
    assert result.stage()["steps"] < 3000 and result.stage()["forced_steps"] == 0


@pytest.mark.parametrize("method", ["auto", "rk45"])
def test_a_train_of_pulses(tmp_path, method):
    """Among 143 pulses, some jumps round to just after the start of a step."""
    problem = macrospin(0, duration=1e-6, table_every=1e-7, method=method)
    problem["stages"][0]["H"] = [0, 0, "1e5 * (mod(t, 7e-9) < 1e-13)"]
    result = run(problem, tmp_path / "out", "-wall_limit", 600)
    assert np.angle(across(result.mean()[-1])) == pytest.approx(GAMMA * 143e-8, rel=1e-4)


def test_state_at_rest_takes_long_steps(tmp_path):
    """The stiffest wave of this patch has a period below 1 ps."""
    relaxed = film(duration=1e-9, dt=None)
    relaxed["stages"].insert(0, {"type": "relax", "B": relaxed["stages"][0]["B"]})
    aligned = {**relaxed, "initial": [1, 0, 0], "stages": [{"type": "run", "duration": 1e-9, "B": [0.1, 0, 0]}],
               "mesh": {**relaxed["mesh"], "periodic": ["x", "y"]}}
    for name, problem in ("relaxed", relaxed), ("aligned", aligned):
        result = run(problem, tmp_path / name)
        assert result.stage()["steps"] < 100 and "warning: stage run" not in result.stderr
        assert abs(result.mean()[-1] - result.mean()[-2]).max() < 1e-6


def test_undamped_run_keeps_its_step_and_its_energy(tmp_path):
    """A random start has its short waves from the first, and it is they that set the energy's band."""
    problem = film(alpha=0, cells=(6, 4, 1), duration=2e-10, dt=None, table_every=1e-12, snapshot_every=1.01e-10)
    result = run({**problem, "initial": "random"}, tmp_path / "out")
    table = result.table()
    assert result.stage()["method"].startswith("spherical_midpoint")
    changes = np.count_nonzero(abs(np.diff(np.log(table["dt"][5:]))) > 1e-6)
    assert changes < result.stage()["steps"] / 1000
    early, late = table["E_total"][20:70], table["E_total"][-50:]
    assert abs(late.mean() - early.mean()) < np.ptp(early) / 2


@pytest.mark.parametrize("method, alpha", [("auto", 0), ("auto", 1e-6), ("auto", 1e-3), ("rk45", 1e-6)])
@pytest.mark.parametrize("tilt", [0.1, 0.5, 2])
def test_wide_cone_about_an_easy_axis_keeps_its_phase(tmp_path, method, alpha, tilt):
    """The frequency follows mz, so the least drift of mz spoils the phase. Exactly, mz / sin(theta) grows as exp(t)."""
    problem = macrospin(alpha, H=0, duration=2e-9, table_every=1e-10, method=method)
    problem["material"]["Ku1"] = 1e6
    result = run({**problem, "initial": [1, 0, tilt]}, tmp_path / "out")
    turn = GAMMA * 2e6 / (MU0 * 8e5) / (1 + alpha**2) * result.table()["t"]
    ratio = tilt * np.exp(alpha * turn)
    angle = (np.arcsinh(ratio) - np.arcsinh(tilt)) / alpha if alpha else turn * tilt / np.hypot(1, tilt)
    exact = np.exp(1j * angle) / np.hypot(1, ratio)
    assert abs(across(result.mean()) - exact).max() < ACCURACY * abs(exact[0])


@pytest.mark.parametrize("ranks", [1, 3])
def test_uniform_precession_stays_uniform(tmp_path, ranks):
    """It is unstable to short waves, so any difference between cells would grow, and shorten the steps."""
    problem = {"mesh": {"cells": [32, 10, 2], "cell_size": [1e-9, 2e-9, 3e-9]}, "demag": False, "initial": [1, 0, 0.1],
               "material": {"Ms": 1e6, "A": 1e-11, "Ku1": 2e6, "Ku2": -1e6},
               "stages": [{"name": "run", "type": "run", "duration": 1e-10}]}
    mz = 0.1 / np.hypot(1, 0.1)
    angle = GAMMA * (2 * 2e6 - 4 * 1e6 * (1 - mz**2)) * mz / (MU0 * 1e6) * 1e-10
    result = run(problem, tmp_path / "out", ranks=ranks)
    m = result.field("run_m").reshape(-1, 3)
    assert (m == m[0]).all() and np.angle(across(m[0])) == pytest.approx(angle, rel=ACCURACY)
    assert result.stage()["steps"] < 40 and result.stage()["newton_iterations"] < 100


def test_huge_damping_at_an_edge_is_named_and_costs_nothing(tmp_path):
    stages = []
    for highest in 1, 1e16:
        problem = film(duration=2e-11, dt=None)
        problem["material"]["alpha"] = f"0.02 * ({highest} / 0.02)^max(0, (x - 4e-8) / 1.125e-8)"
        result = run(problem, tmp_path / f"out{len(stages)}")
        assert ("alpha reaches 1e+16" in result.stderr) == (highest > 1)
        stages.append(result.stage())
    assert stages[1]["sweeps"] < 4 * stages[0]["sweeps"] and stages[1]["steps"] < 2 * stages[0]["steps"]
