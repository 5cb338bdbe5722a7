"""Magnets at rest, with their dense linearisations. Each is too large for the stage's own dense solver."""
from functools import cache

import numpy as np
from dense import Linearisation, simulation
from program import MU0, PERMALLOY

STANDARD = {"mesh": {"cells": [24, 24, 2], "cell_size": [5e-9, 5e-9, 5e-9]},
            "material": {**PERMALLOY, "alpha": 0.008, "gamma": 2.210173e5}, "initial": [1, 0.7, 0]}
STANDARD_B = list(MU0 * 8e4 * np.array([1, 0.7, 0]) / np.hypot(1, 0.7))


@cache
def patchwork():
    """Two materials, a hole, frozen cells, and most terms. Gives the simulation, its field, and the dense answer."""
    right = {"Ms": 1.1e6, "A": 2e-11, "alpha": 0.03, "gamma": 1.9e5, "Kc1": 3e4, "D_bulk": 4e-4}
    sim = simulation(
        mesh={"cells": [13, 7, 2], "cell_size": [4e-9, 5e-9, 3e-9], "shape": "(x - 2e-8)^2 + (y - 2e-8)^2 > 4e-17"},
        material={**PERMALLOY, "alpha": 0.01, "Ku1": 5e4, "Ku2": 1e4, "Ku_axis": [0, 1, 1], "D_interface": 5e-4,
                  "frozen": "x < 4e-9 && y < 1e-8"},
        regions=[{"name": "right", "where": "x > 3.2e-8", "material": right}], initial=[1, 0.3, 0.1])
    B = [0.15, 0.02, 0.05]
    sim.relax(B=B, max_torque=1e-4)
    return sim, B, Linearisation(sim, sim.field("alpha"), sim.field("gamma"), sim.field("frozen") != 0)


def honeycomb(cells, demag=True, periodic=("x", "y"), alpha=0.02):
    """A canted ferrimagnet with every kind of bond."""
    lattice = {"type": "honeycomb", "constant": 4e-10, "cells": cells, "periodic": list(periodic),
               "sites": [{"name": "A", "moment": 3, "K": 0.4, "K_axis": [0.3, 0, 1]}, {"name": "B", "moment": 1.5}],
               "bonds": [{"shell": 1, "J": -2, "biquadratic": 0.2, "D_interface": 0.1}, {"shell": 2, "J": 0.3}]}
    sim = simulation(lattice=lattice, demag=demag, material={"alpha": alpha})
    sim.m = np.broadcast_to([[0.1, 0, 1], [0, 0.1, -1]], (*sim.shape, 3))
    B = [1, 0.5, 1]
    sim.relax(B=B, max_torque=1e-2)
    return sim, B
