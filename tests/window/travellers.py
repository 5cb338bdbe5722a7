"""A wall that a field drives, and a skyrmion that a current drives."""
import numpy as np
from program import GAMMA, MU0

A, K, MS, ALPHA, B = 1e-11, 1e5, 4e5, 1, 0.1
WIDTH, CELL = np.sqrt(A / K), 2.5e-9
SPEED = ALPHA * GAMMA * B / MU0 * WIDTH / (1 + ALPHA ** 2)


def wall_at(place, coordinate="x", sign=1):
    return [0, f"{sign} / cosh(({coordinate} - {place}) / {WIDTH})",
            f"-({sign}) * tanh(({coordinate} - {place}) / {WIDTH})"]


def wire(cells=(64, 1, 1), shape=1, **keys):
    return {"mesh": {"cells": list(cells), "cell_size": [CELL] * 3, "shape": shape}, "demag": False,
            "material": {"Ms": MS, "A": A, "Ku1": K, "alpha": ALPHA}, "initial": wall_at(32 * CELL), **keys}


def film(cells, corner, **keys):
    """Its skyrmion starts at x = y = 0."""
    return {"mesh": {"cells": [*cells, 1], "cell_size": [2e-9, 2e-9, 1e-9], "origin": [*corner, 0]}, "demag": False,
            "material": {"Ms": 5.8e5, "A": 1.5e-11, "Ku1": 6e5, "D_interface": 3e-3, "alpha": 0.5},
            "initial": {"texture": "skyrmion", "centre": [0, 0, 0], "radius": 8e-9, "polarity": -1},
            "grains": {"size": 12e-9, "K_spread": 0.05}, **keys}


CURRENT = {"zhang_li": {"current_density": [-3e12, 0, 0], "beta": 0.3}}
