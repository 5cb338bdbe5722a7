"""Walls and cores that are put at known places, between the cells."""
import contextlib

import midspin
import numpy as np
import pytest
from travellers import CELL, WIDTH, wall_at, wire

PLACES = [(61.3e-9, 40.0e-9), (80.0e-9, 53.7e-9), (97.1e-9, 31.2e-9)]


def found(feature, problem):
    sim = midspin.Simulation(**problem)
    sim.evaluate(track=feature)
    return [sim.table[name][-1] for name in ("wall_position", "core_x", "core_y") if name in sim.table]


def layers(cells, initial):
    """Two antiparallel ones over a third that is pinned."""
    mirrored = [f"-({part})" for part in initial]
    return wire([*cells, 3], initial=initial,
                regions=[{"where": f"z > {CELL}", "initial": mirrored},
                         {"where": f"z > {2 * CELL}", "initial": [0, 0, 1]}])


def skyrmion(x, y, radius=12e-9):
    angle = f"2 * atan2(sinh({radius} / 5e-9), sinh(hypot(x - {x}, y - {y}) / 5e-9))"
    return [f"sin({angle}) * cos(atan2(y - {y}, x - {x}))", f"sin({angle}) * sin(atan2(y - {y}, x - {x}))",
            f"cos({angle})"]


@pytest.mark.parametrize("x, _", PLACES)
def test_a_wall(x, _):
    head_to_head = [f"-tanh((x - {x}) / 1e-8)", f"1 / cosh((x - {x}) / 1e-8)", 0]
    tail = 2 * WIDTH * np.exp(-min(x - 16e-9, 160e-9 - x) / WIDTH)  # the ends of the wire are not quite the domains
    tilted = wall_at(f"{x} - 0.5 * (y - 6.25e-9)")
    for problem in (wire(initial=wall_at(x)), wire([64, 5, 2], initial=wall_at(x, sign=-1)),
                    wire([64, 5, 1], initial=tilted),
                    wire([3, 64, 1], initial=wall_at(x, "y")), wire([70, 4, 1], "x > 6e-9 + y", initial=head_to_head),
                    layers([64, 2], wall_at(x))):
        assert found("domain_wall", problem) == pytest.approx([x], rel=0, abs=0.005 * CELL + tail)


@pytest.mark.parametrize("x, y", PLACES)
def test_a_skyrmion(x, y):
    for problem in wire([60, 36, 1], initial=skyrmion(x, y)), layers([60, 36], skyrmion(x, y)):
        assert found("skyrmion", problem) == pytest.approx([x, y], rel=0, abs=0.01 * CELL)


def test_a_skyrmion_that_fills_most_of_a_disc():
    problem = wire([32, 32, 1], "hypot(x - 4e-8, y - 4e-8) < 4e-8", initial=skyrmion(41e-9, 40e-9, 29e-9))
    assert found("skyrmion", problem) == pytest.approx([41e-9, 40e-9], rel=0, abs=0.01 * CELL)


@pytest.mark.parametrize("polarity", [1, -1])
@pytest.mark.parametrize("x, y", PLACES)
def test_a_vortex_core(x, y, polarity):
    vortex = {"texture": "vortex", "centre": [x, y, 0], "polarity": polarity}
    assert found("vortex", wire([60, 36, 2], initial=vortex)) == pytest.approx([x, y], rel=0, abs=0.03 * CELL)


def test_a_skyrmion_across_a_periodic_edge():
    problem = wire([40, 36, 1], initial=skyrmion(51e-9, 40e-9))
    problem["mesh"]["periodic"] = ["x", "y"]
    sim = midspin.Simulation(**problem)
    for _ in range(9):
        sim.m = np.roll(sim.m, (6, -5), (0, 1))
        sim.evaluate(track="skyrmion")
    np.testing.assert_allclose(sim.table["core_x"], 51e-9 + 6 * CELL * np.arange(1, 10), rtol=0, atol=0.01 * CELL)
    np.testing.assert_allclose(sim.table["core_y"], 40e-9 - 5 * CELL * np.arange(1, 10), rtol=0, atol=0.01 * CELL)


def test_a_skyrmion_on_a_honeycomb_antiferromagnet():
    lattice = {"type": "honeycomb", "constant": 3e-9, "cells": [40, 30, 1], "sites": [{"moment": 1}],
               "bonds": [{"shell": 1, "J": -1}]}
    sim = midspin.Simulation(lattice=lattice, initial=skyrmion(80.4e-9, 39.3e-9))
    sim.m = sim.m * np.array([1, -1])[:, None]
    sim.evaluate(track="skyrmion")
    assert [sim.measure("core_x"), sim.measure("core_y")] == pytest.approx([80.4e-9, 39.3e-9], rel=0, abs=3e-11)


@pytest.mark.parametrize("feature", ["domain_wall", "skyrmion", "vortex"])
def test_nothing_to_find_gets_a_warning(feature, world):
    with pytest.warns(Warning, match="there is no") if world.rank == 0 else contextlib.nullcontext():
        assert not any(found(feature, wire([9, 9, 1], initial=[0, 0, 1])))
