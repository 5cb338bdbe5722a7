"""A term written in Python: the sixfold anisotropy of a hexagonal film, e = -K6 Re (mx + i my)^6.

After a small tilt from an easy axis, m rings at the frequency that Kittel's formula gives.
"""
import numpy as np
from numpy.typing import NDArray

import midspin

Array = NDArray[np.float64]
MU0, GAMMA, Ms, K6, K_PLANE = 4e-7 * np.pi, 2.211e5, 8e5, 2e3, 4e5


def energy(m: Array, t: float) -> Array:
    return np.real(-K6 * (m[..., 0] + 1j * m[..., 1]) ** 6)


def field(m: Array, t: float) -> Array:
    """H = -(de/dm) / (mu0 Ms)."""
    slope = 6 * K6 / (MU0 * Ms) * (m[..., 0] + 1j * m[..., 1]) ** 5
    return np.stack([slope.real, -slope.imag, 0 * slope.real], axis=-1)


sim = midspin.Simulation(mesh={"cells": [4, 4, 1], "cell_size": [4e-9] * 3}, demag=False, initial=[1, 0.3, 0],
                         material={"Ms": Ms, "A": 1.3e-11, "Ku1": -K_PLANE})
sim.add_term("sixfold", field, energy)
sim.relax()
sim.m = sim.m + [0, 1e-3, 0]
sim.run(duration=1e-9, until="my < 0")

in_plane, out_of_plane = 36 * K6 / (MU0 * Ms), (2 * K_PLANE + 6 * K6) / (MU0 * Ms)
kittel = GAMMA * np.sqrt(in_plane * out_of_plane) / (2 * np.pi)
if sim.rank == 0:
    print(f"It rings at {1e-9 / (4 * sim.t):.3f} GHz; Kittel's formula gives {1e-9 * kittel:.3f} GHz")
