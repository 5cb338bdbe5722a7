"""Each term against an analytic or independent answer. With -s, pytest shows the values."""
import program
import numpy as np
import pytest
from program import GAMMA, MU0

BOLTZMANN = 1.380649e-23
HBAR_OVER_E = 1.054571817e-34 / 1.602176634e-19
MS, A, K = 8.6e5, 16e-12, 5.1e5


def relax_chain(out, cells, spacing, material, initial):
    """The x of each cell from the middle, and its m."""
    problem = {"mesh": {"cells": [cells, 1, 1], "cell_size": [spacing, 1e-9, 1e-9]},
               "material": {"Ms": MS, "A": A, "Ku1": K, **material}, "demag": False, "initial": initial,
               "stages": [{"name": "rest", "type": "relax", "max_torque": 1e-2}]}
    return (np.arange(cells) - (cells - 1) / 2) * spacing, program.run(problem, out).field("rest_m")[0, 0]


@pytest.mark.parametrize("D", [3e-3, -1.5e-3])
def test_dmi_edge_tilt(D, tmp_path):
    _, m = relax_chain(tmp_path / "out", 320, 0.25e-9, {"D_interface": D}, [0, 0, 1])
    angle = np.arctan2(m[:, 0], m[:, 2])
    left, right = (ends @ [15 / 8, -10 / 8, 3 / 8] for ends in (angle[:3], angle[:-4:-1]))
    want = np.arcsin(D / (2 * np.sqrt(A * K)))
    print("tilt:", left, "analytic:", want)
    np.testing.assert_allclose([left, -right], want, rtol=1e-3)


def test_dmi_chain(tmp_path):
    """Newton's method on the angles of the same chain, with e = sum of 2 A (1 - cos d) / h^2 + D sin d / h over the
    differences d, plus K sin^2."""
    cells, h, D = 100, 1e-9, 3.6e-3
    angle, difference = np.zeros(cells), np.diff(np.eye(cells), axis=0)
    for _ in range(20):
        d = difference @ angle
        gradient = difference.T @ (2 * A / h**2 * np.sin(d) + D / h * np.cos(d)) + K * np.sin(2 * angle)
        stiffness = 2 * A / h**2 * np.cos(d) - D / h * np.sin(d)
        hessian = difference.T * stiffness @ difference + np.diag(2 * K * np.cos(2 * angle))
        angle -= np.linalg.solve(hessian, gradient)
    _, m = relax_chain(tmp_path / "out", cells, h, {"D_interface": D}, [0, 0, 1])
    print("first cell:", m[0], "Newton:", np.sin(angle[0]), np.cos(angle[0]))
    np.testing.assert_allclose(m, np.stack([np.sin(angle), 0 * angle, np.cos(angle)], -1), rtol=0, atol=1e-6)


def test_bulk_dmi_wall(tmp_path):
    """The end cells are frozen, since free ends attract the wall and make its place in the middle unstable."""
    D = 3e-3
    material = {"D_bulk": D, "Ku_axis": [1, 0, 0], "frozen": "abs(x - 50e-9) > 49.75e-9"}
    x, m = relax_chain(tmp_path / "out", 400, 0.25e-9, material, ["sinh((50e-9 - x) / 2e-9)", 1, 0])
    core = abs(x) < 10e-9
    slope, _ = np.polyfit(x[core], -np.arctanh(m[core, 0]), 1)
    twist, _ = np.polyfit(x[core], np.unwrap(np.arctan2(m[core, 2], m[core, 1])), 1)
    want = [np.sqrt(A / (K - D**2 / (4 * A))), D / (2 * A)]
    print("width and twist:", 1 / slope, twist, "analytic:", want)
    np.testing.assert_allclose([1 / slope, twist], want, rtol=1e-3)


