"""Dispersions and mode maps, against numpy on stored states and against closed forms."""
import numpy as np
import pytest

import midspin

MU0, GAMMA = 4e-7 * np.pi, 2.211e5
MU_B, MILLI_EV = 9.2740100783e-24, 1.602176634e-22
MESH = {"mesh": {"cells": [7, 6, 5], "cell_size": [4e-9, 5e-9, 3e-9], "periodic": "y", "shape": "x + y > 9e-9"},
        "material": {"Ms": 8e5, "A": 1.3e-11, "alpha": 0.01}, "demag": False,
        "initial": ["cos(x / 1e-8)", "sin(z / 1e-8)", "sin(y / 4.8e-9)"]}
STRIP = {**MESH, "mesh": {"cells": [300, 1, 1], "cell_size": [4e-9] * 3}}
PAIR = {**MESH, "mesh": {"cells": [2, 1, 1], "cell_size": [4e-9] * 3}}
HONEYCOMB = {"lattice": {"type": "honeycomb", "constant": 3e-10, "cells": [5, 4, 1], "periodic": "y",
                         "sites": [{"moment": 2}], "bonds": [{"shell": 1, "J": -0.01}], "vacancies": 0.1},
             "initial": "random"}


def hann(count):
    return np.sin(np.pi * (np.arange(count) + 0.5) / count)**2


def grid(table, column):
    """As [k, frequency]."""
    return table[column].reshape(len(np.unique(table["k"])), -1)


def recorded(sim, every, **keys):
    """Runs, and gives m at each sample."""
    states = []
    sim.add_monitor(lambda sim: states.append(sim.m), "row")
    sim.run(table_every=every, **keys)
    return np.array(states)


