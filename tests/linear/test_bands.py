"""Bands against exact answers, and against the modes of a longer sample."""
import numpy as np
import pytest
from dense import assert_modes, chain, hertz, simulation
from program import GAMMA, MU0, PERMALLOY
from samples import honeycomb

import midspin


def assert_same_as_supercell(short, long, B, reciprocal, repeats, count):
    """The supercell is `repeats` times as long, so it has the modes of that many wave vectors."""
    bands = short.modes(B=B, count=count, wave_vectors=np.outer(np.arange(repeats) / repeats, reciprocal))
    lowest = np.argsort(bands["frequency"])[:count]
    assert len(set(bands["k_index"][lowest])) > 1
    assert_modes(long.modes(B=B, count=count), bands["frequency"][lowest], bands["linewidth"][lowest])


def test_a_chain_of_one_cell():
    bands = chain(1, 10).modes(wave_vectors=[[0, 0, 0], [np.pi / 3e-10, 0, 0]], wave_steps=8)
    np.testing.assert_allclose(bands["k_distance"], np.linspace(0, np.pi / 3e-10, 9))
    np.testing.assert_allclose(bands["frequency"], hertz(20) * (1 - np.cos(bands["kx"] * 3e-10)), atol=1e-9 * hertz(20))


@pytest.mark.parametrize("cells", [2, 90])
def test_the_branches_of_a_chiral_film_do_not_swap(cells):
    """The wave is exp(i k x - i omega t), and the weight picks it from the folded bands."""
    h, D, B, k = 4e-9, 1e-3, 0.3, np.array([-1.1e7, 1.1e7])
    sim = simulation(mesh={"cells": [cells, 1, 1], "cell_size": [h, h, h], "periodic": ["x"]}, demag=False,
                     material={**PERMALLOY, "D_bulk": D}, initial=[1, 0, 0])
    count = 2 if cells == 2 else 8
    bands = sim.modes(B=[B, 0, 0], wave_vectors=np.outer(k, [1, 0, 0]), count=count, profiles=True)
    rows = np.flatnonzero(bands["weight_y"] > 0.5)

    def energy(wave):
        """Of a cone of small angle on that wave, over its value in 1 T. The cone turns clockwise along k."""
        long = simulation(mesh={"cells": [round(2 * np.pi / abs(wave * h)), 1, 1], "cell_size": [h, h, h]},
                          demag=False, material={**PERMALLOY, "D_bulk": D})
        angle = wave * long.positions[..., 0]
        long.m = np.stack([np.full_like(angle, 1e3), np.cos(angle), -np.sin(angle)], -1)
        return (long.field("e_exchange") + long.field("e_dmi_bulk"))[5, 0, 0] / (PERMALLOY["Ms"] * 0.5e-6)

    np.testing.assert_allclose(bands["frequency"][rows], [GAMMA * (B + energy(q)) / (2 * np.pi * MU0) for q in k],
                               rtol=1e-5)
    profile = bands.profile(rows[1])[:, 0, 0, 1]
    assert profile[1] / profile[0] == pytest.approx(np.exp(1j * k[1] * h), abs=1e-5)


def test_long_waves_in_a_film_follow_the_thin_film_formula():
    h, d, Ms, H = 4e-10, 5e-9, PERMALLOY["Ms"], 0.05 / MU0
    sim = simulation(mesh={"cells": [2, 2, 1], "cell_size": [h, h, d], "periodic": ["x", "y"]}, material=PERMALLOY,
                     initial=[1, 0, 0])
    k = np.array([[1e3, 0, 0], [0, 1e3, 0], [3e6, 0, 0], [0, 3e6, 0], [-3e6, 4e6, 0]])
    size = np.linalg.norm(k, axis=1)
    P, stiff = 1 + np.expm1(-size * d) / (size * d), H + 2 * PERMALLOY["A"] / (MU0 * Ms) * size**2
    exact = GAMMA * np.sqrt((stiff + Ms * (1 - P)) * (stiff + Ms * P * (k[:, 1] / size)**2)) / (2 * np.pi)
    np.testing.assert_allclose(sim.modes(H=[H, 0, 0], count=1, wave_vectors=k)["frequency"], exact, rtol=1e-5)