@pytest.mark.parametrize("place", [{"layers": [0, 2]}, {"between": [2.5e-9, 0.5e-9]}, {"between": [1e-9, 2e-9]}])
def test_interlayer(place, tmp_path):
    """Of two stacks side by side, the second has its top layer turned by 90 degrees."""
    problem = {"mesh": {"cells": [21, 10, 3], "cell_size": [1e-9] * 3,
                        "shape": "abs(z - 1.5e-9) > 0.5e-9 && abs(x - 10.5e-9) > 0.5e-9"},
               "material": program.PERMALLOY, "demag": False, "interlayer": [{"J": -1e-3, **place}],
               "initial": [1, 0, 0], "regions": [{"where": "x > 11e-9 && z > 2e-9", "initial": [0, 1, 0]}],
               "stages": [{"type": "evaluate"}]}
    table = program.run(problem, tmp_path / "out").table()
    print("energy:", table["E_total"])
    np.testing.assert_allclose([table["E_interlayer"], table["E_total"]], -1e-19, rtol=1e-12)


@pytest.mark.parametrize("cells, periodic, factors", [([6, 6, 6], [], [1 / 3] * 3), ([6, 6, 3], ["z"], [0.5, 0.5, 0]),
                                                      ([5, 4, 2], ["x", "y"], [0, 0, 1])])
def test_demag_factors(cells, periodic, factors, tmp_path):
    problem = {"mesh": {"cells": cells, "cell_size": [2e-9] * 3, "periodic": periodic}, "material": program.PERMALLOY,
               "initial": [1, 1, 1], "stages": [{"name": "s", "type": "evaluate"}], "output": {"fields": ["H_demag"]}}
    got = -program.run(problem, tmp_path / "out").field("s_H_demag").mean((0, 1, 2)) * np.sqrt(3) / 8e5
    print("factors:", got, "error:", abs(got - factors).max())
    np.testing.assert_allclose(got, factors, rtol=0, atol=1e-9)


def free_moments(cells, alpha, initial, *stages):
    return {"mesh": {"cells": cells, "cell_size": [2e-9] * 3}, "material": {"Ms": 1e6, "alpha": alpha}, "demag": False,
            "initial": initial, "stages": [{"type": "run", **stage} for stage in stages]}


@pytest.mark.parametrize("dt", [4e-13, 1e-13])
def test_free_moments(dt, tmp_path):
    """The mean has a standard error near 0.002."""
    a = 2
    stage = {"duration": 4e-10, "dt": dt, "table_every": 2e-12, "B": [0, 0, 1], "temperature": 8e-21 / (BOLTZMANN * a)}
    table = program.run(free_moments([64, 32, 1], 1, [0, 0, 1], stage), tmp_path / "out").table()
    mean, want = table["mz"][table["t"] > 5e-11].mean(), 1 / np.tanh(a) - 1 / a
    print("mean m:", mean, "Langevin:", want)
    assert mean == pytest.approx(want, abs=0.008)


def test_strong_noise_never_stops_the_solve(tmp_path):
    """Each component turns a spin by 0.4 radians RMS a step. Among these 3 million draws, normal ones would leave
    steps with no solution: that takes a field which turns a spin by 2."""
    dt = 1e-12
    temperature = 0.4**2 * MU0 * 8e-21 / (GAMMA * BOLTZMANN * dt)
    stage = {"name": "hot", "duration": 1000 * dt, "dt": dt, "temperature": temperature}
    result = program.run(free_moments([32, 32, 1], 1, [0, 0, 1], stage), tmp_path / "out")
    assert result.stage()["split_steps"] == 0
    np.testing.assert_allclose(np.linalg.norm(result.field("hot_m"), axis=-1), 1, rtol=0, atol=1e-14)
    assert np.linalg.norm(result.mean()[-1]) < 0.1


TORQUES = {"spin_orbit": {"current_density": [1e12, 0, 0], "damping_like": 0.3, "field_like": 0.1},
           "slonczewski": {"current_density": 1e12, "polarizer": [0, 2, 0], "polarization": 0.3,
                           "secondary_epsilon": 0.05}}


