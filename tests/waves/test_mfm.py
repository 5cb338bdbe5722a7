"""The magnetic force microscope's image, against sums of point dipoles and closed forms."""
import numpy as np
import pytest

import midspin

MU0, MS = 4e-7 * np.pi, 8e5
CELL = np.array([4e-9, 5e-9, 3e-9])
ORDERS = {"monopole": 1, "dipole": 2}


def sample(cells, periodic=(), cell=CELL, **keys):
    mesh = {"cells": cells, "cell_size": cell, "periodic": list(periodic)}
    return midspin.Simulation(**{"mesh": mesh, "material": {"Ms": MS}, "demag": False, **keys})


def dipole_signal(r, moment, tip):
    """The derivatives along z of Bz = (mu0 / 4 pi) (3 z m.r / r^5 - mz / r^3)."""
    z, squared, along, mz = r[..., 2], (r * r).sum(-1), (moment * r).sum(-1), moment[..., 2]
    if tip == "monopole":
        return 1e-7 * (3 * along + 6 * z * mz - 15 * z * z * along / squared) / squared**2.5
    return 1e-7 * (9 * mz - 45 * z * (along + z * mz) / squared + 105 * z**3 * along / squared**2) / squared**2.5


def summed(sim, lift, tip, shifts, points):
    """Gauss quadrature of point dipoles over each cell, and over its images at `shifts`."""
    nodes, weights = np.polynomial.legendre.leggauss(points)
    moments = (sim.field("Ms")[..., None] * sim.m).reshape(-1, 1, 3) * CELL.prod() / 8
    tips = sim.positions[:, :, -1] + [0, 0, CELL[2] / 2 + lift]
    r = tips[:, :, None, None] - sim.positions.reshape(-1, 1, 3) - shifts
    corners = np.indices([points] * 3).reshape(3, -1).T
    signals = dipole_signal(r[..., None, :] - nodes[corners] * CELL / 2, moments[..., None, :], tip)
    return signals.sum((2, 3)) @ weights[corners].prod(1)


def assert_image(got, want, tolerance):
    np.testing.assert_allclose(got - want[..., None], 0, atol=tolerance * abs(want).max())


@pytest.mark.parametrize("tip", ORDERS)
def test_a_far_cell_is_a_point_dipole(tip):
    direction = np.array([2, -1, 2]) / 3
    sim = sample([41, 30, 1], material={"Ms": f"{MS} * (x > 40e-9) * (x < 44e-9) * (y < 5e-9)"}, initial=direction)
    r = sim.positions[:, :, 0] - sim.positions[10, 0, 0] + [0, 0, 400e-9 + CELL[2] / 2]
    want = dipole_signal(r, MS * CELL.prod() * direction, tip)
    assert_image(sim.field("mfm", lift=400e-9, tip=tip), want, 5e-4)  # the next multipole is of order (cell / lift)^2


@pytest.mark.parametrize("tip", ORDERS)
@pytest.mark.parametrize("cells", [(5, 4, 2), (1, 1, 1), (2, 1, 7), (1, 8, 1)])
def test_open_mesh(cells, tip):
    sim = sample(cells, material={"Ms": f"{MS} * (1 + x / 2e-8) * (abs(y - 12e-9) > 2e-9)"}, initial="random")
    assert_image(sim.field("mfm", lift=12e-9, tip=tip), summed(sim, 12e-9, tip, np.zeros(3), 7), 1e-8)


@pytest.mark.parametrize("axis", range(2))
def test_one_periodic_axis(axis):
    sim = sample([3, 2, 1], ["xy"[axis]], initial="random")
    shifts = np.outer(np.arange(-80, 81), np.eye(3)[axis] * sim.shape * CELL)
    assert_image(sim.field("mfm", lift=12e-9), summed(sim, 12e-9, "dipole", shifts, 5), 1e-6)


@pytest.mark.parametrize("tip", ORDERS)
@pytest.mark.parametrize("lift", [1e-11, 2e-9, 50e-9])
def test_stripe_domains(lift, tip):
    """The square wave's harmonics each give Bz = (mu0 M / 2) (1 - exp(-k d)) exp(-k z)."""
    sim = sample([20, 3, 2], "xy", initial=[0, 0, "x < 40e-9 ? 1 : -1"])
    n = np.arange(1, 60 * 80e-9 / lift / 2 / np.pi + 2, 2)[:, None]
    k, x = 2 * np.pi * n / 80e-9, sim.positions[:, 0, 0, 0]
    waves = 2 * MU0 * MS / (np.pi * n) * np.sin(k * x) * (1 - np.exp(-6e-9 * k)) * np.exp(-k * lift)
    want = (waves * (-k)**ORDERS[tip]).sum(0)
    assert_image(sim.field("mfm", lift=lift, tip=tip), want[:, None], 1e-8 if lift > 1e-9 else 1e-6)


def test_the_moments_are_those_of_now_and_of_the_filled_part():
    want = sample([5, 3, 1], material={"Ms": f"{MS} * (x < 8e-9 ? 1 : x < 12e-9 ? 0.25 : 0)"}).field("mfm")[..., 0]
    mesh = {"cells": [5, 3, 1], "cell_size": CELL, "shape": "x < 9e-9", "edge_samples": 4}
    sim = sample([5, 3, 1], mesh=mesh)
    assert_image(sim.field("mfm"), want, 1e-12)
    sim.run(duration=1e-12, dt=5e-13, material={"Ms": f"{MS} * (1 - 5e11 * t)"})
    assert_image(sim.field("mfm"), want / 2, 1e-12)


def test_defaults_options_and_boxes():
    sim = sample([9, 4, 2], initial="random")
    assert np.array_equal(sim.field("mfm"), sim.field("mfm", lift=50e-9, tip="dipole"))
    other = sample([9, 4, 2], initial="random", options="-output_mfm_lift 2e-8 -output_mfm_tip monopole")
    assert np.array_equal(other.field("mfm"), sim.field("mfm", lift=2e-8, tip="monopole"))
    whole = sim.field("mfm", lift=1e-8, tip="monopole")
    assert np.array_equal(other.local_field("mfm", lift=1e-8), whole[sim.local_slices])


def test_refusals():
    sim = sample([4, 4, 1])
    for keys, message in ({"lift": 0}, "lift must be from"), ({"lift": np.nan}, "lift"), ({"tip": "x"}, "or monopole"):
        with pytest.raises(midspin.InputError, match=message):
            sim.field("mfm", **keys)
    with pytest.raises(midspin.InputError, match="only the field 'mfm'"):
        sim.field("m", lift=1e-8)
    with pytest.raises(midspin.InputError, match="periodic along z"):
        sample([4, 4, 1], "z").field("mfm")
    with pytest.raises(midspin.InputError, match="output_fields.*periodic along z"):
        sample([4, 4, 1], "z", options="-output_fields mfm")
    chain = {"type": "chain", "constant": 3e-10, "cells": [4, 1, 1], "sites": [{"moment": 1}]}
    with pytest.raises(midspin.InputError, match="needs a mesh"):
        midspin.Simulation(lattice=chain).field("mfm", lift=1e-9)