def welch(states, axis, every, window):
    """As [k, frequency, component]. Only y is periodic."""
    lines = np.moveaxis(states, 1 + axis, 1)
    lines = lines.reshape(*lines.shape[:2], -1, 3)
    along = np.ones(lines.shape[1]) if axis == 1 else hann(lines.shape[1])
    power, weight = 0, 0
    for start in range(0, len(lines) - window // 2, window - window // 2):
        part = lines[start:start + window]
        tapered = (part - part.mean(0)) * np.outer(hann(len(part)), along)[..., None, None]
        waves = np.fft.fft(np.fft.ifft(tapered, window, 0, "forward")[:window // 2 + 1], axis=1)
        power, weight = power + (abs(waves)**2).sum(2), weight + (hann(len(part))**2).sum()
    sites = states[0].any(-1).sum()
    return np.fft.fftshift(power, 1).swapaxes(0, 1) * every / (weight * sites * (along**2).mean())


@pytest.mark.parametrize("problem, axis, window", [(MESH, 0, 512), (MESH, 1, 8), (MESH, 2, 11), (STRIP, 0, 8),
                                                   (PAIR, 0, 20), (HONEYCOMB, 0, 9), (HONEYCOMB, 1, 21)])
def test_dispersion_is_that_of_the_stored_states(problem, axis, window):
    sim = midspin.Simulation(**problem)
    keys = {"axis": "xyz"[axis], "every": 1e-12, "window": window}
    states = recorded(sim, 1e-12, duration=20e-12, dt=5e-13, dispersion=keys)
    window, table = min(window, 21), sim.result("dispersion")
    want = welch(states, axis, 1e-12, window)
    for c, column in enumerate(("Sxx", "Syy", "Szz")):
        np.testing.assert_allclose(grid(table, column), want[..., c], rtol=0, atol=1e-6 * want.max())
    np.testing.assert_allclose(grid(table, "S"), want.sum(-1), rtol=0, atol=1e-6 * want.max())
    spacing = np.linalg.norm(np.diff(sim.positions, axis=axis).reshape(-1, 3)[0])
    np.testing.assert_allclose(grid(table, "k")[:, 0], 2 * np.pi * np.sort(np.fft.fftfreq(sim.shape[axis], spacing)))
    np.testing.assert_allclose(grid(table, "frequency")[0], np.fft.rfftfreq(window, 1e-12))


def test_limits_only_cut_the_table():
    tables = []
    for limits in {}, {"max_k": 4.2e8, "max_frequency": 2e11}:
        sim = midspin.Simulation(**MESH)
        sim.run(duration=9e-12, dt=1e-12, dispersion={"axis": "y", "every": 1e-12, **limits})
        tables.append({name: sim.result("dispersion")[name] for name in ("k", "frequency", "S")})
    kept = (abs(tables[0]["k"]) <= 4.2e8) & (tables[0]["frequency"] <= 2.001e11)
    assert kept.sum() == 5 * 3
    for name, column in tables[0].items():
        assert np.array_equal(column[kept], tables[1][name])


def chain(bond, **keys):
    """32 spins of 2 Bohr magnetons along z, one of which is tilted, so that every wave is there."""
    lattice = {"type": "chain", "constant": 3e-10, "cells": [32, 1, 1], "periodic": "x", "sites": [{"moment": 2}],
               "bonds": [{"shell": 1, **bond}]}
    sim = midspin.Simulation(lattice=lattice, material={"alpha": 0}, initial=["0.01 * (x < 1e-10)", 0, 1])
    sim.run(duration=511 * 4e-14, dispersion={"every": 4e-14}, **keys)
    return sim


def peaks(table):
    """The mean frequency within three steps of each wave number's highest."""
    power, frequency = grid(table, "S"), grid(table, "frequency")
    near = abs(np.arange(power.shape[1]) - power.argmax(1)[:, None]) <= 3
    return grid(table, "k")[:, 0], (near * power * frequency).sum(1) / (near * power).sum(1)


def test_ferromagnetic_chain():
    """w = 2 J (1 - cos qa) gamma / (mu0 mu). For one line, the structure factor is the same thing."""
    sim = chain({"J": 10}, structure_factor={"path": [[0, 0, 0], [15 / 32, 0, 0]], "points": 15, "every": 4e-14})
    k, got = peaks(sim.result("dispersion"))
    want = 20 * MILLI_EV * (1 - np.cos(k * 3e-10)) * GAMMA / (MU0 * 2 * MU_B) / (2 * np.pi)
    np.testing.assert_allclose(got[want > 2e11], want[want > 2e11], rtol=1e-3)
    factor = sim.structure_factor["S"].reshape(16, -1)
    np.testing.assert_allclose(grid(sim.result("dispersion"), "S")[16:], factor, rtol=0, atol=1e-6 * factor.max())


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


def test_maps_are_the_fit_to_the_stored_states():
    sim = midspin.Simulation(**MESH)
    sim.t, frequencies = 7e-12, [6e10, 2.3e11]
    states = recorded(sim, 1e-12, duration=25e-12, dt=5e-13,
                      mode_maps={"frequencies": frequencies, "every": 1e-12, "after": 4.5e-12})[5:]
    t = 1e-12 * np.arange(5, 26)
    root = np.sin(np.pi * (t - 4.5e-12) / 20.5e-12)[:, None]
    table = sim.result("mode_maps")
    assert list(table["map"]) == [0, 1] and list(table["frequency"]) == frequencies
    for number, frequency in enumerate(frequencies):
        angle = 2 * np.pi * frequency * (t + 7e-12)
        basis = np.stack([np.cos(angle), np.sin(angle), np.ones(len(t))], 1)
        re, im, _ = np.linalg.lstsq(root * basis, root * states.reshape(len(t), -1), rcond=None)[0]
        np.testing.assert_allclose(sim.field(f"map_00{number}_re").ravel(), re, rtol=0, atol=1e-12)
        np.testing.assert_allclose(sim.field(f"map_00{number}_im").ravel(), im, rtol=0, atol=1e-12)
        power = (re**2 + im**2).reshape(-1, 3).sum(0) / sim.m.any(-1).sum()
        np.testing.assert_allclose([table[f"amplitude{end}"][number] for end in ("", "_x", "_y", "_z")],
                                   np.sqrt([power.sum(), *power]))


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
    assert sim.rank > 0 or ("cut the window short" in messages and "left as zeros" in messages)


@pytest.mark.parametrize("keys, message", [
    ({"dispersion": {"axis": "y", "every": 1e-12}}, "dispersion.axis: there is only one cell along y"),
    ({"dispersion": {}}, "'every' is missing"),
    ({"dispersion": {"every": 1e-8}}, "dispersion.every: it must be at most the duration"),
    ({"dispersion": {"every": 1e-12, "window": 1}}, "at least 2 samples"),
    ({"dispersion": {"every": 1e-11, "max_frequency": 6e10}}, "reach only 5e\\+10 Hz"),
    ({"dispersion": {"every": 1e-17, "window": 10**8}}, "give a shorter window"),
    ({"dispersion": {"every": 3.14159e-12}, "dt": 1e-12}, "dispersion.every 3.14159e-12 s"),
    ({"mode_maps": {"every": 1e-12, "frequencies": []}}, "the list is empty"),
    ({"mode_maps": {"every": 1e-12, "frequencies": [1e10, -1]}}, "negative"),
    ({"mode_maps": {"every": 1e-12, "frequencies": [1e10, 5e8]}}, "a period at 5e\\+08 Hz is longer"),
    ({"mode_maps": {"every": 5e-11, "frequencies": 1e10}}, "mode_maps.every: for a map at 1e\\+10 Hz"),
    ({"mode_maps": {"every": 1e-12, "frequencies": 1e10, "after": 1e-9}}, "after: it must be less than the duration")])
def test_refusals(keys, message):
    with pytest.raises(midspin.InputError, match=message):
        midspin.Simulation(**STRIP).run(duration=1e-9, **keys)
