"""An independent answer: the Landau-Lifshitz equation linearised by differences of H_eff, and solved densely."""
from contextlib import nullcontext

import numpy as np
import pytest
from program import GAMMA, MU0

import midspin

BOHR_MAGNETON, MILLI_EV = 9.2740100783e-24, 1.602176634e-22


def simulation(**problem):
    return midspin.Simulation(progress=False, **problem)


def warns(sim, words):
    """Only the first rank does."""
    return pytest.warns(UserWarning, match=words) if sim.rank == 0 else nullcontext()


def chain(cells, J, initial=(0, 0, 1), alpha=0, **site):
    """A ring of moments of 2 Bohr magnetons, 0.3 nm apart."""
    lattice = {"type": "chain", "constant": 3e-10, "cells": [cells, 1, 1], "periodic": ["x"],
               "sites": [{"name": "A", "moment": 2, **site}], "bonds": [{"shell": 1, "J": J}]}
    return simulation(lattice=lattice, material={"alpha": alpha}, initial=initial)


def hertz(meV):
    """The frequency of such a moment in a field that gives it this energy."""
    return meV * MILLI_EV / (2 * BOHR_MAGNETON * MU0) * GAMMA / (2 * np.pi)


class Linearisation:
    """dv/dt = matrix v + push h, for the two components of v at each spin that can move, in the last stage's field."""

    def __init__(self, sim, alpha=0.0, gamma=GAMMA, frozen=False):
        self.m = sim.m
        self.free = self.m.any(-1) & ~np.asarray(frozen)
        m = self.m[self.free]
        alpha, gamma = (np.broadcast_to(value, self.free.shape)[self.free][:, None] for value in (alpha, gamma))
        first = np.cross(m, [0.36, 0.48, 0.8])
        first /= np.linalg.norm(first, axis=-1, keepdims=True)
        self.frames = np.stack([first, np.cross(m, first)], 1)

        def velocity(spins, field):
            torque = np.cross(spins, field)
            rate = -gamma / (1 + alpha**2) * (torque + alpha * np.cross(spins, torque))
            return np.einsum("nac,nc->na", self.frames, rate).ravel()

        def moved(site, part, step):
            state, spins = self.m.copy(), m.copy()
            spins[site] = np.cos(step) * m[site] + np.sin(step) * self.frames[site, part]
            state[self.free] = spins
            sim.m = state
            return velocity(spins, sim.field("H_eff")[self.free])

        step = 1e-5
        self.matrix = np.stack([(moved(site, part, step) - moved(site, part, -step)) / (2 * step)
                                for site in range(len(m)) for part in (0, 1)], 1)
        self.push = lambda field: velocity(m, np.broadcast_to(field, self.m.shape)[self.free])
        sim.m = self.m

    def modes(self):
        """Frequencies and linewidths, by rising frequency."""
        rates = np.linalg.eigvals(self.matrix)
        rates = rates[rates.imag > 0]
        rates = rates[np.argsort(rates.imag)]
        return rates.imag / (2 * np.pi), -rates.real / np.pi

    def motion(self, drive, frequency):
        """The complex amplitude of m under a drive in tesla."""
        size = len(self.matrix)
        v = np.linalg.solve(-2j * np.pi * frequency * np.eye(size) - self.matrix, self.push(np.asarray(drive) / MU0))
        field = np.zeros(self.m.shape, complex)
        field[self.free] = np.einsum("na,nac->nc", v.reshape(-1, 2), self.frames)
        return field


def mean_motion(response):
    return np.stack([response[f"m{axis}_re"] + 1j * response[f"m{axis}_im"] for axis in "xyz"], -1)


def assert_modes(found, frequency, linewidth, rtol=1e-6):
    np.testing.assert_allclose(found["frequency"], frequency, rtol=rtol)
    np.testing.assert_allclose(found["linewidth"], linewidth, rtol=10 * rtol, atol=1e-9 * np.max(frequency))
