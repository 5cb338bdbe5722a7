"""Small problems that several tests share."""
import numpy as np
from program import GAMMA, PERMALLOY

TWISTED = ["cos(x / 2e-8)", "sin(x / 2e-8) * cos(y / 3e-8)", "0.3 + z / 3e-8"]


def film(alpha=0.02, cells=(21, 10, 1), **stage):
    """A stiff, smooth patch of permalloy with demag, set in motion."""
    run = {"name": "run", "type": "run", "duration": 2e-11, "dt": 5e-13, "B": [-0.02, 0.01, 0], **stage}
    return {"mesh": {"cells": list(cells), "cell_size": [2.5e-9, 2.5e-9, 3e-9]},
            "material": {**PERMALLOY, "alpha": alpha}, "initial": TWISTED,
            "stages": [{key: value for key, value in run.items() if value is not None}]}


def macrospin(alpha=0.1, H=1e5, **stage):
    """One spin that starts along x, in a field along z."""
    return {"mesh": {"cells": [1, 1, 1], "cell_size": [5e-9] * 3}, "material": {"Ms": 8e5, "alpha": alpha},
            "demag": False, "initial": [1, 0, 0],
            "stages": [{"name": "run", "type": "run", "H": [0, 0, H], **stage}]}


def precession(t, alpha=0.1, H=1e5):
    """The exact motion of that spin."""
    angle = GAMMA * H * np.asarray(t) / (1 + alpha**2)
    across = 1 / np.cosh(alpha * angle)
    return np.stack([across * np.cos(angle), across * np.sin(angle), np.tanh(alpha * angle)], -1)
