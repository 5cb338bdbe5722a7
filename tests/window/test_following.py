"""The moving window, against a wall's analytic speed and against meshes that are large enough to stand still."""
import midspin
import numpy as np
import pytest
from travellers import B, CELL, CURRENT, SPEED, film, wall_at, wire

DRIVE = {"B": [0, 0, B], "duration": 100 * CELL / SPEED, "table_every": 10 * CELL / SPEED}


def followed_and_fixed(problem, **keys):
    sims = midspin.Simulation(**problem(64)), midspin.Simulation(**problem(256))
    sims[0].run(**{**DRIVE, **keys}, follow="domain_wall")
    sims[1].run(**{**DRIVE, **keys}, track="domain_wall")
    np.testing.assert_allclose(sims[0].table["wall_position"], sims[1].table["wall_position"], rtol=0, atol=0.05 * CELL)
    assert sims[0].measure("window_x") > 64 * CELL
    return sims


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("keys", [{}, {"dt": DRIVE["duration"] / 2000}, {"method": "rk45"}], ids=str)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_wall_keeps_its_speed_and_stays_central(keys, sign):
    sim = midspin.Simulation(**wire([64, 1, 2]))
    sim.run(**{**DRIVE, "B": [0, 0, sign * B]}, follow="domain_wall", **keys)
    table = sim.table
    assert np.polyfit(table["t"], table["wall_position"], 1)[0] == pytest.approx(sign * SPEED, rel=0.01)
    assert abs(table["wall_position"] - table["window_x"] - 32 * CELL).max() <= 1.5 * CELL
    assert not table["window_y"].any()


def test_a_wall_along_y():
    sim = midspin.Simulation(**wire([2, 64, 1], initial=wall_at(20 * CELL, "y")))
    sim.run(**DRIVE, follow="domain_wall", until=f"wall_position > {90 * CELL}")
    assert sim.t == pytest.approx(70 * CELL / SPEED, rel=0.01) and sim.measure("window_x") == 0


def test_regions_drives_and_parameters_stay_in_the_laboratory():
    def problem(cells):
        return wire([cells, 2, 1],
                    regions=[{"name": "slow", "where": "x > 150e-9 && x < 220e-9", "material": {"alpha": 3}}],
                    anisotropies=[{"Ku1": "2e4 * sin(x * 5e7)^2 * cos(t * 1e9)"}])
    followed_and_fixed(problem, B=[0, 0, f"{B} * (1 + x * 3e6) * (1 + 0.3 * sin(t * 4e9))"])


def test_an_array_stays_in_the_laboratory_and_its_last_value_goes_on():
    def problem(cells):
        alpha = 1 + np.minimum(np.arange(cells), 63).reshape(-1, 1, 1) / 100
        return wire([cells, 1, 1], material={**wire()["material"], "alpha": alpha})
    followed, _ = followed_and_fixed(problem)
    followed.m = m = np.random.default_rng(1).choice([-1, 1], (64, 1, 1, 1)) * np.array([0, 1, 0])
    np.testing.assert_array_equal(followed.m, m)


@pytest.mark.parametrize("samples", [1, 4])
def test_no_vacuum_comes_in_along_a_slanted_edge(samples):
    def problem(cells):
        keys = wire([cells, 8, 1], "abs(y - 1e-8 - 4e-9 * sin(x * 6e7)) < 6e-9")
        keys["mesh"]["edge_samples"] = samples
        keys["initial"] = ["x > 161e-9" if cells == 64 else 0, *keys["initial"][1:]]
        return keys
    followed, fixed = followed_and_fixed(problem)
    first = round(followed.measure("window_x") / CELL)
    np.testing.assert_allclose(followed.m, fixed.m[first:first + 64], rtol=0, atol=0.02)
    assert 0.5 < followed.last_stage["newton_iterations"] / fixed.last_stage["newton_iterations"] < 3


