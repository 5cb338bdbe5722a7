"""Normal modes against exact answers and a dense solve."""
import numpy as np
import pytest
from dense import Linearisation, assert_modes, chain, hertz, simulation, warns
from program import GAMMA, MU0, PERMALLOY
from samples import STANDARD, STANDARD_B, honeycomb, patchwork

import midspin

HBAR, CHARGE = 1.054571817e-34, 1.602176634e-19


def moments(cells=1, alpha=0.01, initial=(0, 0, 1), **material):
    return simulation(mesh={"cells": [cells, 1, 1], "cell_size": [5e-9, 5e-9, 2e-9]}, demag=False, initial=initial,
                      material={**PERMALLOY, "alpha": alpha, **material})


def test_the_standard_problem_for_resonance():
    sim = simulation(**STANDARD)
    sim.relax(B=STANDARD_B)
    before = sim.m
    modes = sim.modes(B=STANDARD_B)
    frequency = [8.266940, 9.398580, 10.834826, 11.228656, 11.987789, 13.039869, 13.810589, 14.270818, 15.310399,
                 15.900654]
    linewidth = [0.205418, 0.194105, 0.221360, 0.219145]  # both in GHz, from a dense solve in numpy
    np.testing.assert_allclose(modes["frequency"] / 1e9, frequency, atol=1e-6, rtol=0)
    np.testing.assert_allclose(modes["linewidth"][:4] / 1e9, linewidth, atol=1e-6, rtol=0)
    assert list(modes["mode"]) == list(range(10)) and modes["residual"].max() < 1e-5
    assert list(np.argsort(modes["weight_y"])[-2:]) == [3, 0] and modes["weight_y"][[1, 2]].max() < 1e-10
    assert np.array_equal(sim.m, before) and sim.t == 0


def test_one_moment():
    alpha, omega = 0.1, GAMMA * 0.2 / MU0
    modes = moments(alpha=alpha).modes(B=[0, 0, 0.2])
    assert_modes(modes, [omega / (1 + alpha**2) / (2 * np.pi)], [alpha * omega / (1 + alpha**2) / np.pi], rtol=1e-12)
    np.testing.assert_allclose([modes[f"weight_{axis}"][0] for axis in "xyz"], [1, 1, 0], atol=1e-12)
    np.testing.assert_allclose(modes.profile(0).ravel(), np.array([1, 1j, 0]) / np.sqrt(2), atol=1e-12)


@pytest.mark.parametrize("near", [0, 60e9])
def test_a_patchwork_of_terms(near):
    sim, B, dense = patchwork()
    frequency, linewidth = dense.modes()
    chosen = np.sort(np.argsort(abs(frequency - near))[:5])
    modes = sim.modes(B=B, count=5, near=near)
    assert modes.summary["steps"] > 0
    assert_modes(modes, frequency[chosen], linewidth[chosen])
    v = np.einsum("nac,nc->na", dense.frames, modes.profile(2)[dense.free]).ravel()
    rate = -np.pi * modes["linewidth"][2] - 2j * np.pi * modes["frequency"][2]
    assert abs(dense.matrix @ v - rate * v).max() < 1e-4 * abs(rate)
    assert not modes.profile(2)[~dense.free].any()


def test_a_canted_ferrimagnet():
    sim, B = honeycomb([7, 6, 1])
    frequency, linewidth = Linearisation(sim, 0.02).modes()
    assert_modes(sim.modes(B=B, count=6), frequency[:6], linewidth[:6])


@pytest.mark.parametrize("cells", [12, 150])
@pytest.mark.parametrize("alpha", [0, 0.05])
def test_a_zero_mode_and_degenerate_pairs(cells, alpha):
    modes = chain(cells, 10, alpha=alpha).modes(count=7)
    exact = hertz(20) * (1 - np.cos(2 * np.pi * np.array([0, 1, 1, 2, 2, 3, 3]) / cells)) / (1 + alpha**2)
    np.testing.assert_allclose(modes["frequency"], exact, rtol=1e-7, atol=1e-6 * exact[1])
    np.testing.assert_allclose(modes["linewidth"], 2 * alpha * exact, rtol=1e-6, atol=1e-6 * exact[1])
    assert abs(np.vdot(modes.profile(1), modes.profile(2))) < 1e-8 * cells


