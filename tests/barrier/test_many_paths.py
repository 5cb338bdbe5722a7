"""Harder samples, whose barrier must not depend on the number of images."""
import numpy as np
import pytest
from magnets import WALL, Chain, assert_is_path, wall_energy, wire
from program import PERMALLOY

import midspin

DISC = {"cells": [30, 30, 1], "cell_size": [2e-9, 2e-9, 1e-9], "shape": "(x - 30e-9)^2 + (y - 30e-9)^2 < (30e-9)^2"}
DOT = {"mesh": DISC, "material": {"Ms": 1e6, "A": 1.5e-11, "Ku1": 9e5}, "initial": [0, 0, 1]}
VORTEX = {"mesh": {"cells": [24, 24, 1], "cell_size": [4e-9, 4e-9, 15e-9],
                   "shape": "(x - 48e-9)^2 + (y - 48e-9)^2 < (48e-9)^2"}, "material": PERMALLOY, "initial": "vortex"}
SKYRMION = {"texture": "skyrmion", "polarity": -1}
CASES = {
    "dot": (DOT, [0, 0, 0], [0, 0, -1]), "dot in a field": (DOT, [0, 0, -0.2], [0, 0, -1]),
    "strip": ({"mesh": {"cells": [100, 8, 1], "cell_size": [4e-9, 4e-9, 3e-9]}, "material": PERMALLOY},
              [0, 0, 0], "-x"),
    "core": (VORTEX, [0, 0, 0], {"texture": "vortex", "polarity": -1}),
    "circulation": (VORTEX, [0, 0, 0], {"texture": "vortex", "circulation": -1}),
    "skyrmion on a mesh": ({"mesh": {"cells": [48, 48, 1], "cell_size": [1e-9] * 3, "periodic": ["x", "y"]},
                            "material": {"Ms": 5.8e5, "A": 1.5e-11, "Ku1": 6e5, "D_interface": 3e-3}, "demag": False,
                            "initial": {**SKYRMION, "radius": 8e-9}}, [0, 0, 0], "z"),
    "skyrmion on a lattice": ({"lattice": {"type": "triangular", "constant": 3e-10, "cells": [36, 36, 1],
                                           "periodic": ["x", "y"], "sites": [{"moment": 3, "K": 0.4}],
                                           "bonds": [{"shell": 1, "J": 7, "D_interface": 1.3}]},
                               "initial": {**SKYRMION, "radius": 1.5e-9}}, [0, 0, 1], "z")}


@pytest.mark.filterwarnings("ignore:.*neighbouring cells")
@pytest.mark.parametrize("name", CASES)
def test_images_do_not_matter(name):
    problem, B, to = CASES[name]
    sim = midspin.Simulation(**problem)
    sim.relax(B=B)
    barriers = []
    for images in 8, 11, 16, 20:
        path = sim.barrier(to=to, B=B, images=images, attempt_frequency=False)
        assert_is_path(path)
        assert path.summary["unstable_modes"] == 1
        barriers.append(path.barrier)
    np.testing.assert_allclose(barriers, barriers[0], rtol=1e-6)


@pytest.mark.filterwarnings("error")
def test_random_wires():
    random = np.random.default_rng(1)
    for _ in range(40):
        cell = WALL / random.uniform(4, 10)
        cells, images = int(random.uniform(25, 300) * WALL / cell), int(random.integers(3, 30))
        path = midspin.Simulation(**wire(cells, cell), seed=int(random.integers(99))).barrier(to="-x", images=images)
        assert_is_path(path)
        assert path.barrier == pytest.approx(wall_energy(cell), rel=1e-4, abs=0), (cells, cell, images)


def test_work_hardly_grows_as_cells_shrink():
    def iterations(parts):
        sim = midspin.Simulation(**wire(20 * parts, WALL / parts))
        sim.relax(B=[-0.5, 0.2, 0])
        return sim.barrier(to="-x", B=[-0.5, 0.2, 0], attempt_frequency=False).summary["linear_iterations"]

    assert iterations(32) < 1.5 * iterations(4)


def test_attempt_frequency_of_a_large_sample():
    """The nucleus is at the end where Ms is largest, so a short piece gives the rate of growth."""
    chain = Chain(2100, (0.2, 0.1, -0.3))
    sim = midspin.Simulation(**chain.problem())
    sim.relax(B=chain.B)
    wall = [0.3, 0.1, "(2.09e-6 - x) / 1e-8"]
    path = sim.barrier(to="-z", via=[wall], B=chain.B, attempt_frequency=True, images=40)
    exact = chain.attempt_frequency(path.image(0).reshape(-1, 3), path.saddle.reshape(-1, 3), 150)
    assert path.summary["attempt_frequency"] == pytest.approx(exact, rel=0.01)
    assert 0 < path.summary["attempt_frequency_error"] < 0.01 * exact