def test_antiparallel_layers_move_once():
    def problem(cells):
        return wire([cells, 1, 2], regions=[{"name": "a", "where": f"z < {CELL}"},
                                            {"name": "b", "where": f"z > {CELL}",
                                             "initial": wall_at(32 * CELL, sign=-1)}],
                    interfaces=[{"between": ["a", "b"], "A": -2e-12}])
    followed_and_fixed(problem, B=[0, 0, f"{B} * (z < {CELL} ? 1 : -1) / 2"])


def test_a_wall_on_a_lattice_with_two_sites():
    def problem(cells):
        lattice = {"vectors": CELL * np.eye(3), "cells": [cells, 1, 1],
                   "sites": [{"name": name, "position": [x, 0, 0], "moment": 337, "K": 4.9}
                             for name, x in (("a", 0), ("b", 0.5))],
                   "bonds": [{"shell": 1, "J": 624}]}
        return {"lattice": lattice, "material": {"alpha": 1}, "initial": wall_at(32 * CELL)}
    followed_and_fixed(problem)


def test_a_warm_wall_is_followed():
    sim = midspin.Simulation(**wire([64, 4, 2], "y > 2.5e-9 * sin(x * 4e7)"))
    sim.run(**{**DRIVE, "duration": 50 * CELL / SPEED}, follow="domain_wall", temperature=5)
    assert sim.measure("wall_position") == pytest.approx(82 * CELL, rel=0, abs=3 * CELL)


def test_a_wall_that_runs_into_heat_gets_a_warning_of_the_step():
    sim = midspin.Simulation(**wire([64, 4, 2]))
    with pytest.warns(midspin.MidspinWarning, match="where the mesh is at t = .* bias thermal averages"):
        sim.run(**{**DRIVE, "duration": 8 * CELL / SPEED}, follow="domain_wall",
                temperature=f"0.01 + 3000 * (x > {66 * CELL})")


def test_a_skyrmion_in_a_track_moves_the_mesh_only_along_it():
    sim = midspin.Simulation(**film([40, 28], [-40e-9, -22e-9]))
    sim.run(duration=1e-10, follow="skyrmion", follow_axes="x", **CURRENT)
    assert sim.measure("window_x") > 0 and sim.measure("window_y") == 0


def test_a_saved_simulation_keeps_its_window(tmp_path):
    problem = wire([64, 3, 1], "y > 2.5e-9 * sin(x * 4e7)", grains={"size": 2e-8, "K_spread": 0.05})
    sim, other = midspin.Simulation(**problem), midspin.Simulation(**problem)
    sim.run(**DRIVE, follow="domain_wall")
    sim.save(tmp_path)
    other.restore(tmp_path)
    for each in sim, other:
        each.run(**DRIVE, follow="domain_wall")
    assert other.measure("wall_position") == pytest.approx(sim.measure("wall_position"), rel=0, abs=1e-3 * CELL)


def test_a_value_that_is_bad_further_on_leaves_the_simulation_whole():
    sim = midspin.Simulation(**wire(material={**wire()["material"], "alpha": "1 - 2 * (x > 2e-7)"}))
    with pytest.raises(midspin.InputError, match=r"alpha: at \(2.0.* once the mesh has moved by"):
        sim.run(**DRIVE, follow="domain_wall")
    assert sim.measure("window_x") == pytest.approx(16 * CELL, abs=0)
    sim.run(**{**DRIVE, "B": [0, 0, -B], "duration": 10 * CELL / SPEED}, track="domain_wall")
    assert sim.measure("wall_position") == pytest.approx(sim.table["wall_position"][-2] - 10 * CELL, abs=CELL)


@pytest.mark.parametrize("keys, message", [({"follow": "vortex"}, "domain_wall or skyrmion"),
                                           ({"follow": "skyrmion", "track": "skyrmion"}, "not both"),
                                           ({"follow_axes": "x"}, "needs `follow`"),
                                           ({"follow": "skyrmion", "follow_axes": "z"}, "only along x and y")])
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(midspin.InputError, match=message):
        midspin.Simulation(**wire()).run(duration=1e-12, **keys)
