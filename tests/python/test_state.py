"""Getting and setting m, the parameters and the time."""
import numpy as np
import pytest
from samples import CELL, CELLS, FILM, MS, MU0, film, mean, precession, random_state, spins

import midspin

HOLE = {**FILM["mesh"], "shape": "x > 6e-9 || y > 6e-9"}


def test_axes_are_x_y_z_and_then_the_component():
    sim = film(initial=["x", "2 * y", "3 * z"])
    centres = (np.stack(np.indices(CELLS), -1) + 0.5) * CELL
    np.testing.assert_allclose(sim.positions, centres, rtol=1e-15)
    want = centres * [1, 2, 3]
    np.testing.assert_allclose(sim.m, want / np.linalg.norm(want, axis=-1, keepdims=True), atol=1e-15)
    assert np.array_equal(sim.m[sim.local_slices], sim.local_m)
    assert np.array_equal(sim.positions[sim.local_slices], sim.local_positions)


def test_boxes_cover_each_cell_once(world):
    owners = np.zeros(CELLS)
    owners[film().local_slices] = 1
    assert (world.allreduce(owners) == 1).all()


@pytest.mark.parametrize("convert", [np.array, np.asfortranarray, np.ndarray.tolist, lambda m: m.astype(">f8"),
                                     lambda m: m[::-1].copy()[::-1]])
def test_m_keeps_its_bits(convert):
    sim = film()
    sim.m = convert(random_state())
    assert np.array_equal(sim.m, random_state())


def test_m_is_normalised_and_vacuum_stays_empty():
    sim = film(mesh=HOLE)
    sim.m = 8e5 * random_state()
    want = random_state()
    want[:2, :2] = 0
    np.testing.assert_allclose(sim.m, want, atol=1e-15)
    sim.local_m = -sim.local_m
    np.testing.assert_allclose(sim.m, -want, atol=1e-15)


@pytest.mark.parametrize("value", ["random", "-z", (0, 3, 4), np.array([0, 3, 4]), ["sin(1e8 * x)", 1, 0],
                                   {"texture": "skyrmion", "radius": np.float64(5e-9)}, random_state(2)])
def test_m_takes_all_that_initial_does(value):
    sim = film(regions=[{"where": "x < 9e-9", "initial": [0, 1, 0]}])
    sim.m = value
    assert np.array_equal(sim.m, film(initial=value).m)


def test_numpy_values_stand_for_lists_and_numbers():
    plain = film(seed=3)
    plain.run(duration=2.0**-38, dt=2.0**-41, B=[0, 0.125, 0], temperature=10)
    sim = midspin.Simulation(mesh={"cells": np.array(CELLS), "cell_size": np.full(3, CELL),
                                   "periodic": np.array([], str)},
                             material={"Ms": np.int64(MS), "A": np.array(1.3e-11), "alpha": np.str_("0.05")},
                             initial=np.array([1, 0.3, 0.1]), demag=np.True_, seed=np.uint8(3))
    sim.run(duration=np.float32(2.0**-38), dt=np.longdouble(2.0**-41), B=(0, np.float16(0.125), np.int8(0)),
            temperature=np.array(10))
    assert np.array_equal(sim.m, plain.m)


def test_fields_of_a_uniform_cube():
    sim = film(mesh={"cells": [5, 5, 5], "cell_size": [CELL] * 3}, initial=[0, 0, 1])
    sim.evaluate(B=[0, 0.1, 0.2])
    np.testing.assert_allclose(sim.field("H_demag").mean(axis=(0, 1, 2)), [0, 0, -MS / 3], atol=1e-6)
    np.testing.assert_allclose(sim.field("H_eff") - sim.field("H_demag"), sim.field("H_applied"), atol=1e-6)
    np.testing.assert_allclose(sim.field("e_zeeman"), np.full((5, 5, 5), -0.2 * MS), rtol=1e-12)
    assert sim.measure("E_total") == pytest.approx((MU0 * MS**2 / 6 - 0.2 * MS) * 125 * CELL**3, rel=1e-10, abs=0)
    assert sim.measure("E_cubic") == 0
    assert np.array_equal(sim.field("H_eff")[sim.local_slices], sim.local_field("H_eff"))


def test_a_parameter_holds_from_then_on():
    sim = spins()
    sim.material["alpha"] = 0.5
    sim.evaluate(material={"alpha": 3})
    for _ in range(2):
        sim.run(duration=2e-11, B=[0, 0, 0.3], accuracy=1e-5)
    np.testing.assert_allclose(mean(sim), precession(0.5, 0.3, 4e-11), atol=1e-5)
    assert sim.material["alpha"] == 0.5 and sim.t == 4e-11


@pytest.mark.parametrize("as_array", [False, True])
def test_each_cell_has_its_own_damping(as_array):
    sim = spins()
    alpha = sim.positions[..., 0] * 1e7 + sim.positions[..., 1] * 3e7
    sim.material["alpha"] = alpha if as_array else "1e7 * x + 3e7 * y"
    sim.run(duration=4e-11, B=[0, 0, 0.3], accuracy=1e-5)
    np.testing.assert_allclose(sim.m, np.moveaxis(precession(alpha, 0.3, 4e-11), 0, -1), atol=1e-5)
    np.testing.assert_allclose(sim.field("alpha"), alpha, rtol=1e-15)
    assert np.array_equal(sim.material["alpha"], alpha if as_array else "1e7 * x + 3e7 * y")


