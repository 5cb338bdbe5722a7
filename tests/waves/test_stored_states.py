"""Dispersions and mode maps, against numpy on the stored states."""
import numpy as np
import pytest
from spectra import grid

import midspin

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
