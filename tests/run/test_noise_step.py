"""The fixed step of a stage with noise, and the warnings about a given step."""
import re

import numpy as np
import ovf
import pytest
from heisenberg_chain import BOLTZMANN, chain_bias
from program import GAMMA, MU0, run

HBAR, CHARGE = 1.054571817e-34, 1.602176634e-19


def cells(stages, count=1, size=1e-7, initial=(1, 0, 0), **material):
    """A row of cells without demag. Each stage is named by its key, and is a run unless it says otherwise."""
    return {"mesh": {"cells": [count, 1, 1], "cell_size": [size] * 3}, "demag": False, "initial": list(initial),
            "material": {"Ms": 8e5, "alpha": 1e-4, **material},
            "stages": [{"name": name, "type": "run", **stage} for name, stage in stages.items()]}


def steps(result):
    return {stage["name"]: stage["dt"] for stage in result.summary()["stages"]}


def in_plane(result, stage):
    table = result.table(stage)
    return table["mx"] + 1j * table["my"]


def test_pulses_turn_a_spin_by_their_area(tmp_path):
    areas = {  # T s
        "5 * (t_stage > 1.7e-10 && t_stage < 1.9e-10)": 1e-10,
        "5 * (t_stage > 1.7123457e-10 && t_stage < 1.7123457e-10 + 2e-12 * sqrt(2))": 1e-11 * np.sqrt(2),
        "1e-3 * (t_stage < 3.21e-13)": 3.21e-16,
        "1e-3 * (mod(t_stage, 2e-11) > 1.95e-11)": 5e-15,
        "1e-3 * max(0, 1 - abs(t_stage - 1.234e-10) / 7e-13)": 7e-16,
        "1e-3 * exp(-((t_stage - 1.5e-10) / 2e-13)^2)": 2e-16 * np.sqrt(np.pi),
        "1e-3 * sin(2 * pi * 5e11 * t_stage)^2": 1e-13}
    stages = {f"s{k}": {"duration": 2e-10, "temperature": 1e-9, "B": [0, 0, B]} for k, B in enumerate(areas)}
    stages["s0"]["temperature"] = 1
    result = run(cells(stages), tmp_path / "out")
    assert "warning" not in result.stderr
    for k, area in enumerate(areas.values()):
        m, angle = in_plane(result, f"s{k}"), GAMMA / MU0 * area
        assert abs(np.angle(m[-1] / m[0] * np.exp(-1j * angle))) < 0.01 * min(angle, 1), k


def test_a_pulse_of_current(tmp_path):
    """The torque turns m towards p, with dmz/dt = gamma b epsilon (1 - mz^2)."""
    current, length = 2e14, 3.3e-12
    torque = {"current_density": f"{current} * (t > 5e-11 && t < 5e-11 + {length})", "polarizer": [0, 0, 1],
              "polarization": 1, "lambda": 1, "thickness": 4e-8}
    result = run(cells({"go": {"duration": 1e-10, "temperature": 1e-6, "slonczewski": torque}}), tmp_path / "out")
    rate = GAMMA * HBAR * current / (2 * MU0 * CHARGE * 8e5 * 40e-9)
    assert result.mean()[-1, 2] == pytest.approx(np.tanh(rate * length), rel=0.01)


@pytest.mark.parametrize("ranks, source", [(1, "field"), (1, "tilted anisotropy"), (3, "exchange")])
def test_weak_motion_keeps_its_phase(tmp_path, ranks, source):
    """A tilt of 1e-4 rings for 100 radians. The error is a share of the tilt."""
    alpha, omega, tilt, count = 0.002, 1e11, 1e-4, 12
    stage = {"duration": 1e-9, "table_every": 5e-11, "temperature": 1e-14}
    axis, across = np.array([0, 0, 1.0]), np.array([1.0, 0, 0])
    if source == "field":
        problem = cells({"go": {**stage, "H": [0, 0, omega / GAMMA]}}, initial=axis + tilt * across, alpha=alpha)
    elif source == "tilted anisotropy":
        axis = np.array([0, 0.6, 0.8])
        problem = cells({"go": stage}, initial=axis + tilt * across, alpha=alpha, Ku_axis=list(axis),
                        Ku1=omega / GAMMA * MU0 * 8e5 / 2)
    else:
        A = omega / GAMMA * MU0 * 8e5 / 2 * 1e-14 / (2 - 2 * np.cos(np.pi * 4 / count))
        wave = [f"{tilt} * cos(4 * pi * x / {count * 1e-7})", 0, 1]
        problem = cells({"go": stage}, count, initial=wave, alpha=alpha, A=A)
        tilt *= np.cos(2 * np.pi / count)
    m = run(problem, tmp_path / "out", ranks=ranks).field("go_m")[0, 0, 0]
    exact = np.exp((1j - alpha) * omega * 1e-9 / (1 + alpha**2))
    assert abs((m @ across + 1j * m @ np.cross(axis, across)) / tilt - exact) < 0.01


