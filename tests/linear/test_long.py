"""Modes against a ring-down, and samples with soft, degenerate or overdamped modes against a dense solve."""
import numpy as np
import pytest
from dense import Linearisation, assert_modes, hertz, mean_motion, simulation
from program import EXAMPLES, PERMALLOY
from samples import STANDARD, STANDARD_B
from scipy.optimize import curve_fit

import midspin


def test_the_peaks_of_a_ring_down():
    sim = simulation(**STANDARD)
    sim.relax(B=STANDARD_B)
    modes, rest = sim.modes(B=STANDARD_B, count=4), sim.m
    sim.m = rest + 1e-4 * (modes.profile(0) + modes.profile(3)).real
    sim.table.clear()
    sim.run(B=STANDARD_B, duration=2e-9, table_every=5e-12, dt=1e-12, method="gauss_4")

    def ring(t, *lines):
        return sum(size * np.exp(-np.pi * width * t) * np.cos(2 * np.pi * f * t + phase)
                   for size, phase, f, width in np.reshape(lines, (2, 4)))

    fit = curve_fit(ring, sim.table["t"] * 1e9, sim.table["mz"] * 1e5, [1, 1, 8.25, 0.2, 1, 1, 11.25, 0.2])[0]
    np.testing.assert_allclose(fit[2::4] * 1e9, modes["frequency"][[0, 3]], rtol=1e-5)
    np.testing.assert_allclose(fit[3::4] * 1e9, modes["linewidth"][[0, 3]], rtol=1e-4)


@pytest.mark.parametrize("alpha", [0, 0.01])
def test_a_vortex(alpha):
    sim = simulation(mesh={"cells": [22, 22, 1], "cell_size": [4e-9, 4e-9, 2e-8],
                           "shape": "hypot(x - 4.4e-8, y - 4.4e-8) < 4.4e-8"},
                     material={**PERMALLOY, "alpha": alpha}, initial={"texture": "vortex"})
    sim.relax(max_torque=1e-4)
    dense = Linearisation(sim, alpha)
    frequency, linewidth = dense.modes()
    assert_modes(sim.modes(count=8), frequency[:8], linewidth[:8])
    response = sim.response(drive=[1e-4, 0, 0], frequency_from=0, frequency_to=3e10, steps=6)
    for f, found in zip(response["frequency"], mean_motion(response)):
        exact = dense.motion([1e-4, 0, 0], f)[dense.free].mean(0)
        np.testing.assert_allclose(found, exact, rtol=0, atol=1e-5 * abs(exact).max())


def test_a_lattice_skyrmion():
    sim = midspin.Simulation.from_file(EXAMPLES / "lattice_skyrmion.yaml", progress=False)
    sim.run_stages()
    B = sim.problem["stages"][-1]["B"]
    found = sim.modes(B=B, count=8)
    sim.relax(B=B, max_torque=1e-2)
    frequency, linewidth = Linearisation(sim, sim.problem["material"]["alpha"]).modes()
    np.testing.assert_allclose(found["frequency"], frequency[:8], rtol=1e-6, atol=1e-7 * frequency[7])


@pytest.mark.parametrize("near", [0, 3e12])
def test_every_copy_of_a_fourfold_or_eightfold_level_is_found(near):
    side = 20
    sim = simulation(lattice={"type": "square", "constant": 3e-10, "cells": [side, side, 1], "periodic": ["x", "y"],
                              "sites": [{"name": "A", "moment": 2}], "bonds": [{"shell": 1, "J": 10}]},
                     initial=[0, 0, 1])
    line = 1 - np.cos(2 * np.pi * np.arange(side) / side)
    exact = hertz(20) * np.add.outer(line, line).ravel()
    exact = np.sort(exact[np.argsort(abs(exact - near))[:25]])
    np.testing.assert_allclose(sim.modes(count=25, near=near)["frequency"], exact, rtol=1e-7, atol=1e-6 * exact[-1])


def test_a_free_wall_has_one_zero_mode():
    sim = simulation(mesh={"cells": [300, 1, 1], "cell_size": [1e-9] * 3}, demag=False,
                     initial={"texture": "domain_wall"},
                     material={**PERMALLOY, "Ku1": 5e5, "Ku_axis": [0, 0, 1], "alpha": 0.01})
    sim.relax()
    modes = sim.modes(count=3)
    gap = 2.211e5 * 2 * 5e5 / (4e-7 * np.pi * PERMALLOY["Ms"]) / (2 * np.pi)
    assert modes["frequency"][0] < 1e-5 * gap and modes["frequency"][1] == pytest.approx(gap, rel=1e-2)


@pytest.mark.parametrize("seed", range(12))
def test_random_samples(seed):
    random = np.random.default_rng(seed)
    alpha = random.choice([0, 1e-3, 0.02, 0.2])
    material = {"Ms": random.uniform(2e5, 1.4e6), "A": random.uniform(5e-12, 3e-11), "alpha": alpha,
                "Ku1": random.uniform(-2e5, 5e5), "Ku_axis": random.normal(size=3), "Kc1": random.uniform(-5e4, 5e4),
                "D_interface": random.uniform(0, 1e-3), "B1": 1e6, "B2": 2e6, "strain": random.normal(size=6) * 1e-3}
    cells = random.permutation([random.integers(9, 14), random.integers(5, 9), random.integers(2, 4)])
    sim = simulation(mesh={"cells": cells, "cell_size": random.uniform(2e-9, 6e-9, 3),
                           "periodic": [axis for axis in "xy" if random.random() < 0.4]},
                     material=material, demag=bool(seed % 3), initial=random.normal(size=3))
    B = random.normal(size=3) * 0.1
    sim.relax(B=B, max_torque=1e-4)
    frequency, linewidth = Linearisation(sim, alpha).modes()
    assert_modes(sim.modes(B=B, count=6), frequency[:6], linewidth[:6])
    near = frequency[random.integers(10, 80)] * 1.003
    chosen = np.sort(np.argsort(abs(frequency - near))[:4])
    assert_modes(sim.modes(B=B, count=4, near=near), frequency[chosen], linewidth[chosen])
