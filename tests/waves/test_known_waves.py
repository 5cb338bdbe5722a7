"""Dispersions and mode maps against closed forms, at the default accuracy; and what is refused."""
import numpy as np
import pytest
from program import GAMMA, MU0, PERMALLOY
from spectra import grid, peaks

import midspin

MU_B, MILLI_EV = 9.2740100783e-24, 1.602176634e-22


def chain(**keys):
    """32 spins of 2 Bohr magnetons along z, one of which is tilted, so that every wave is there."""
    lattice = {"type": "chain", "constant": 3e-10, "cells": [32, 1, 1], "periodic": "x", "sites": [{"moment": 2}],
               "bonds": [{"shell": 1, "J": 10}]}
    sim = midspin.Simulation(lattice=lattice, material={"alpha": 0}, initial=["0.01 * (x < 1e-10)", 0, 1])
    sim.run(duration=511 * 4e-14, dispersion={"every": 4e-14}, **keys)
    return sim


def test_ferromagnetic_chain():
    """w = 2 J (1 - cos qa) gamma / (mu0 mu). For one line, the structure factor is the same thing."""
    sim = chain(structure_factor={"path": [[0, 0, 0], [15 / 32, 0, 0]], "points": 15, "every": 4e-14})
    k, got = peaks(sim.result("dispersion"))
    want = 20 * MILLI_EV * (1 - np.cos(k * 3e-10)) * GAMMA / (MU0 * 2 * MU_B) / (2 * np.pi)
    np.testing.assert_allclose(got[want > 2e11], want[want > 2e11], rtol=1e-3)
    factor = sim.structure_factor["S"].reshape(16, -1)
    np.testing.assert_allclose(grid(sim.result("dispersion"), "S")[16:], factor, rtol=0, atol=1e-6 * factor.max())


@pytest.mark.parametrize("across, D", [(False, 0), (True, 0), (True, 1e-3)], ids=["backward", "surface", "dmi"])
def test_thin_film_follows_kalinikos_and_slavin(across, D):
    """One layer of cells keeps a wave uniform through the film, as their lowest order does. Interfacial DMI adds
    -2 D k / Ms to mu0 H, for m along +y."""
    thickness, field, direction = 10e-9, 0.2 / MU0, np.eye(3)[int(across)]
    sim = midspin.Simulation(mesh={"cells": [64, 1, 1], "cell_size": [5e-9, 5e-9, thickness], "periodic": "xy"},
                             material={**PERMALLOY, "alpha": 0, "D_interface": D},
                             initial=[*direction[:2], "1e-3 * exp(-((x - 1e-7) / 2e-8)^2)"])
    sim.run(duration=2.55e-9, H=field * direction, dispersion={"every": 1e-11, "max_k": 6e7})
    k, got = peaks(sim.result("dispersion"))
    kd = np.maximum(abs(k) * thickness, 1e-9)
    p, stiff = 1 + np.expm1(-kd) / kd, field + 2 * 1.3e-11 / (MU0 * 8e5) * k**2
    want = np.sqrt((stiff + 8e5 * (1 - p)) * (stiff + 8e5 * p * across)) - 2 * D * k / (MU0 * 8e5)
    assert len(k) == 7
    np.testing.assert_allclose(got, GAMMA / (2 * np.pi) * want, rtol=5e-3)


def exchange_waves(**keys):
    """The errors of the peaks, where faint short waves ride on a strong uniform precession."""
    sim = midspin.Simulation(mesh={"cells": [8, 1, 1], "cell_size": [5e-9] * 3, "periodic": "x"}, demag=False,
                             material={**PERMALLOY, "alpha": 0}, initial=["1e-2 + 1e-7 * (x < 5e-9)", 0, 1])
    sim.run(duration=255 * 2e-12, B=[0, 0, 0.5], dispersion={"every": 2e-12}, **keys)
    k, got = peaks(sim.result("dispersion"))
    field = 0.5 + 2 * 1.3e-11 / 8e5 * (2 - 2 * np.cos(k * 5e-9)) / 5e-9**2
    return abs(got / (GAMMA / MU0 * field / (2 * np.pi)) - 1)


@pytest.mark.parametrize("temperature", [0, 1])
def test_weak_waves_have_the_accuracy_in_the_structure_factor(temperature):
    sim = midspin.Simulation(mesh={"cells": [8, 1, 1], "cell_size": [5e-9] * 3, "periodic": "x"}, demag=False,
                             material={**PERMALLOY, "alpha": 1e-3 * (temperature > 0)},
                             initial=["1e-2 + 1e-7 * (x < 5e-9)", 0, 1])
    sim.run(duration=255 * 2e-12, B=[0, 0, 0.1], temperature=temperature,
            structure_factor={"every": 2e-12, "path": [[0.375, 0, 0]]})
    got = sim.structure_factor["frequency"][sim.structure_factor["S"].argmax()]
    field = 0.1 + 2 * 1.3e-11 / 8e5 * (2 - 2 * np.cos(0.75 * np.pi)) / 5e-9**2
    assert got == pytest.approx(GAMMA / MU0 * field / (2 * np.pi), rel=0.01)


def test_weak_waves_have_the_accuracy_too():
    assert exchange_waves().max() < 0.01
    with pytest.warns(Warning, match="spin waves above 5.51e\\+10 Hz"):
        assert exchange_waves(dt=1e-12).max() > 0.05


def test_thermal_waves_get_a_short_step():
    sim = midspin.Simulation(mesh={"cells": [8, 1, 1], "cell_size": [5e-9] * 3}, demag=False, material=PERMALLOY)
    sim.run(duration=4e-12, temperature=1, dispersion={"every": 2e-12})
    assert (2 * np.pi * 250e9 * sim.last_stage["dt"])**2 / 12 <= 0.01


