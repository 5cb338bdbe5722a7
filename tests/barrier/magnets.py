"""Samples with known barriers, and a chain of cells in numpy that shares nothing with midspin."""
from dataclasses import dataclass

import numpy as np
from program import GAMMA, MU0, PERMALLOY

MEV = 1.602176634e-22
K, MS, SIDE = 1e5, 8e5, 5e-9
H_K = 2 * K / (MU0 * MS)
MOMENT = {"mesh": {"cells": [1, 1, 1], "cell_size": [SIDE] * 3}, "demag": False, "initial": [0, 0, 1],
          "material": {"Ms": MS, "Ku1": K, "alpha": 0.1}}

# Spirit's core/test/test_solvers.cpp has this skyrmion's energy, and the energy and the mean mz of its saddle.
SKYRMION = {"lattice": {"type": "square", "constant": 3e-10, "cells": [16, 16, 1], "periodic": ["x", "y"],
                        "sites": [{"moment": 2}], "bonds": [{"shell": 1, "J": 10, "D_bulk": 6}]},
            "initial": {"texture": "skyrmion", "kind": "bloch", "polarity": -1, "radius": 9e-10,
                        "centre": [2.25e-9, 2.25e-9, 0]}}
SKYRMION_FIELD, SKYRMION_ENERGY, SADDLE_ENERGY, SADDLE_MZ = [0, 0, 25], -5849.6914, -5811.5244, 0.96657

# A patch with a corner cut off, whose ranks get unequal shares.
PATCH = {"mesh": {"cells": [13, 5, 2], "cell_size": [4e-9, 4e-9, 2e-9], "shape": "x + y > 9e-9"},
         "material": {**PERMALLOY, "alpha": 0.05}, "initial": [1, 0.1, 0]}

WIRE_A, WIRE_K = 1e-11, 1e6
WALL = np.sqrt(WIRE_A / WIRE_K)


def wire(cells, cell=WALL / 8, **mesh):
    return {"mesh": {"cells": [cells, 1, 1], "cell_size": [cell, 1e-9, 1e-9], **mesh}, "demag": False,
            "material": {"Ms": MS, "A": WIRE_A, "Ku1": WIRE_K, "Ku_axis": [1, 0, 0]}, "initial": [1, 0, 0]}


def wall_energy(cell=WALL / 8):
    """4 S sqrt(A K), with the first correction for cells of a finite size."""
    return 4e-18 * np.sqrt(WIRE_A * WIRE_K) * (1 - (cell / WALL)**2 / 24)


@dataclass
class Chain:
    """Cubes along x, with an easy axis z and a field B. Ms and alpha rise along it."""
    cells: int
    B: tuple
    A: float = 1e-11
    K: float = 5e5
    side: float = 1e-9

    def __post_init__(self):
        along = (np.arange(self.cells) + 0.5) / self.cells
        self.Ms, self.alpha = 6e5 + 3e5 * along, 0.05 + 0.4 * along

    def problem(self):
        return {"mesh": {"cells": [self.cells, 1, 1], "cell_size": [self.side] * 3}, "demag": False,
                "material": {"Ms": self.Ms[:, None, None], "alpha": self.alpha[:, None, None], "A": self.A,
                             "Ku1": self.K}, "initial": [0, 0, 1]}

    def energy(self, m):
        exchange = self.A / self.side**2 * (np.diff(m, axis=0)**2).sum()
        return self.side**3 * (exchange - self.K * (m[:, 2]**2).sum() - self.Ms @ m @ self.B)

    def derivatives(self, m):
        """The gradient and the Hessian, in a right-handed pair of directions at each spin."""
        steps = np.diff(np.eye(self.cells), axis=0)
        laplacian = 2 * self.A / self.side**2 * (steps.T @ steps)
        gradient = laplacian @ m - 2 * self.K * m * [0, 0, 1] - np.outer(self.Ms, self.B)
        first = np.cross(m, [0.3, 0.9, 0.1])
        first /= np.linalg.norm(first, axis=1)[:, None]
        frame = np.stack([first, np.cross(m, first)], 1).reshape(-1, 3)
        hessian = np.kron(laplacian, np.ones((2, 2))) * (frame @ frame.T)
        hessian -= 2 * self.K * np.kron(np.eye(self.cells), np.ones((2, 2))) * np.outer(frame[:, 2], frame[:, 2])
        hessian -= np.diag(np.repeat((gradient * m).sum(1), 2))
        return (np.repeat(gradient, 2, 0) * frame).sum(1), hessian

    def growth_rate(self, hessian, cells=None):
        """Of the linearised Landau-Lifshitz equation, on the last so many cells."""
        cells = cells or self.cells
        alpha, Ms = self.alpha[-cells:], self.Ms[-cells:]
        speed = GAMMA / (MU0 * Ms * (1 + alpha**2))
        motion = np.kron(np.diag(speed), [[0, -1], [1, 0]]) - np.kron(np.diag(speed * alpha), np.eye(2))
        return np.linalg.eigvals(motion @ hessian[-2 * cells:, -2 * cells:]).real.max()

    def attempt_frequency(self, start, saddle, cells=None):
        low, high = self.derivatives(start)[1], self.derivatives(saddle)[1]
        ratio = np.linalg.slogdet(low)[1] - np.linalg.slogdet(high)[1]
        return self.growth_rate(high, cells) / (2 * np.pi) * np.exp(ratio / 2)


def assert_is_path(path):
    """What holds of every result."""
    energy, summary = path["E_total"], path.summary
    top = summary["saddle_image"]
    assert list(path["image"]) == list(range(len(energy))) and path["distance"][0] == 0
    assert (np.diff(path["distance"]) > 0).all()
    assert energy.max() - energy[top] <= 1e-5 * path.barrier
    np.testing.assert_allclose(energy[top] - energy[[0, -1]], [path.barrier, summary["reverse_barrier"]], rtol=1e-9)
    np.testing.assert_array_equal(path.saddle, path.image(top))
