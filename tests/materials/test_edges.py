"""Partly filled cells, against the volumes and demag factors of the true shapes."""
import midspin
import numpy as np
import pytest
from program import MU0, PERMALLOY

MS = PERMALLOY["Ms"]


def body(cells, shape, samples=8, size=(5e-9,) * 3, periodic=[], **keys):
    mesh = {"cells": cells, "cell_size": size, "origin": -np.multiply(cells, size) / 2, "shape": shape,
            "edge_samples": samples, "periodic": periodic}
    return midspin.Simulation(**{"mesh": mesh, "material": PERMALLOY, **keys})


def volume(sim):
    sim.m = [0, 0, 1]
    sim.evaluate(B=[0, 0, -1])
    return sim.measure("E_zeeman") / MS


def sampled_volume(dimensions):
    """Of a ball or a disc of radius 21 nm, on a grid eight times finer than 9 cells of 5 nm."""
    squares = np.meshgrid(*[((np.arange(72) - 35.5) * 5e-9 / 8) ** 2] * dimensions)
    return (sum(squares) < 21e-9 ** 2).mean() * 9 ** dimensions * 125e-27


def demag_factor(sim, direction):
    size = volume(sim)
    sim.m = direction
    return sim.measure("E_demag") / (MU0 / 2 * MS ** 2 * size)


def test_a_sphere_has_its_volume_and_a_third_as_its_demag_factor():
    sim = body([9, 9, 9], "x^2 + y^2 + z^2 < (21e-9)^2")
    assert volume(sim) == pytest.approx(sampled_volume(3), rel=1e-12, abs=0)
    assert [demag_factor(sim, m) for m in ([1, 0, 0], [1, 2, 3])] == pytest.approx([1 / 3] * 2, rel=1e-6)


def test_a_film_that_ends_within_a_cell_keeps_its_shape_anisotropy():
    sim = body([4, 3, 3], "z < 3.75e-9", periodic=["x", "y"], initial=[0, 0, 1])
    np.testing.assert_allclose(sim.field("H_demag")[..., 2], -MS, rtol=1e-3)
    assert volume(sim) == pytest.approx(20e-9 * 15e-9 * 11.25e-9, rel=1e-12, abs=0)


def test_a_strip_whose_sides_cut_cells_has_the_factors_of_its_true_width():
    cut = body([2, 8, 1], "abs(y) < 16.875e-9", size=[5e-9, 5e-9, 2e-9], periodic=["x"])
    true = body([2, 27, 1], 1, 1, size=[5e-9, 1.25e-9, 2e-9], periodic=["x"])
    assert demag_factor(cut, [0, 1, 0]) == pytest.approx(demag_factor(true, [0, 1, 0]), rel=2e-3)


def test_every_energy_of_a_strip_goes_with_its_true_width():
    material = {**PERMALLOY, "Ku1": 1e5, "Kc1": 3e4, "D_bulk": 1e-3, "B1": 1e6, "strain_yy": 1e-3}
    keys = {"material": material, "initial": [1, "cos(x * 1e8)", "sin(x * 1e8)"], "demag": False}
    cut, whole = body([9, 4, 1], "abs(y) < 6.25e-9", **keys), body([9, 4, 1], 1, 1, **keys)
    for name in "exchange", "uniaxial", "cubic", "dmi_bulk", "magnetoelastic":
        assert cut.measure(f"E_{name}") == pytest.approx(0.625 * whole.measure(f"E_{name}"), rel=1e-12, abs=0)
    np.testing.assert_array_equal(cut.field("Ms"), whole.field("Ms"))


@pytest.mark.parametrize("torque", [{"zhang_li": {"current_density": [1e12, 0, 0]}},
                                    {"slonczewski": {"current_density": 1e12, "polarizer": [0, 0, 1]}},
                                    {"spin_orbit": {"current_density": [1e12, 0, 0], "damping_like": 0.3}}], ids=str)
def test_a_torque_is_no_stronger_in_a_sliver(torque):
    keys = {"initial": [1, "cos(x * 1e8)", "sin(x * 1e8)"], "demag": False}
    cut, whole = body([9, 4, 1], "abs(y) < 6.25e-9", **keys), body([9, 4, 1], 1, 1, **keys)
    for sim in cut, whole:
        sim.run(duration=5e-12, dt=5e-13, **torque)
    np.testing.assert_allclose(cut.m, whole.m, rtol=0, atol=1e-8)


def test_a_region_with_the_samples_outline_takes_its_cut_cells():
    disc = "x^2 + y^2 < (21e-9)^2"
    sim = body([9, 9, 1], disc, material={"Ms": 0}, regions=[{"where": disc, "material": PERMALLOY}])
    assert volume(sim) == pytest.approx(sampled_volume(2), rel=1e-12, abs=0)


def test_an_undamped_disc_keeps_its_energy():
    sim = body([9, 9, 1], "x^2 + y^2 < (21e-9)^2", initial=[1, 0.3, 0.2])
    sim.run(duration=2e-11, dt=2e-14, table_every=1e-12)
    assert np.ptp(sim.table["E_total"]) < 1e-4 * np.ptp(sim.table["E_exchange"])


def test_too_many_samples_are_refused():
    with pytest.raises(midspin.InputError, match="edge_samples: it must be at most 64"):
        body([9, 9, 1], "x > 0", 1000)