@pytest.mark.parametrize("cells, periodic", [((4, 3, 2), "x"), ((11, 2, 2), "xy"), ((3, 2, 2), "xyz")])
def test_a_magnonic_crystal_has_the_modes_of_its_supercell(cells, periodic):
    def crystal(repeats):
        Ms = f"8e5 + 2e5 * sin(2 * pi * x / {cells[0] * 5e-9}) + 1e13 * (y + z)"
        sim = simulation(mesh={"cells": [repeats * cells[0], *cells[1:]], "cell_size": [5e-9, 4e-9, 3e-9],
                               "periodic": list(periodic)},
                         material={"Ms": Ms, "A": 1e-11, "alpha": 0.01, "D_interface": 3e-4}, initial=[1, 1, 0])
        sim.relax(B=B, max_torque=1e-4)
        return sim

    B = [0.3, 0.4, 0.1]
    assert_same_as_supercell(crystal(1), crystal(3), B, [2 * np.pi / (cells[0] * 5e-9), 0, 0], 3, 5)


@pytest.mark.parametrize("periodic", ["x", "xy", "xyz"])
def test_a_dipolar_lattice_has_the_modes_of_its_supercell(periodic):
    (short, B), (long, _) = honeycomb([1, 2, 1], periodic=periodic), honeycomb([3, 2, 1], periodic=periodic)
    periods = np.array([[4e-10, 0, 0], long.positions[0, 1, 0, 0] - long.positions[0, 0, 0, 0]])[:len(periodic)]
    assert_same_as_supercell(short, long, B, 2 * np.pi * np.linalg.pinv(periods)[:, 0], 3, 4)


def test_a_current_shifts_the_waves():
    h, k, J = 2e-9, 5e7, 1e12
    sim = simulation(mesh={"cells": [2, 1, 1], "cell_size": [h, h, h], "periodic": ["x"]}, demag=False,
                     material=PERMALLOY, initial=[0, 0, 1])
    bands = sim.modes(B=[0, 0, 0.1], count=1, wave_vectors=[[k, 0, 0], [-k, 0, 0]],
                      zhang_li={"current_density": [J, 0, 0]})
    drift = -9.2740100783e-24 * J / (1.602176634e-19 * PERMALLOY["Ms"])
    assert bands["frequency"] @ [1, -1] == pytest.approx(drift * np.sin(k * h) / (np.pi * h), rel=1e-9)


def test_what_has_no_bands_is_refused():
    def film(cells, periodic, **material):
        return simulation(mesh={"cells": cells, "cell_size": [4e-9] * 3, "periodic": periodic}, demag=False,
                          material={**PERMALLOY, **material}, initial=[1, 0, 0])

    for sim, words in [(film([4, 4, 1], []), "periodic sample"), (film([4, 4, 1], ["y"]), "not periodic that way"),
                       (film([1, 4, 1], ["x"]), "at least 2 cells")]:
        with pytest.raises(midspin.InputError, match=words):
            sim.modes(wave_vectors=[[1e7, 0, 0]])
    mesh = {"cells": [4, 4, 1], "cell_size": [4e-9] * 3, "periodic": ["x"]}
    for mesh_keys, material, words in ({"periodic_images": [2, 0, 0]}, {}, "all images"), ({}, {"no_demag": 1}, "no_d"):
        with pytest.raises(midspin.InputError, match=words):
            simulation(mesh={**mesh, **mesh_keys}, material={**PERMALLOY, **material}).modes(wave_vectors=[[1e7, 0, 0]])
    with pytest.raises(midspin.InputError, match="along the periodic axes"):
        chain(2, 1).modes(wave_vectors=[[1e9, 1e9, 0]])
    with pytest.raises(midspin.InputError, match="unstable to a wave"):
        film([2, 1, 1], ["x"], D_bulk=2e-3).modes(B=[0.01, 0, 0], wave_vectors=[[7e7, 0, 0]])