CHANGES = [{"Ms": 1.1e6}, {"Ms": "8e5 * (x > 9e-9)"}, {"A": "1e-11 + 1e-4 * y"},
           {"Ku1": 3e5, "Ku_axis": random_state(3)},
           {"Kc1": 4e4, "Kc_axis1": [1, 1, 0], "Kc_axis2": [1, -1, 0]}, {"D_bulk": 1e-3}, {"D_interface": 2e-3},
           {"frozen": np.indices(CELLS)[0] < 3}, {"gamma": 1e5}, {"A": 0}]


@pytest.mark.parametrize("change", CHANGES, ids=lambda change: "_".join(change))
def test_a_changed_material_is_as_good_as_a_new_simulation(change):
    """The solver of the run before is taken over, with all that it had derived."""
    keys = {"grains": {"size": 9e-9, "K_spread": 0.1, "axis_spread": 10, "boundary_exchange": 0.5}}
    run = {"duration": 1e-12, "dt": 1e-13, "B": [0, 0.1, 0]}
    sim = film(options="-snes_atol 1e-12", **keys)
    sim.run(**run)
    sim.material.update(change)
    fresh = film(options="-snes_atol 1e-12", material={**FILM["material"], **change}, initial=sim.m, **keys)
    np.testing.assert_allclose(sim.field("H_eff") - sim.field("H_applied"), fresh.field("H_eff"), rtol=0, atol=1e-6)
    sim.run(**run)
    fresh.run(**run)
    np.testing.assert_allclose(sim.m, fresh.m, rtol=0, atol=1e-10)
    for column in fresh.table:
        if column.startswith("E_"):
            assert sim.measure(column) == pytest.approx(fresh.measure(column), rel=1e-8, abs=1e-32)


def test_a_value_that_is_set_and_set_back_leaves_the_solver_sound():
    sim, plain = film(), film()
    for each in sim, plain, sim, plain:
        each.run(duration=1e-12, dt=1e-13)
        sim.material["A"] = 2e-11
        sim.material["A"] = 1.3e-11
    np.testing.assert_allclose(sim.m, plain.m, atol=1e-6)


def test_a_region_keeps_its_own_values():
    sim = film(regions=[{"name": "edge", "where": "x < 9e-9", "material": {"alpha": 1}}, {"where": "x > 30e-9"}])
    sim.material["alpha"] = 0.2
    sim.regions["region_2"]["Ku1"] = 1e4
    assert list(sim.field("alpha")[[0, 5, 12], 0, 0]) == [1, 0.2, 0.2]
    assert list(sim.field("Ku1")[[0, 5, 12], 0, 0]) == [0, 0, 1e4]
    assert dict(sim.regions["edge"]) == {"alpha": 1}


def test_cells_that_become_magnetic_get_the_initial_state():
    sim = film(initial=[0, 0, 1])
    sim.material["Ms"] = "8e5 * (x > 9e-9)"
    sim.m = [0, 1, 0]
    sim.material["Ms"] = MS
    assert (sim.m[:3] == [0, 0, 1]).all() and (sim.m[3:] == [0, 1, 0]).all()


def test_the_time_can_be_set():
    sim = spins()
    sim.run(duration=1e-11)
    sim.t = 1e-9
    sim.run(duration=1e-11, B=[0, 0, "t > 5e-10 ? 0.3 : 0"], accuracy=1e-5)
    np.testing.assert_allclose(mean(sim), precession(0, 0.3, 1e-11), atol=1e-5)


def test_a_lattice_has_an_axis_for_its_sites():
    sim = midspin.Simulation(lattice={"type": "honeycomb", "constant": 3e-10, "cells": [5, 4, 1],
                                      "sites": [{"moment": 2}],
                                      "bonds": [{"shell": 1, "J": -1}], "periodic": "xy"})
    m = np.zeros((5, 4, 1, 2, 3))
    m[..., 2] = [1, -1]
    sim.m = m
    assert np.array_equal(sim.m, m) and sim.positions.shape == m.shape
    assert sim.measure("E_exchange") == pytest.approx(-3 * 20 * 1.602176634e-22, rel=1e-9, abs=0)


def test_simulations_on_other_communicators_do_not_meet(world):
    part = world.Split(world.rank % 2)
    B = 0.1 + 0.2 * (world.rank % 2)
    apart, whole = spins(0.1, comm=part, options="-snes_type ngmres"), spins(0.3)
    part.Free()
    for _ in range(3):
        apart.run(duration=1e-11, dt=1e-14, B=[0, 0, B], table_every=1e-11)
        whole.run(duration=1e-11, B=[0, 0, 0.2], accuracy=1e-5)
    np.testing.assert_allclose(mean(apart), precession(0.1, B, 3e-11), atol=1e-5)
    np.testing.assert_allclose(mean(whole), precession(0.3, 0.2, 3e-11), atol=1e-5)
    assert apart.last_stage["linear_iterations"] == 0 < whole.last_stage["linear_iterations"]
