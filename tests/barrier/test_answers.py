"""Barriers and attempt frequencies against formulas, numpy and Spirit, at the default settings."""
import numpy as np
import pytest
from magnets import (H_K, K, MEV, MOMENT, MS, SADDLE_ENERGY, SADDLE_MZ, SIDE, SKYRMION, SKYRMION_ENERGY,
                     SKYRMION_FIELD, WALL, WIRE_K, Chain, assert_is_path, wall_energy, wire)
from program import GAMMA, MU0, PERMALLOY

import midspin

pytestmark = pytest.mark.filterwarnings("error")


def search(problem, to, **keys):
    sim = midspin.Simulation(**problem)
    sim.relax(**{name: keys[name] for name in ("B", "H") if name in keys})
    path = sim.barrier(to=to, **keys)
    assert_is_path(path)
    return path


@pytest.mark.parametrize("h", [0, 0.01, 0.3, 0.95])
@pytest.mark.parametrize("across", [(1, 0, 0), (-0.6, -0.8, 0)])
def test_one_moment_in_a_field_across_its_axis(h, across):
    path = search(MOMENT, [0, 0, -1], H=h * H_K * np.array(across))
    assert path.barrier == pytest.approx(K * SIDE**3 * (1 - h)**2, rel=1e-9, abs=0)
    assert path.summary["unstable_modes"] == 1
    # Each image lies on the great circle through the field, where the energy is known against the angle.
    angle = np.arcsin(h) + path["distance"]
    np.testing.assert_allclose(path["mz"], np.cos(angle), atol=1e-5)
    if h > 0:
        np.testing.assert_allclose(path.saddle.ravel(), across, atol=1e-5)


@pytest.mark.parametrize("h", [0.5, 0.995])
def test_a_low_barrier_before_a_long_fall(h):
    path = search(MOMENT, [0, 0, -1], H=[0, 0, -h * H_K])
    assert path.barrier == pytest.approx(K * SIDE**3 * (1 - h)**2, rel=1e-6, abs=0)
    assert path.summary["reverse_barrier"] == pytest.approx(K * SIDE**3 * (1 + h)**2, rel=1e-9, abs=0)
    assert "attempt_frequency" not in path.summary


@pytest.mark.parametrize("alpha", [0, 0.1, 2])
def test_attempt_frequency_of_one_moment(alpha):
    """Over H_K, the curvatures are 1 and 1 - h^2 at the minimum, and h and h - 1 at the saddle."""
    h = 0.4
    path = search(MOMENT, [0, 0, -1], H=[h * H_K, 0, 0], material={"alpha": alpha})
    growth = GAMMA * H_K / (2 * (1 + alpha**2)) * (alpha * (1 - 2 * h) + np.sqrt(alpha**2 + 4 * h * (1 - h)))
    assert path.summary["attempt_frequency"] == pytest.approx(growth / (2 * np.pi) * np.sqrt((1 + h) / h), rel=1e-5)


@pytest.mark.parametrize("cells", [150, 241, 800])
def test_a_long_wire_reverses_by_one_wall(cells):
    path = search(wire(cells), [-1, 0, 0])
    assert path.barrier == pytest.approx(wall_energy(), rel=1e-5, abs=0)
    assert path.summary["unstable_equilibria"] > 0 and "attempt_frequency" not in path.summary
    assert np.count_nonzero(np.diff(path.saddle[:, 0, 0, 0] > 0)) == 1


def test_a_ring_needs_two_walls():
    assert search(wire(400, periodic="x"), [-1, 0, 0]).barrier == pytest.approx(2 * wall_energy(), rel=1e-5, abs=0)


@pytest.mark.parametrize("cells, keys", [(24, {}), (100, {"check_stability": False, "images": 3})])
def test_a_wire_turns_as_a_whole_if_it_is_short_or_is_not_checked(cells, keys):
    """It is short up to a length of pi sqrt(A / K)."""
    path = search(wire(cells), [-1, 0, 0], **keys)
    assert path.barrier == pytest.approx(WIRE_K * cells * WALL / 8 * 1e-18, rel=1e-9, abs=0)
    assert path.summary.get("unstable_modes") == (None if keys else 1)


def test_a_wire_in_a_field_starts_at_one_end():
    """Braun's nucleus, halved by the free end: 4 S sqrt(A K) (tanh R - R / cosh^2 R), with h = 1 / cosh^2 R."""
    h = 0.3
    path = search(wire(400), [-1, 0, 0], B=[-h * 2 * WIRE_K / MS, 0, 0])
    assert path.barrier == pytest.approx(wall_energy() * (np.sqrt(1 - h) - h * np.arccosh(h**-0.5)), rel=1e-3, abs=0)