def test_the_hottest_cell_and_moment_set_the_step(tmp_path):
    profile = np.zeros((1, 1, 12, 1))
    profile[0, 0, -1] = 3000
    ovf.write(tmp_path / "heat.ovf", profile, [1e-9] * 3)
    temperatures = {"uniform": 3000, "edge": "3000 * (x > 11e-9)", "file": {"file": str(tmp_path / "heat.ovf")},
                    "ramp": "3000 * t_stage / 1e-12", "flash": "3000 * (x < 1e-9) * (abs(t_stage - 7.55e-13) < 4e-15)",
                    "spot": "3000 * exp(-(x / 1e-9 - 40 + t_stage / 2e-14)^2 / 400)", "cool": 750}
    stages = {name: {"duration": 1e-12, "temperature": value} for name, value in temperatures.items()}
    stages["finer"] = {**stages["uniform"], "accuracy": 0.005}
    stages["bounded"] = {**stages["uniform"], "max_dt": 1e-15}
    stages["sweep"] = {"type": "sweep", "duration": 1e-12, "temperature_from": 1, "temperature_to": 3000, "steps": 1}
    result = run(cells(stages, 12, 1e-9, alpha=1), tmp_path / "out", ranks=3)
    dt, kick = steps(result), GAMMA * BOLTZMANN * 3000 / (MU0 * 8e5 * 1e-27)
    shares = {"uniform": 1, "edge": 1, "file": 1, "ramp": 1, "spot": 1, "sweep": 1, "cool": 4, "finer": 0.5}
    for name, share in shares.items():
        assert dt[name] * kick == pytest.approx(0.025 * share, rel=0.03), name
    assert dt["flash"] <= dt["uniform"] and dt["bounded"] == 1e-15
    for name in "edge", "file":
        assert list(result.table(name)["temperature"]) == [250, 250]


def test_warnings_name_a_step_that_does(tmp_path):
    base = {"duration": 1e-10, "dt": 1e-12}
    bad = {"carrier": {"B": ["1e-9 * sin(2e12 * t)", 0, 0]},
           "missed": {"B": ["1e-9 * (t_stage > 5.06e-11 && t_stage < 5.09e-11)", 0, 0]},
           "bump": {"B": ["1e-9 * exp(-((t_stage - 5e-11) / 1e-13)^2)", 0, 0]},
           "flash": {"temperature": "1e-3 * (t_stage < 1.5e-12)"},
           "hot": {"temperature": "5e7 * (x < 1e-7)"}}
    good = {"slow": {"B": ["1e-9 * abs(sin(1e11 * t))", 0, 0]},
            "on_the_steps": {"B": ["1e-9 * (mod(t_stage, 1e-11) < 1e-12)", 0, 0]},
            "sharp_rise": {"B": ["1e-9 * min(t_stage / 1e-15, 1) * (t_stage < 9e-11)", 0, 0]}}
    stages = {name: {**base, **keys} for name, keys in {**bad, **good}.items()}

    def advice(out):
        lines = run(cells(stages, 3, alpha=1), tmp_path / out).stderr.splitlines()
        pattern = r"stages\.(\w+).*(?:steps of|thermal averages).* a dt of (\S+) s would do"
        found = [re.search(pattern, line) for line in lines]
        return {match[1]: float(match[2]) for match in found if match}

    advised = advice("first")
    assert advised.keys() == bad.keys()
    for name, dt in advised.items():
        assert 1e-14 < dt < 1e-12
        stages[name]["dt"] = dt
    assert not advice("second")


def test_the_bias_of_the_thermal_energy(tmp_path):
    """The scatter is about 0.3%."""
    bias, result = chain_bias(tmp_path, [(0.3, 1, {}), (0.3, 0.1, {"dt": 3e-14})])
    stated = float(re.search(r"stages.s1.dt: .* about (\S+)%", result.stderr)[1]) / 100
    assert abs(bias[0]) < 0.01 and stated / 2.5 < -bias[1] < stated
