"""Small simulations with known answers."""
import numpy as np

import midspin

MU0, GAMMA, MS = 4e-7 * np.pi, 2.211e5, 8e5
CELLS, CELL = (13, 7, 2), 3e-9
FILM = {"mesh": {"cells": list(CELLS), "cell_size": [CELL] * 3}, "material": {"Ms": MS, "A": 1.3e-11, "alpha": 0.05},
        "initial": [1, 0.3, 0.1]}


def film(**keys):
    return midspin.Simulation(**{**FILM, **keys})


def spins(alpha=0, **keys):
    """Free spins along x."""
    return film(**{"material": {"Ms": MS, "alpha": alpha}, "demag": False, "initial": [1, 0, 0], **keys})


def precession(alpha, B, t):
    """Of a free spin that starts along x, in a field along z."""
    phase = GAMMA * B / MU0 * t / (1 + alpha**2)
    return np.array([np.cos(phase), np.sin(phase), np.sinh(alpha * phase)]) / np.cosh(alpha * phase)


def mean(sim):
    return np.array([sim.measure(column) for column in ("mx", "my", "mz")])


def random_state(seed=1, shape=CELLS):
    m = np.random.default_rng(seed).normal(size=(*shape, 3))
    return m / np.linalg.norm(m, axis=-1, keepdims=True)
