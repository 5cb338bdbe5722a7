"""Magnetoelastics, further anisotropies, interfaces, end charges and regions' energies, against numpy and formulas."""
import contextlib

import midspin
import numpy as np
import pytest
from program import GAMMA, MU0

SIZE = np.array([2e-9, 3e-9, 4e-9])
MESH = {"cells": [7, 5, 4], "cell_size": SIZE}
MS = 8e5
LAYERS = [{"name": "bottom", "where": "z < 8e-9"}, {"name": "top", "where": "z > 8e-9"}]


def sample(material={}, **keys):
    return midspin.Simulation(**{"mesh": MESH, "material": {"Ms": MS, **material}, "demag": False, "initial": "random",
                                 **keys})


def assert_term(sim, name, field, density):
    np.testing.assert_allclose(sim.field(f"H_{name}"), field, rtol=0, atol=1e-12 * abs(field).max())
    assert sim.measure(f"E_{name}") == pytest.approx(density.sum() * SIZE.prod(), rel=1e-11, abs=0)


def test_a_shear_strain_keeps_its_factor_of_two():
    sim = sample({"B1": 1e6, "B2": -7e6, "strain": [0, 0, 0, 0, 0, 1e-3]}, initial=[0, 1, 0])
    np.testing.assert_allclose(MU0 * sim.field("H_magnetoelastic").reshape(-1, 3)[3], [2 * 7e6 * 1e-3 / MS, 0, 0])


@pytest.mark.parametrize("sign", [1, -1])
def test_the_magnetoelastic_energy_is_even_in_m(sign):
    pattern = np.random.default_rng(1).normal(0, 1e-3, MESH["cells"])
    sim = sample({"B1": 3e6, "B2": -5e6, "strain": [pattern, "1e5 * x", -2e-3, 4e-4, -3e-4, 7e-4]})
    sim.m = m = sign * sim.m
    x = (np.arange(7)[:, None, None] + 0.5) * SIZE[0] + 0 * pattern
    tensor = np.zeros(m.shape + (3,))
    tensor[..., :, :] = -5e6 * np.array([[0, 7e-4, -3e-4], [7e-4, 0, 4e-4], [-3e-4, 4e-4, 0]])
    for k, stretch in enumerate([pattern, 1e5 * x, -2e-3]):
        tensor[..., k, k] = 3e6 * stretch
    product = np.einsum("...ij,...j", tensor, m)
    assert_term(sim, "magnetoelastic", -2 * product / (MU0 * MS), (product * m).sum(-1))


def test_a_strain_may_be_given_in_several_ways():
    strain = [1e-3, 0, -2e-3, 0, 3e-3, 0]
    couplings = {"B1": 3e6, "B2": -5e6}
    want = sample({**couplings, "strain": strain}).measure("E_magnetoelastic")
    by_option = sample({**couplings, "strain": [1] * 6}, options="-material_strain " + ",".join(map(str, strain)))
    by_part = sample({**couplings, "strain": [1e-3, 0, -2e-3, 0, 0, 0]}, options="-material_strain_xz 3e-3")
    by_stage, later = sample(couplings), sample(couplings)
    by_stage.evaluate(strain=np.array(strain))
    later.material["strain"] = strain
    assert want != 0 and later.material["strain"] == strain
    assert [sim.measure("E_magnetoelastic") for sim in (by_option, by_part, by_stage, later)] == [want] * 4
    with pytest.raises(midspin.InputError, match="strain_xx is given twice"):
        sample({"strain": strain, "strain_xx": 0})
    with pytest.raises(midspin.InputError, match="strain_xx"):
        later.field("strain")


def test_anisotropies_add_up():
    further = [{"Ku1": 1e4 * (k - 9), "Ku2": 300 * k, "Ku_axis": [np.cos(k), np.sin(k), k / 7]} for k in range(40)]
    own = {"Ku1": 5e4, "Ku2": 0, "Ku_axis": [0, 0, 1]}
    sim = sample(own, anisotropies=further)
    m, field, density = sim.m, 0, 0
    for term in [own, *further]:
        axis = term["Ku_axis"] / np.linalg.norm(term["Ku_axis"])
        s = 1 - (m @ axis) ** 2
        field = field + (2 * (term["Ku1"] + 2 * term["Ku2"] * s) * (m @ axis) / (MU0 * MS))[..., None] * axis
        density = density + term["Ku1"] * s + term["Ku2"] * s * s
    assert_term(sim, "uniaxial", field, density)


def test_grains_scatter_a_further_anisotropy_unless_told_not_to():
    term, grains = {"Ku1": 5e4, "Ku_axis": [1, 2, 3]}, {"size": 5e-9, "axis_spread": 20, "K_spread": 0.2}
    for entry, twin in ({}, sample(term, grains=grains)), ({"grains": False}, sample(term)):
        sim = sample(anisotropies=[{**term, **entry}], grains=grains)
        np.testing.assert_array_equal(sim.field("H_uniaxial"), twin.field("H_uniaxial"))


