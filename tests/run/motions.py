"""Random motions whose exact or linearised course is known, for the tests of a stage's error.

Each function draws a problem of one run stage, without its step. The spins rest along z."""
from dataclasses import dataclass
from typing import Callable

import numpy as np
from program import GAMMA, MU0

RATE = GAMMA / MU0  # rad/(s T)
MS, CELL = 8e5, 5e-9
ROWS = 37


@dataclass
class Motion:
    problem: dict
    exact: Callable  # from times to m[time, site, component]
    frequency: float  # rad/s, of the motion that matters
    lifetime: float  # s: how long its error adds up

    @property
    def stage(self):
        return self.problem["stages"][0]

    def true_error(self, result):
        """The largest RMS distance from the exact state, over 0.7 of the farthest that this gets from its start."""
        duration = self.stage["duration"]
        exact = self.exact(np.linspace(0, duration, ROWS + 1))
        if "snapshot_every" in self.stage:
            got = np.array([result.field(f"go_m_{row:06d}") for row in range(ROWS + 1)])
        else:
            got = result.mean()
        course = self.exact(np.linspace(0, duration, 1000))
        swing = np.linalg.norm(course - course[0], axis=(1, 2)).max()
        return np.linalg.norm(got.reshape(exact.shape) - exact, axis=(1, 2)).max() / (0.7 * swing)


def between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def problem(material, initial, duration, cells=1, **stage):
    output = "table_every" if cells == 1 else "snapshot_every"
    return {"mesh": {"cells": [cells, 1, 1], "cell_size": [CELL] * 3}, "demag": False, "initial": initial,
            "material": {"Ms": MS, **material},
            "stages": [{"name": "go", "type": "run", "duration": duration, output: duration / ROWS, **stage}]}


def cone(tilt, frequency, growth):
    """A spin that turns evenly about z, while the tangent of half its tilt grows exponentially."""
    def exact(t):
        polar, azimuth = 2 * np.arctan(np.tan(tilt / 2) * np.exp(growth * t)), frequency * t
        return np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], -1)[:, None]
    return exact


def linearised(stiffness_x, stiffness_y, alpha, start_x, drive_x=0, frequency=1, up=1):
    """Small motion, where the field on the sites is -stiffness m + drive_x sin(frequency t), in tesla."""
    count = len(start_x)
    sense, one, none = np.diag(up * np.ones(count)), np.eye(count), np.zeros((count, count))
    mobility = RATE / (1 + alpha**2) * np.block([[alpha * one, sense], [-sense, alpha * one]])
    matrix = -mobility @ np.block([[stiffness_x, none], [none, stiffness_y]])
    force = mobility[:, :count] @ (drive_x * np.ones(count))
    forced = np.linalg.solve(1j * frequency * np.eye(2 * count) - matrix, force)
    rates, modes = np.linalg.eig(matrix)
    shares = np.linalg.solve(modes, np.concatenate([start_x, np.zeros(count)]) - forced.imag)

    def exact(t):
        ringing = (np.exp(np.outer(t, rates)) * shares) @ modes.T
        both = ringing.real + np.outer(np.exp(1j * frequency * t), forced).imag
        x, y = both[:, :count], both[:, count:]
        return np.stack([x, y, up * np.sqrt(1 - x**2 - y**2)], -1)
    return exact


def free(random):
    """Near a tilt of 0.96 rad the midpoint rule's leading error vanishes, which the estimate does not know."""
    tilt, field, alpha = between(random, 1e-7, 0.6), between(random, 0.03, 3), between(random, 1e-4, 0.3)
    tilt = random.choice([tilt, tilt, 1.5])
    frequency = RATE * field / (1 + alpha**2)
    duration = between(random, 20, 200) / frequency
    return Motion(problem({"alpha": alpha}, [np.sin(tilt), 0, np.cos(tilt)], duration, B=[0, 0, field]),
                  cone(tilt, frequency, -alpha * frequency), frequency, min(duration, 0.4 / (alpha * frequency)))


def switching(random):
    """A spin torque overcomes the damping, and turns a spin over from a tiny tilt."""
    tilt, field, alpha = between(random, 1e-7, 1e-2), between(random, 0.1, 1), between(random, 0.03, 0.1)
    torque = alpha * field * random.uniform(2, 4)  # T
    rate = RATE / (1 + alpha**2)
    frequency, growth = rate * (field + alpha * torque), rate * (torque - alpha * field)
    duration = (np.log(2 / tilt) + 3) / growth
    current = -torque * 2 * 1.602176634e-19 * MS * CELL / 1.054571817e-34
    keys = {"B": [0, 0, field], "slonczewski": {"current_density": current, "polarizer": [0, 0, 1], "polarization": 1}}
    return Motion(problem({"alpha": alpha}, [np.sin(tilt), 0, np.cos(tilt)], duration, **keys),
                  cone(tilt, frequency, growth), frequency, duration / 3)