@pytest.mark.parametrize("images", [4, 9, 16, 32])
def test_collapse_of_a_lattice_skyrmion(images):
    path = search(SKYRMION, [0, 0, 1], B=SKYRMION_FIELD, images=images)
    top = path.summary["saddle_image"]
    np.testing.assert_allclose(path["E_total"][[0, top]] / MEV, [SKYRMION_ENERGY, SADDLE_ENERGY], atol=1e-3, rtol=0)
    assert path["mz"][top] == pytest.approx(SADDLE_MZ, abs=1e-5) and path.summary["unstable_modes"] == 1


def test_an_antiferromagnet_has_the_barrier_of_its_ferromagnet():
    """Turning every second spin over maps one on the other. All spins are exactly opposite at the two ends."""
    def barrier(J, m):
        lattice = {"type": "chain", "constant": 3e-10, "cells": [30, 1, 1], "sites": [{"moment": 2, "K": 0.5}],
                   "bonds": [{"shell": 1, "J": J}]}
        return search({"lattice": lattice, "initial": [0, 0, m]}, [0, 0, f"-{m}"], images=8).barrier

    assert barrier(-10, "cos(pi * x / 3e-10)") == pytest.approx(barrier(10, "1"), rel=1e-7, abs=0)


def test_a_chain_against_numpy():
    chain = Chain(40, (0.2, 0.1, -0.15))
    path = search(chain.problem(), [0, 0, -1], B=chain.B)
    states = [path.image(k).reshape(-1, 3) for k in range(16)]
    saddle = path.saddle.reshape(-1, 3)
    gradient, hessian = chain.derivatives(saddle)
    assert (np.hypot(*gradient.reshape(-1, 2).T) / (MU0 * chain.Ms)).max() <= 0.01
    assert (np.linalg.eigvalsh(hessian) < 0).sum() == 1
    np.testing.assert_allclose(path["E_total"] - path["E_total"][0],
                               [chain.energy(m) - chain.energy(states[0]) for m in states], atol=1e-9 * path.barrier)
    assert path.summary["attempt_frequency"] == pytest.approx(chain.attempt_frequency(states[0], saddle), rel=1e-3)


def test_the_highest_of_two_peaks_counts():
    """Two particles that do not touch turn one after the other. Spins that are equal at both ends stay as they are."""
    problem = {**MOMENT, "mesh": {"cells": [3, 1, 1], "cell_size": [SIDE] * 3},
               "material": {"Ms": MS, "Ku1": f"{K} * (1 + x / {SIDE})"}}
    to = [0, 0, f"x - {2 * SIDE}"]
    path = search(problem, to)
    assert path.barrier == pytest.approx(2.5 * K * SIDE**3, rel=1e-9, abs=0)
    np.testing.assert_allclose([path.image(k)[2, 0, 0] for k in range(16)], [[0, 0, 1]] * 16, atol=1e-3)
    with pytest.warns(midspin.MidspinWarning, match="more images"):
        search(problem, to, images=3)


@pytest.mark.parametrize("via, h", [([-1, 0, 0], -0.1), ([[0.9, 0, 0.5], "x", np.array([1, 0, -1])], 0.1)])
def test_intermediate_states_choose_the_way(via, h):
    """A hard axis leaves two saddles, with and against the field."""
    problem = {**MOMENT, "anisotropies": [{"Ku1": -K, "Ku_axis": [0, 1, 0]}]}
    path = search(problem, [0, 0, -1], H=[0.1 * H_K, 0, 0], via=via)
    assert path.barrier == pytest.approx(K * SIDE**3 * (1 - h)**2, rel=1e-9, abs=0)


def test_a_saddle_with_two_unstable_directions_is_left():
    """The first path is led over the hard axis, where a symmetry holds it."""
    problem = {**MOMENT, "anisotropies": [{"Ku1": -K / 2, "Ku_axis": [0, 1, 0]}]}
    unchecked = search(problem, "-z", via="y", check_stability=False)
    assert unchecked.barrier == pytest.approx(1.5 * K * SIDE**3, rel=1e-9, abs=0)
    assert search(problem, "-z", via="y").barrier == pytest.approx(K * SIDE**3, rel=1e-9, abs=0)


def test_a_small_box_turns_through_its_middle_axis():
    """It is so small that it stays uniform, and the barrier is the difference of two demag energies."""
    problem = {"mesh": {"cells": [4, 3, 2], "cell_size": [1e-10] * 3}, "material": PERMALLOY}
    sim, energies = midspin.Simulation(**problem), []
    for sim.m in np.eye(3):
        energies.append(sim.measure("E_total"))
    assert search(problem, [-1, 0, 0]).barrier == pytest.approx(energies[1] - energies[0], rel=1e-3, abs=0)


def test_no_barrier_between_states_of_an_isotropic_magnet():
    assert abs(midspin.Simulation(**{**wire(4), "material": PERMALLOY}).barrier(to=[0, 1, 0]).barrier) < 1e-30
