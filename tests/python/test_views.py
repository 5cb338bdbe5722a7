"""pandas, xarray, pictures and progress."""
import numpy as np
import pytest
from samples import CELL, film, random_state

import midspin
from midspin import _progress

LATTICE = {"type": "honeycomb", "constant": 3e-10, "cells": [5, 4, 1], "sites": [{"moment": 2}]}


def test_the_table_goes_to_pandas():
    sim = film()
    sim.run(duration=2e-12, table_every=1e-12)
    frame = sim.table.to_pandas()
    assert list(frame.columns) == list(sim.table) and list(frame["mx"]) == list(sim.table["mx"])


def test_fields_go_to_xarray():
    sim = film(initial=random_state())
    m = sim.to_xarray()
    assert m.sel(x=2.5 * CELL, y=4.5 * CELL, z=0, method="nearest").sel(component="y") == random_state()[2, 4, 0, 1]
    density = sim.to_xarray("e_total")
    assert density.dims == ("x", "y", "z") and density.attrs["units"] == "J/m^3"
    assert float(density.sum()) * CELL**3 == pytest.approx(sim.measure("E_total"), rel=1e-12, abs=0)
    crystal = midspin.Simulation(lattice=LATTICE)
    assert np.array_equal(crystal.to_xarray()["y"], crystal.positions[..., 1])


def test_a_state_draws_itself():
    sim = film(initial=random_state())
    assert np.array_equal(sim.plot(index=0, component="x").axes[0].images[0].get_array(), random_state()[:, :, 0, 0].T)
    crystal = midspin.Simulation(lattice=LATTICE, initial="random")
    assert np.array_equal(crystal.plot().axes[0].collections[0].get_array(), crystal.m[..., 2].ravel())
    for drawn in sim, crystal, sim.plot("e_total", axis="y"):
        assert drawn._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(midspin.InputError, match="no layer 9"):
        sim.plot(index=9)


@pytest.mark.parametrize("progress", [True, False])
def test_a_long_run_shows_progress(capsys, monkeypatch, progress):
    monkeypatch.setattr(_progress, "QUIET_SECONDS", 0)
    sim, reports = film(progress=lambda *report: reports.append(report) or sim.stop()), []
    sim.run(name="endless", duration=1e-4, dt=1e-13)
    assert reports[0][0] == "endless" and reports[0][2] == pytest.approx(sim.t / 1e-4)
    sim.progress = progress
    shown = []
    monkeypatch.setattr(sim._handle, "give_warnings", lambda: shown.append(0) or sim.stop())
    sim.run(name="endless", duration=1e-4, dt=1e-13)
    assert ("endless: t = " in capsys.readouterr().err) == progress