def elliptical(random, detuning=None):
    """One spin with a hard axis. It rings down, or is driven from rest at (1 + detuning) times its own frequency."""
    amplitude, field, alpha = between(random, 1e-7, 1e-3), between(random, 0.03, 1), between(random, 1e-3, 0.05)
    stiffness = [field, field * between(random, 1, 12)][::random.choice([1, -1])]
    own = RATE * np.sqrt(np.prod(stiffness))
    decay, frequency = alpha * RATE * np.mean(stiffness), own * (1 + (detuning or 0))
    duration = ROWS * np.pi * (random.integers(4) + 0.38) / frequency  # the rows see all of the ellipse
    material = {"alpha": alpha, "Ku1": -MS * (max(stiffness) - field) / 2,
                "Ku_axis": [*np.eye(3)[np.argmax(stiffness)]]}
    matrices = np.reshape(stiffness, (2, 1, 1))
    if detuning is None:
        return Motion(problem(material, [amplitude, 0, 1], duration, B=[0, 0, field]),
                      linearised(*matrices, alpha, [amplitude]), own, min(duration, 0.4 / decay))
    drive = amplitude * field * np.hypot(detuning, (decay + 1 / duration) / own)
    return Motion(problem(material, [0, 0, 1], duration, B=[f"{drive} * sin({frequency} * t)", 0, field]),
                  linearised(*matrices, alpha, [0], drive, frequency), max(own, frequency),
                  min(duration, 1 / decay) / (2 if detuning == 0 else 5))


def resonant(random):
    return elliptical(random, 0)


def detuned(random):
    return elliptical(random, between(random, 0.02, 0.8) * random.choice([-1, 1, 2]))


def chain(cells, field, exchange):
    """The stiffness of a chain with free ends, and the centres of its cells in units of its length."""
    differences = np.diff(np.eye(cells), axis=0)
    return field * np.eye(cells) + exchange * differences.T @ differences, (np.arange(cells) + 0.5) / cells


def waves(random):
    """A long standing wave, and a faint short one that the steps need not resolve."""
    cells, field, exchange = 24, between(random, 0.05, 0.3), between(random, 0.3, 3)
    amplitude, alpha, faint = between(random, 1e-7, 1e-3), between(random, 1e-4, 0.02), between(random, 1e-5, 1e-3)
    stiffness, x = chain(cells, field, exchange)
    short = random.integers(12, cells)
    start = amplitude * (np.cos(np.pi * x) + faint * np.cos(short * np.pi * x))
    formula = f"{amplitude} * (cos(pi * x / {cells * CELL}) + {faint} * cos({short} * pi * x / {cells * CELL}))"
    frequency = RATE * np.linalg.eigvalsh(stiffness)[1]
    duration = between(random, 20, 100) / frequency
    material = {"alpha": alpha, "A": exchange * MS * CELL**2 / 2}
    return Motion(problem(material, [formula, 0, 1], duration, cells, B=[0, 0, field]),
                  linearised(stiffness, stiffness, alpha, start), frequency, min(duration, 0.4 / (alpha * frequency)))


def antenna(random):
    """Two cells of a long chain are driven, and send out waves."""
    cells, field, exchange = 150, between(random, 0.1, 0.3), between(random, 0.1, 0.5)
    alpha = between(random, 5e-3, 0.05)
    stiffness, x = chain(cells, field, exchange)
    frequency, drive = RATE * (field + exchange * random.uniform(0.2, 1.5)), between(random, 1e-7, 1e-4)
    duration = between(random, 50, 200) / frequency
    formula = f"{drive} * sin({frequency} * t) * (abs(x - {60 * CELL}) < {CELL})"
    material = {"alpha": alpha, "A": exchange * MS * CELL**2 / 2}
    exact = linearised(stiffness, stiffness, alpha, 0 * x, drive * (abs(x * cells - 60) < 1), frequency)
    return Motion(problem(material, [0, 0, 1], duration, cells, B=[formula, 0, field]), exact, frequency,
                  min(duration, 1 / (alpha * frequency)) / 2)


def antiferromagnet(random):
    """A ring of two sites with an easy axis. It rings down, or is driven near its resonance."""
    coupling, easy, moment = between(random, 2, 20), between(random, 0.05, 1), 2  # meV, meV, Bohr magnetons
    amplitude, alpha = between(random, 1e-7, 1e-3), between(random, 1e-4, 3e-3)
    exchange, anisotropy = (2 * energy * 1.602176634e-22 / (moment * 9.2740100783e-24) for energy in (coupling, easy))
    stiffness = anisotropy * np.eye(2) + exchange * np.ones((2, 2))
    own = RATE * np.sqrt(anisotropy * (anisotropy + 2 * exchange))
    duration, frequency = between(random, 30, 200) / own, own * random.choice([1, 1.1])
    start, drive = (amplitude, 0) if random.random() < 0.5 else (0, 0.1 * amplitude * anisotropy)
    whole = {"lattice": {"type": "square", "constant": 3e-10, "cells": [2, 1, 1], "periodic": ["x"],
                         "sites": [{"moment": moment, "K": easy, "K_axis": [0, 0, 1]}],
                         "bonds": [{"shell": 1, "J": -coupling}]},
             "material": {"alpha": alpha}, "initial": [f"{start} * (x < 1e-10)", 0, "cos(pi * x / 3e-10)"],
             "stages": problem({}, [], duration, 2, B=[f"{drive} * sin({frequency} * t)", 0, 0])["stages"]}
    exact = linearised(stiffness, stiffness, alpha, [start, 0], drive, frequency, np.array([1, -1]))
    return Motion(whole, exact, own, min(duration, 1 / (alpha * RATE * (exchange + anisotropy))) / 2)


KINDS = [free, switching, elliptical, resonant, detuned, waves, antenna, antiferromagnet]
