"""What partly filled cells gain on a coarse mesh: the figures of the manual."""
import midspin
import numpy as np
import pytest
from program import PERMALLOY

COARSE, FINE = 5e-9, 1.25e-9


def disc(radius, thickness, cell, samples, **keys):
    count = 2 * int(np.ceil(radius / cell))
    mesh = {"cells": [count, count, 1], "cell_size": [cell, cell, thickness], "origin": [-count * cell / 2] * 2 + [0],
            "shape": f"x^2 + y^2 < {radius}^2", "edge_samples": samples}
    return midspin.Simulation(mesh=mesh, material={**PERMALLOY, "alpha": 0.01}, progress=False, **keys)


def gyration(radius, cell, samples):
    """In Hz, from the angle of the mean m after a field has gone. A core that moves by less than a cell is pinned."""
    sim = disc(radius, 10e-9, cell, samples, initial="vortex")
    sim.relax(B=[1e-2, 0, 0])
    sim.run(duration=3e-9, table_every=2e-11, accuracy=1e-3)
    angle = np.unwrap(np.angle(sim.table["mx"] + 1j * sim.table["my"]))
    return abs(np.polyfit(sim.table["t"][10:], angle[10:], 1)[0]) / (2 * np.pi)


def fourfold(radius, samples):
    """The energy density in a field along a diagonal, less that in one along x, in J/m^3."""
    energies = []
    for angle in 0, np.pi / 4:
        direction = np.array([np.cos(angle), np.sin(angle), 0])
        sim = disc(radius, 5e-9, COARSE, samples, initial=direction)
        sim.relax(B=0.02 * direction, check_stability=False)
        energies.append(sim.measure("E_total"))
    return (energies[1] - energies[0]) / (np.pi * radius ** 2 * 5e-9)


def test_a_vortex_gyrates_nearer_the_converged_frequency():
    errors = []
    for radius in 50e-9, 80e-9:
        converged = gyration(radius, FINE, 8)
        errors.append([gyration(radius, COARSE, samples) / converged - 1 for samples in (1, 8)])
        print(f"radius {radius}: {converged:.5g} Hz; the staircase and 8 samples are off by {errors[-1]}")
    staircase, filled = np.abs(errors).T
    assert (filled < staircase).all()


@pytest.mark.parametrize("radius", [47e-9, 50e-9, 75e-9, 100e-9])
def test_a_disc_loses_most_of_its_false_anisotropy(radius):
    staircase, filled = fourfold(radius, 1), fourfold(radius, 8)
    print(f"radius {radius}: {staircase:.3g} J/m^3 with the staircase, and {filled:.3g} with 8 samples")
    assert abs(filled) < 0.5 * abs(staircase)