@pytest.mark.parametrize("entry, across", [({"A": -2e-12}, -2e-12), ({"scale": -0.5}, -7.5e-12), ({"scale": 0}, 0)])
def test_an_interface_changes_only_its_own_faces(entry, across):
    regions = [LAYERS[0], {**LAYERS[1], "material": {"A": 3e-11, "Ms": 2 * MS}}]
    sim = sample({"A": 1e-11}, regions=regions, interfaces=[{"between": ["Top", "bottom"], **entry}])
    m, Ms = sim.m, np.array([MS, MS, 2 * MS, 2 * MS])
    force, energy = np.zeros_like(m), 0
    for axis, A in enumerate([[1e-11, 1e-11, 3e-11, 3e-11]] * 2 + [[1e-11, across, 3e-11]]):
        rise = np.diff(m, axis=axis)
        flux = np.array(A)[:, None] * rise / SIZE[axis] ** 2
        force += np.diff(flux, axis=axis, prepend=0, append=0)
        energy += (flux * rise).sum()
    assert_term(sim, "exchange", 2 * force / (MU0 * Ms[:, None]), np.array(energy))


@pytest.mark.filterwarnings("error")
def test_two_sublattices_cant_and_resonate_as_an_antiferromagnet_does():
    A, K, height = -2e-13, 2e4, 1e-9
    exchange, anisotropy = -2 * A / (MU0 * MS * height ** 2), 2 * K / (MU0 * MS)
    sim = sample({"Ku1": K}, mesh={"cells": [4, 3, 2], "cell_size": [5e-9, 5e-9, height]}, initial=[0, 0, 1],
                 regions=[{"name": "a", "where": "z < 1e-9"}, {"name": "b", "where": "z > 1e-9", "initial": "-z"}],
                 interfaces=[{"between": ["a", "b"], "A": A}])
    sim.relax(H=[1e3, 0, 0], max_torque=1e-6)
    assert sim.measure("mx") == pytest.approx(1e3 / (2 * exchange + anisotropy), rel=1e-6)
    assert sim.measure("max_angle") < 1
    period = 2 * np.pi / (GAMMA * np.sqrt(anisotropy * (2 * exchange + anisotropy)))
    sim.run(duration=period, until="mx < 0", accuracy=1e-4)
    assert sim.t == pytest.approx(period / 4, rel=1e-4)


@pytest.mark.parametrize("interfaces, message", [
    ([{"between": ["top", "botom"], "A": 0}], r"interfaces.1.between: there is no region 'botom'.*bottom"),
    ([{"between": ["top"], "A": 0}], "a list of 2 names"),
    ([{"between": ["top", "bottom"]}], "'A' is missing"),
    ([{"between": ["top", "bottom"], "A": 0, "scale": 1}], "not both"),
    ([{"between": ["top", "bottom"], "A": 0}, {"between": ["bottom", "top"], "A": 0}], "an earlier entry")])
def test_a_bad_interface_is_refused(interfaces, message):
    with pytest.raises(midspin.InputError, match=message):
        sample(regions=LAYERS, interfaces=interfaces)


def test_regions_that_do_not_touch_get_a_warning(world):
    apart = [{"name": "bottom", "where": "z < 4e-9"}, LAYERS[1]]
    with pytest.warns(Warning, match="couples nothing") if world.rank == 0 else contextlib.nullcontext():
        sample(regions=apart, interfaces=[{"between": ["top", "bottom"], "A": -1e-12}])


def test_the_regions_energies_are_the_sums_of_their_densities():
    regions = [*LAYERS, {"name": "dot", "where": "x > 4e-9 && x < 8e-9 && y > 6e-9"}]
    sim = sample({"A": 1e-11, "Ku1": 1e5, "D_bulk": 1e-3}, regions=regions, demag=True)
    sim.evaluate(B=[0.1, 0.2, 0.3])
    energy = sim.field("e_total").reshape(MESH["cells"]) * SIZE.prod()
    dot = energy[2:4, 2:].sum()
    energy[2:4, 2:] = 0
    got = [sim.table[f"E_total_{name}"][-1] for name in ("bottom", "top", "dot")]
    np.testing.assert_allclose(got, [energy[..., :2].sum(), energy[..., 2:].sum(), dot], rtol=1e-12)
    assert sum(got) == pytest.approx(sim.measure("E_total"), rel=1e-12, abs=0)


@pytest.mark.parametrize("axis, keys", [(0, {}), (0, {"periodic": ["y"]}), (1, {"shape": "x + z < 17e-9"}),
                                        (2, {"periodic": ["x"], "shape": "x + y > 6e-9"})])
def test_a_uniform_wire_without_its_end_charges_has_no_demag_field(axis, keys):
    cells = [6, 4, 3]
    cells[axis] = 40
    sim = sample(mesh={**MESH, "cells": cells, **keys}, demag=True, initial=-np.eye(3)[axis],
                 remove_end_charges={"axis": "xyz"[axis], "m": [-1, -1]})
    assert abs(sim.field("H_demag")).max() < 5e-4 * MS


def test_a_wall_without_end_charges_has_the_field_of_a_long_wire():
    def field(cells, **keys):
        mesh = {"cells": [cells, 4, 1], "cell_size": SIZE, "origin": [-cells * 1e-9, 0, 0]}
        wall = ["-tanh(x / 5e-9)", "1 / cosh(x / 5e-9)", 0]
        return sample(mesh=mesh, demag=True, initial=wall, **keys).field("H_demag")[cells // 2 - 25:cells // 2 + 25]

    np.testing.assert_allclose(field(50, remove_end_charges=[1, -1]), field(1000), rtol=0, atol=5e-4 * MS)