@pytest.mark.parametrize("cells", [12, 120])
def test_the_two_zero_modes_of_an_antiferromagnet(cells):
    initial = np.zeros((cells, 1, 1, 3))
    initial[:, 0, 0, 2] = (-1)**np.arange(cells)
    modes = chain(cells, -5, initial).modes(count=7)
    exact = hertz(10) * np.sin(2 * np.pi * np.array([0, 0, 1, 1, 1, 1, 2]) / cells)
    np.testing.assert_allclose(modes["frequency"][2:], exact[2:], rtol=1e-7)
    assert modes["frequency"][:2].max() < 1e-4 * exact[2] and not modes["linewidth"].any()


@pytest.mark.parametrize("cells", [12, 120])
def test_a_damped_zero_mode_counts_once(cells):
    alpha, wave = 0.002, 20 * (1 - np.cos(2 * np.pi / cells))
    modes = chain(cells, 10, (1, 0, 0), alpha, K=-0.5, K_axis=[0, 0, 1]).modes(count=3)
    exact = hertz(np.sqrt(wave * (wave + 1) * (1 + alpha**2) - (alpha * (wave + 0.5))**2)) / (1 + alpha**2)
    np.testing.assert_allclose(modes["frequency"], [0, exact, exact], rtol=1e-7, atol=1e-6 * exact)
    assert modes["linewidth"][0] < 1e-6 * exact


def test_a_set_of_equal_moments_has_one_bright_mode():
    modes = moments(4, A=0).modes(B=[0, 0, 0.1], count=4)
    np.testing.assert_allclose(modes["weight_x"], [1, 0, 0, 0], atol=1e-10)


@pytest.mark.parametrize("cells", [1, 100])
def test_a_linewidth_turns_negative_at_the_threshold_current(cells):
    alpha, H = 0.01, 0.3 / MU0
    threshold = alpha * H * 2 * MU0 * CHARGE * PERMALLOY["Ms"] * 2e-9 / HBAR
    sim = moments(cells, alpha)

    def lowest(current):
        torque = {"current_density": current, "polarizer": [0, 0, -1]}
        return sim.modes(B=[0, 0, 0.3], slonczewski=torque, count=1)["linewidth"][0]

    unforced = alpha * GAMMA * H / (1 + alpha**2) / np.pi
    assert lowest(0.5 * threshold) == pytest.approx(0.5 * unforced, rel=1e-6)
    with warns(sim, "negative linewidth"):
        assert lowest(1.5 * threshold) == pytest.approx(-0.5 * unforced, rel=1e-6)


def test_a_torque_that_tilts_the_state_is_followed():
    sim, B = moments(alpha=0.1), [0, 0, 0.1]
    torque = {"current_density": 2e11, "polarizer": [1, 0, 0]}
    with warns(sim, "not at equilibrium under the spin torque"):
        followed = sim.modes(B=B, slonczewski=torque)
    assert sim.m.ravel()[2] == 1
    sim.run(B=B, slonczewski=torque, duration=1.5e-8, dt=2e-12)
    assert sim.m.ravel()[2] < 0.95
    settled = sim.modes(B=B, slonczewski=torque)
    assert_modes(followed, settled["frequency"], settled["linewidth"])


def test_a_term_of_the_users_counts():
    sim = moments(3)
    sim.add_term("easy", field=lambda m, t: m * [0, 0, 1e5])
    assert sim.modes(count=1)["frequency"][0] == pytest.approx(GAMMA * 1e5 / (2 * np.pi * 1.0001), rel=1e-6)


def test_bad_states_are_refused_and_the_simulation_goes_on():
    sim = moments(100)
    with pytest.raises(midspin.InputError, match="not at equilibrium.*relax"):
        sim.modes(B=[0.1, 0, 0.1])
    with pytest.raises(midspin.InputError, match="unstable.*relax"):
        sim.modes(B=[0, 0, -0.1])
    with pytest.raises(midspin.InputError, match="frozen"):
        sim.modes(material={"frozen": True})
    with warns(sim, "not quite at equilibrium"):
        first = sim.modes(B=[1e-5, 0, 0.1], count=1)
    assert first["frequency"][0] == pytest.approx(GAMMA * np.hypot(1e-5, 0.1) / (2 * np.pi * MU0 * 1.0001), rel=1e-9)
    sim.modes(B=[0, 0, 0.1], count=1)
    with pytest.raises(midspin.InputError, match="later modes stage"):
        first.profile(0)
