"""The minimiser reaches known minima, on meshes and crystals, and says so when it cannot."""
import program
import numpy as np
import pytest
from program import MU0, PERMALLOY

MEV = 1.602176634e-22


def relax(**keys):
    return [{"name": "rest", "type": "relax", **keys}]


def astroid(angle):
    """Stoner and Wohlfarth's switching field over the anisotropy field."""
    return (np.cos(angle) ** (2 / 3) + np.sin(angle) ** (2 / 3)) ** -1.5


def s_state(nx, **keys):
    return {"mesh": {"cells": [nx, nx // 4, 1], "cell_size": [500e-9 / nx, 500e-9 / nx, 3e-9]}, "material": PERMALLOY,
            "initial": [1, 0.25, 0.1], "stages": relax(**keys)}


def test_s_state_takes_no_more_work_on_finer_cells(tmp_path):
    counts = []
    for nx, case in (100, "sp4a_coarse"), (200, "sp4a"):
        result = program.run(s_state(nx), tmp_path / case)
        reference = program.read_table(program.CASES / case / "reference.tsv")
        np.testing.assert_allclose(result.mean()[-1], [reference["m" + axis][0] for axis in "xyz"], atol=1e-6)
        counts.append(result.stage()["demag_evaluations"])
    counts.append(program.run(s_state(400), tmp_path / "fine").stage()["demag_evaluations"])
    assert max(counts) < 1.25 * counts[0] < 150


def test_torque_goes_down_to_round_off_and_no_further(tmp_path):
    assert program.run(s_state(100, max_torque=1e-7), tmp_path / "tight").table()["max_torque"][-1] <= 1e-7
    assert "round-off" in program.run(s_state(40, max_torque=1e-14), tmp_path / "absurd", status=3).error()


def test_iteration_limit_is_an_error(tmp_path):
    assert "max_iterations" in program.run(s_state(40, max_iterations=3), tmp_path / "out", status=3).error()


def test_one_spin_among_many_decides_the_end(tmp_path):
    problem = {"mesh": {"cells": [100, 100, 1], "cell_size": [1e-9] * 3}, "demag": False,
               "material": {"Ms": "x + y < 1.5e-9 ? 1e3 : 1e6"}, "initial": ["x + y < 1.5e-9", 0, "x + y > 1.5e-9"],
               "stages": relax(H=[0, 0, 1e4], max_torque=500)}
    assert np.hypot(*program.run(problem, tmp_path / "out").field("rest_m")[0, 0, 0, :2]) <= 500 / 1e4


@pytest.mark.parametrize("ranks", [1, 3])
def test_twist_between_frozen_ends_is_even_whatever_ms(tmp_path, ranks):
    problem = {"mesh": {"cells": [41, 2, 1], "cell_size": [1e-9] * 3, "shape": "y < 1e-9"}, "demag": False,
               "material": {"Ms": "1e4 + 5e13 * x", "A": 1e-11, "frozen": "x < 1e-9 || x > 40e-9"},
               "initial": ["x < 40e-9", "x > 40e-9", "0.3 * (x > 1e-9) * (x < 40e-9)"],
               "stages": relax(max_torque=1e-4)}
    m = program.run(problem, tmp_path / "out", ranks=ranks).field("rest_m")[0]
    angle = np.linspace(0, np.pi / 2, 41)
    np.testing.assert_allclose(m[0], np.stack([np.cos(angle), np.sin(angle), 0 * angle], -1), atol=1e-7)
    assert not m[1].any()


def test_cells_with_no_exchange_each_fall_to_the_nearest_cubic_axis(tmp_path):
    problem = {"mesh": {"cells": [12, 10, 1], "cell_size": [5e-9] * 3}, "demag": False, "initial": "random",
               "material": {"Ms": 1.7e6, "Kc1": 4.8e4}, "stages": [{"name": "start", "type": "evaluate"}] + relax()}
    result = program.run(problem, tmp_path / "out", ranks=2)
    start = result.field("start_m")
    nearest = np.sign(start) * (abs(start) == abs(start).max(-1, keepdims=True))
    np.testing.assert_allclose(result.field("rest_m"), nearest, atol=1e-6)


def crystal(kind, cells, bond, initial, **keys):
    lattice = {"type": kind, "constant": 3e-10, "cells": cells, "periodic": ["x", "y"], "sites": [{"moment": 2}],
               "bonds": [{"shell": 1, **bond}]}
    return {"lattice": lattice, "initial": initial, "stages": relax(**keys)}


@pytest.mark.parametrize("kind, cells, energy_per_cell",
                         [("square", 12, -2), ("triangular", 3, -1.5), ("kagome", 6, -3)])
def test_antiferromagnets_order_from_a_random_state(tmp_path, kind, cells, energy_per_cell):
    result = program.run(crystal(kind, [cells, cells, 1], {"J": -10}, "random"), tmp_path / "out")
    assert result.table()["max_torque"][-1] <= 10
    assert result.table()["E_total"][-1] / MEV == pytest.approx(10 * energy_per_cell * cells**2, rel=1e-7)


def skyrmion(radius, field):
    initial = {"texture": "skyrmion", "kind": "bloch", "polarity": -1, "radius": radius, "centre": [2.4e-9, 2.4e-9, 0]}
    return crystal("square", [16, 16, 1], {"J": 10, "D_bulk": 6}, initial, B=[0, 0, field])


def test_lattice_skyrmion_has_the_energy_that_spirit_finds(tmp_path):
    energy = program.run(skyrmion(1e-9, 25), tmp_path / "out").table()["E_total"][-1]
    assert energy / MEV == pytest.approx(-5849.6914, abs=3e-4)


def test_a_wide_skyrmion_shrinks_but_survives_near_its_collapse(tmp_path):
    """A sweep in steps of 0.25 T keeps it up to 42 T."""
    table = program.run(skyrmion(1.8e-9, 41), tmp_path / "out").table()
    assert table["topological_charge"][-1] == pytest.approx(-1)


def test_a_random_state_falls_into_the_same_minimum_on_any_rank_count(tmp_path):
    problem = crystal("square", [24, 20, 1], {"J": 10, "D_bulk": 6}, "random", B=[0, 0, 25])
    one, *others = (program.run(problem, tmp_path / f"out{n}", ranks=n).field("rest_m") for n in (1, 2, 3))
    for other in others:
        np.testing.assert_allclose(other, one, atol=1e-6)


def test_particles_that_switch_do_not_drag_others_with_them(tmp_path):
    count, steps, Ms, K = 200, 20, 1e6, 5e5
    tilt = f"(pi / 2 * x / {count * 5e-9})"
    sweep = {"name": "loop", "type": "sweep", "B_from": [0, 0, 0], "B_to": [0, 0, -2 * K / Ms], "steps": steps,
             "snapshot_every": 1}
    problem = {"mesh": {"cells": [count, 1, 1], "cell_size": [5e-9] * 3}, "demag": False, "initial": [0, 0, 1],
               "material": {"Ms": Ms, "Ku1": K, "Ku_axis": [f"sin{tilt}", 0, f"cos{tilt}"]}, "stages": [sweep]}
    result = program.run(problem, tmp_path / "out")
    angle = np.pi / 2 * (np.arange(count) + 0.5) / count
    for point in range(steps + 1):
        m = result.field(f"loop_m_{point:06}")[0, 0]
        switched = m[:, 0] * np.sin(angle) + m[:, 2] * np.cos(angle) < 0
        assert (switched == (point / steps > astroid(angle))).all()


def test_tilted_stoner_wohlfarth_particle_switches_on_the_astroid(tmp_path):
    Ms, K, angle = 1e6, 5e5, np.radians(30)
    switching = 2 * K / (MU0 * Ms) * astroid(angle)
    field = -switching * np.array([np.sin(angle), 0, np.cos(angle)])
    stages = [{"type": "relax", "H": list(share * field)} for share in (0.9999, 1.0001)]
    problem = {"mesh": {"cells": [1, 1, 1], "cell_size": [5e-9] * 3}, "material": {"Ms": Ms, "Ku1": K},
               "initial": [0, 0, 1], "stages": stages}
    before, after = program.run(problem, tmp_path / "out").table()["mz"]
    assert before > 0.5 and after < -0.9
