"""The barrier stage of a live simulation, on any number of ranks."""
from contextlib import nullcontext

import numpy as np
import pytest
from magnets import H_K, K, MOMENT, MS, PATCH, SIDE, SKYRMION, SKYRMION_FIELD, assert_is_path, wall_energy, wire
from mpi4py import MPI
from program import MU0

import midspin

pytestmark = pytest.mark.filterwarnings("error")

EVERY_TERM = {**PATCH, "mesh": {**PATCH["mesh"], "edge_samples": 2},
              "material": {**PATCH["material"], "Ms": "8e5 - 2e12 * x", "Ku1": 2e4, "Ku2": 5e3, "Ku_axis": [1, 0.2, 0],
                           "Kc1": 1e4, "Kc2": 3e3, "D_interface": 2e-4, "D_bulk": 1e-4, "B1": 1e6, "B2": 2e6,
                           "strain": [1e-3, 0, 0, 0, 0, 2e-3]},
              "interlayer": [{"J": 1e-4, "layers": [0, 1]}]}
CASES = {"mesh": (EVERY_TERM, {"to": [-1, 0, 0], "B": [0.004, 0.01, 0], "images": 9}),
         "lattice": (SKYRMION, {"to": [0, 0, 1], "B": SKYRMION_FIELD, "images": 9})}


def relaxed(problem, B=(0, 0, 0), **keys):
    sim = midspin.Simulation(**problem, **keys)
    sim.relax(B=B)
    return sim


@pytest.mark.parametrize("name", CASES)
def test_ranks_and_groups_do_not_matter(name):
    problem, keys = CASES[name]
    alone = relaxed(problem, keys["B"], comm=MPI.COMM_SELF).barrier(**keys)
    assert_is_path(alone)
    sim = relaxed(problem, keys["B"])
    for groups in range(1, sim.ranks + 1):
        path = sim.barrier(**keys, image_groups=groups, attempt_frequency=name == "mesh" and groups == 1)
        assert path.summary["image_groups"] == groups
        assert path.barrier == pytest.approx(alone.barrier, rel=1e-9, abs=0)
        if name == "mesh" and groups == 1:
            assert path.summary["attempt_frequency"] == pytest.approx(alone.summary["attempt_frequency"], rel=1e-4)
        np.testing.assert_allclose(path.saddle, alone.saddle, atol=1e-6)
        np.testing.assert_allclose(path["E_total"], alone["E_total"], rtol=0, atol=1e-4 * alone.barrier)


def test_the_state_stays_and_the_saddle_is_an_equilibrium():
    problem, keys = CASES["mesh"]
    sim = relaxed(problem, keys["B"])
    before, energy = sim.m, sim.measure("E_total")
    path = sim.barrier(**keys, attempt_frequency=False)
    np.testing.assert_array_equal(sim.m, before)
    assert sim.t == 0 and sim.table["E_total"][-1] == pytest.approx(energy, rel=1e-12, abs=0)
    sim.m = path.saddle + (before == 0).all(-1, keepdims=True)
    assert sim.measure("max_torque") <= 0.01
    assert sim.measure("E_total") - energy == pytest.approx(path.barrier, rel=1e-9, abs=0)


def test_states_may_be_arrays():
    sim = midspin.Simulation(**wire(120), comm=MPI.COMM_SELF)
    x = np.linspace(-8, 8, 120)[:, None, None]
    wall = np.stack([np.tanh(x), 0 * x, 1 / np.cosh(x)], -1)
    path = sim.barrier(to=-sim.m, via=[wall], images=7)
    assert path.barrier == pytest.approx(wall_energy(), rel=1e-4, abs=0)
    np.testing.assert_allclose(path.saddle, wall, atol=0.05)


def test_frozen_spins_stay_whatever_the_end_says():
    sim = midspin.Simulation(**{**MOMENT, "mesh": {"cells": [3, 1, 1], "cell_size": [SIDE] * 3}})
    path = sim.barrier(to="-z", via="x", material={"frozen": f"x > {SIDE}"})
    assert path.barrier == pytest.approx(K * SIDE**3, rel=1e-9, abs=0)
    assert all((path.image(k)[1:] == [0, 0, 1]).all() for k in range(16))
    with pytest.raises(midspin.InputError, match="every spin is frozen"):
        sim.barrier(to="-z", material={"frozen": 1})


def test_a_term_in_python():
    sim = midspin.Simulation(**{**MOMENT, "material": {"Ms": MS}})
    sim.add_term("easy", lambda m, t: H_K * m * [0, 0, 1], energy=lambda m, t: -K * m[..., 2]**2)
    sim.relax(H=[0.3 * H_K, 0, 0])
    assert sim.barrier(to="-z", H=[0.3 * H_K, 0, 0]).barrier == pytest.approx(0.49 * K * SIDE**3, rel=1e-9, abs=0)
    sim.add_term("bare", lambda m, t: [1 / MU0, 0, 0])
    with pytest.raises(midspin.InputError, match="needs the energy of every term, and 'bare'"):
        sim.barrier(to="-z")


@pytest.mark.parametrize("initial, word", [([0.5, 0, 1], "not at equilibrium"), ([0, 1, 0], "not stable")])
def test_a_start_that_is_no_minimum_is_relaxed_with_a_warning(initial, word):
    problem = {**MOMENT, "initial": initial}
    sim, down = midspin.Simulation(**problem), -relaxed(problem).m
    before = sim.m
    with pytest.warns(midspin.MidspinWarning, match=f"{word}.*put a relax stage") if sim.rank == 0 else nullcontext():
        assert sim.barrier(to=down).barrier == pytest.approx(K * SIDE**3, rel=1e-9, abs=0)
    np.testing.assert_array_equal(sim.m, before)


def test_failures_leave_it_usable():
    sim = relaxed(PATCH)
    before = sim.m
    with pytest.raises(midspin.InputError, match="relax to the same state"):
        sim.barrier(to=[1, 0.3, 0])
    with pytest.raises(midspin.SolveError, match="max_iterations"):
        sim.barrier(to="-x", max_iterations=2, images=5)
    assert len(sim.result("path")["E_total"]) == 5 and "barrier" not in sim.last_stage
    np.testing.assert_array_equal(sim.m, before)
    assert sim.barrier(to="-x", images=5, attempt_frequency=False).barrier > 0


def test_a_search_that_is_stopped_gives_its_path_and_no_barrier():
    sim, pieces = midspin.Simulation(**wire(100), comm=MPI.COMM_SELF), []
    sim.add_monitor(pieces.append)
    sim.barrier(to="-x", images=7)
    last = 2 * len(pieces) - 3
    sim.add_monitor(lambda sim: len(pieces) < last or sim.stop())
    assert len(sim.barrier(to="-x", images=7)["image"]) == 7
    assert sim.last_stage["outcome"] == "stopped" and "barrier" not in sim.last_stage