def test_the_sign_of_k_is_the_direction_of_travel():
    """Spins turn anticlockwise about their field, so mx + i my = exp(i (w t - k x)) travels to +x. It is odd across
    the strip, and so absent from the mean over y."""
    k, angle = 2 * np.pi * 3 / 64e-9, "2 * pi * 3 * x / 64e-9"
    size = "1e-6 * (y < 4e-9 ? 1 : -1)"
    sim = midspin.Simulation(mesh={"cells": [16, 2, 1], "cell_size": [4e-9] * 3, "periodic": "x"}, demag=False,
                             material={"Ms": 8e5, "A": 0, "alpha": 0},
                             initial=[f"{size} * cos({angle})", f"-{size} * sin({angle})", 1])
    frequency = GAMMA / MU0 / (2 * np.pi)
    sim.run(duration=63 * 5e-12, B=[0, 0, 1], dispersion={"every": 5e-12},
            mode_maps={"frequencies": frequency, "every": 5e-12})
    table = sim.result("dispersion")
    assert table["k"][table["S"].argmax()] == pytest.approx(k)
    assert table["frequency"][table["S"].argmax()] == pytest.approx(frequency, abs=1 / (128 * 5e-12))
    assert 2 * table["S"].sum() / (64 * 5e-12) / 16 == pytest.approx(1e-12, rel=1e-3)  # the variance of m
    x, y = sim.positions[..., 0], sim.positions[..., 1]
    amplitude = sim.field("map_000_re") + 1j * sim.field("map_000_im")
    np.testing.assert_allclose(amplitude[..., 0], 1e-6 * np.sign(4e-9 - y) * np.exp(1j * k * x), rtol=0.01)


def driven_spin(**keys):
    sim = midspin.Simulation(mesh={"cells": [1, 1, 1], "cell_size": [4e-9] * 3}, demag=False, initial=[0, 0, 1],
                             material={"Ms": 8e5, "alpha": 0.3})
    sim.run(duration=1e-9, B=["1e-5 * cos(2 * pi * 12.3e9 * t)", 0, 0.5], **keys,
            mode_maps={"frequencies": [12.3e9, 30e9], "every": 1e-11, "after": 5e-10})
    return sim


def susceptibility():
    """Polder's, for a motion exp(-i w t)."""
    w, rate = 2 * np.pi * 12.3e9, GAMMA / MU0
    damped = rate * 0.5 - 0.3j * w
    return 1e-5 * rate * np.array([damped, 1j * w, 0]) / (damped**2 - w**2)


def test_map_of_a_driven_spin():
    sim = driven_spin()
    got = (sim.field("map_000_re") + 1j * sim.field("map_000_im")).ravel()
    np.testing.assert_allclose(got, susceptibility(), rtol=0, atol=0.01 * abs(got).max())
    amplitudes = sim.result("mode_maps")["amplitude"]
    assert amplitudes[1] < 1e-3 * amplitudes[0]


def test_an_early_end_keeps_the_amplitude(recwarn):
    sim = driven_spin(until="t > 8e-10")
    got = (sim.field("map_000_re") + 1j * sim.field("map_000_im")).ravel()
    np.testing.assert_allclose(got, susceptibility(), rtol=0, atol=0.01 * abs(got).max())
    assert not driven_spin(until="t > 5.15e-10").result("mode_maps")["amplitude"].any()
    messages = " ".join(str(warning.message) for warning in recwarn)
    assert "cut the window short" in messages and "left as zeros" in messages


@pytest.mark.parametrize("keys, message", [
    ({"dispersion": {"axis": "y", "every": 1e-12}}, "dispersion.axis: there is only one cell along y"),
    ({"dispersion": {}}, "'every' is missing"),
    ({"dispersion": {"every": 1e-8}}, "dispersion.every: it must be at most the duration"),
    ({"dispersion": {"every": 1e-12, "window": 1}}, "at least 2 samples"),
    ({"dispersion": {"every": 1e-11, "max_frequency": 6e10}}, "reach only 5e\\+10 Hz"),
    ({"dispersion": {"every": 1e-17, "window": 10**8}}, "give a shorter window"),
    ({"dispersion": {"every": 3.14159e-12}, "dt": 1e-12}, "dispersion.every 3.14159e-12 s"),
    ({"dispersion": {"every": 1e-12}, "follow": "domain_wall"}, "follow: `dispersion` needs cells that stay"),
    ({"mode_maps": {"every": 1e-12, "frequencies": 1e10}, "follow": "skyrmion"}, "`mode_maps` needs cells"),
    ({"structure_factor": {"every": 1e-12, "path": [[0, 0, 0]]}, "follow": "skyrmion"}, "`structure_factor` needs"),
    ({"mode_maps": {"every": 1e-12, "frequencies": []}}, "the list is empty"),
    ({"mode_maps": {"every": 1e-12, "frequencies": [1e10, -1]}}, "negative"),
    ({"mode_maps": {"every": 1e-12, "frequencies": [1e10, 5e8]}}, "a period at 5e\\+08 Hz is longer"),
    ({"mode_maps": {"every": 5e-11, "frequencies": 1e10}}, "mode_maps.every: for a map at 1e\\+10 Hz"),
    ({"mode_maps": {"every": 1e-12, "frequencies": 1e10, "after": 1e-9}}, "after: it must be less than the duration")])
def test_refusals(keys, message):
    with pytest.raises(midspin.InputError, match=message):
        mesh = {"cells": [300, 1, 1], "cell_size": [4e-9] * 3}
        midspin.Simulation(mesh=mesh, material=PERMALLOY, demag=False).run(duration=1e-9, **keys)