@pytest.mark.parametrize("torque", TORQUES)
def test_torque_on_a_free_moment(torque, tmp_path):
    """Both are H = a m x y + b y, under which m turns about y at a steady rate while my follows a tanh."""
    alpha = 0.2
    a, b = np.array([0.3, 0.1]) * HBAR_OVER_E * 1e12 / (2 * MU0 * 1e6 * 2e-9)
    stage = {"duration": 2e-10, "dt": 1e-13, "table_every": 1e-11, torque: TORQUES[torque]}
    result = program.run(free_moments([1, 1, 1], alpha, [0, 0, 1], stage), tmp_path / "out", "-snes_atol", 1e-12)
    time = result.table()["t"] * GAMMA / (1 + alpha**2)
    rise, turn = (a + alpha * b) * time, (b - alpha * a) * time
    want = np.stack([np.sin(turn) / np.cosh(rise), np.tanh(rise), np.cos(turn) / np.cosh(rise)], -1)
    print("largest error:", abs(result.mean() - want).max())
    np.testing.assert_allclose(result.mean(), want, rtol=0, atol=1e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_third_cubic_constant(ranks, tmp_path):
    """With Kc3 < 0 alone the easy axes are <110>. There e = Kc3 / 16, and its curvatures are -Kc3 and -Kc3 / 2."""
    Kc3, tilt, duration = -8e5, 1e-3, 2e-11
    a, b = np.array([[1, 2, 2], [2, 1, -2]]) / 3
    easy, across = (a + b) / np.sqrt(2), (b - a) / np.sqrt(2)
    problem = {"mesh": {"cells": [7, 2, 1], "cell_size": [1e-9] * 3}, "demag": False,
               "material": {"Ms": MS, "alpha": 0, "Kc3": Kc3, "Kc_axis1": list(a), "Kc_axis2": list(b)},
               "initial": list(easy + tilt * across),
               "stages": [{"name": "ring", "type": "run", "duration": duration, "table_every": 1e-12},
                          {"name": "rest", "type": "relax"}]}
    result = program.run(problem, tmp_path / "out", ranks=ranks)
    ring = result.table("ring")
    frequency = GAMMA * abs(Kc3) / (np.sqrt(2) * MU0 * MS)
    swing = np.stack([ring["mx"], ring["my"], ring["mz"]], -1) @ across
    np.testing.assert_allclose(swing / tilt, np.cos(frequency * ring["t"]), atol=1e-2)
    assert result.table("rest")["E_cubic"][-1] == pytest.approx(Kc3 / 16 * 14e-27, rel=1e-9, abs=0)


def test_fields_that_vary_in_time(tmp_path):
    """With no damping, a moment turns about z by gamma times the integral of the field."""
    first = {"name": "standing", "duration": 1e-10, "dt": 1e-13, "H": [0, 0, "1e5 * cos(2e10*t) * x / 1e-8"]}
    second = {**first, "name": "travelling", "H": [0, 0, "1e5 * cos(1e8*x - 2e10*t) + 1e15*t_stage"]}
    result = program.run(free_moments([9, 1, 1], 0, [1, 0, 0], first, second), tmp_path / "out", ranks=2)
    x = (np.arange(9) + 0.5) * 2e-9
    standing = 1e5 * np.sin(2) / 2e10 * x / 1e-8
    travelling = standing + 1e5 * (np.sin(1e8 * x - 2) - np.sin(1e8 * x - 4)) / 2e10 + 1e15 * 1e-20 / 2
    for name, integral in (("standing", standing), ("travelling", travelling)):
        m = result.field(f"{name}_m")[0, 0]
        np.testing.assert_allclose(m[:, 0] + 1j * m[:, 1], np.exp(1j * GAMMA * integral), rtol=0, atol=1e-5)
