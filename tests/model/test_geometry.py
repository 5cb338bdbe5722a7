"""Vacuum, input files, textures and grains, through the program."""
import program
import numpy as np
import ovf
import pytest

CELL = [2e-9, 2e-9, 2e-9]
CHIRAL = {**program.PERMALLOY, "alpha": 0.1, "Ku1": 3e5, "Kc1": 4e4, "D_interface": 2e-3, "D_bulk": 1e-3}


def evaluate(cells, **keys):
    return {"mesh": {"cells": cells, "cell_size": CELL}, "material": program.PERMALLOY, "demag": False,
            "stages": [{"name": "s", "type": "evaluate"}], **keys}


def test_vacuum_around_a_magnet_changes_nothing(tmp_path):
    stages = [{"name": "s", "type": "run", "duration": 5e-12, "dt": 1e-13, "B": [0.1, 0, 0],
               "zhang_li": {"current_density": [1e13, 2e13, -1e13], "beta": 0.1}}]
    bare = evaluate([6, 4, 2], material=CHIRAL, demag=True, initial=["sin(3e8*x)", "cos(2e8*y)", "1e8*z"],
                    stages=stages)
    padded = {**bare, "mesh": {"cells": [9, 7, 4], "cell_size": CELL, "origin": [-2e-9, -4e-9, -2e-9],
                               "shape": "abs(x - 6e-9) < 6e-9 && abs(y - 4e-9) < 4e-9 && abs(z - 2e-9) < 2e-9"}}
    want = program.run(bare, tmp_path / "bare", "-snes_atol", 1e-12)
    got = program.run(padded, tmp_path / "padded", "-snes_atol", 1e-12, ranks=2)
    np.testing.assert_allclose(got.field("s_m"), np.pad(want.field("s_m"), [(1, 1), (2, 1), (1, 2), (0, 0)]), atol=1e-8)
    np.testing.assert_allclose(got.mean(), want.mean(), atol=1e-8)
    for column in ("E_total", "E_exchange", "E_demag", "E_dmi_interface", "E_dmi_bulk", "E_zeeman", "max_torque"):
        round_off = 1e-14 * abs(want.table()[column]).max()  # the bulk DMI starts at exactly 0
        np.testing.assert_allclose(got.table()[column], want.table()[column], rtol=1e-6, atol=round_off, err_msg=column)


def test_a_hot_granular_run_is_the_same_on_any_ranks_and_frozen_spins_stay(tmp_path):
    stages = [{"name": "before", "type": "evaluate"},
              {"name": "after", "type": "run", "duration": 2e-12, "dt": 5e-14, "temperature": 300}]
    problem = evaluate([13, 11, 2], material={**CHIRAL, "frozen": "x < 4e-9"}, demag=True, stages=stages,
                       initial={"texture": "skyrmion"}, regions=[{"where": "y > 18e-9", "initial": "random"}],
                       grains={"size": 7e-9, "axis_spread": 10, "K_spread": 0.1, "boundary_exchange": 0.5})
    one, three = (program.run(problem, tmp_path / f"on{n}", "-snes_atol", 1e-12, ranks=n) for n in (1, 3))
    np.testing.assert_allclose(three.field("after_m"), one.field("after_m"), rtol=0, atol=1e-9)
    moved = np.linalg.norm(three.field("after_m") - three.field("before_m"), axis=-1)
    assert moved[..., :2].max() < 1e-14 and moved[..., 2:].min() > 1e-3


def test_values_from_files(tmp_path):
    random = np.random.default_rng(1)
    magnetisation, field, axis = random.normal(size=(3, 1, 4, 5, 3)) * 500
    magnetisation[0, 1, 2] = 0
    outline, Ku1 = np.ones((1, 4, 5, 3)), random.normal(size=(1, 4, 5)) * 1e5
    outline[0, 3] = 0
    files = {"M": (magnetisation, "kA/m"), "B": (field, "mT"), "plain": (field, "1"), "axis": (axis, "1"),
             "outline": (outline, "1"), "Ku1": (Ku1, "J/m^3")}
    for name, (values, unit) in files.items():
        ovf.write(tmp_path / f"{name}.ovf", values, CELL, unit)
    problem = evaluate([5, 4, 1], initial={"file": "M.ovf"}, output={"fields": ["m", "H_uniaxial", "H_zeeman"]},
                       material={"Ms": {"file": "M.ovf"}, "Ku1": {"file": "Ku1.ovf"}, "Ku_axis": {"file": "axis.ovf"}},
                       stages=[{"name": "own_unit", "type": "evaluate", "H": {"file": "B.ovf"}},
                               {"name": "no_unit", "type": "evaluate", "B": {"file": "plain.ovf"}}])
    problem["mesh"]["shape"] = {"file": "outline.ovf"}
    result = program.run(problem, tmp_path / "out", ranks=2)

    magnetic = magnetisation.any(-1) & outline.any(-1)
    np.testing.assert_array_equal(result.field("own_unit_m").any(-1), magnetic)
    Ms = 1e3 * np.linalg.norm(magnetisation[magnetic], axis=-1, keepdims=True)
    m, u = 1e3 * magnetisation[magnetic] / Ms, axis[magnetic] / np.linalg.norm(axis[magnetic], axis=-1, keepdims=True)
    anisotropy = 2 * Ku1[magnetic][:, None] / (program.MU0 * Ms) * (m * u).sum(-1, keepdims=True) * u
    np.testing.assert_allclose(result.field("own_unit_H_uniaxial")[magnetic], anisotropy, rtol=1e-11)
    np.testing.assert_allclose(result.field("own_unit_H_zeeman"), 1e-3 * field / program.MU0, rtol=1e-14)
    np.testing.assert_allclose(result.field("no_unit_H_zeeman"), field / program.MU0, rtol=1e-14)


def test_an_empty_region_or_layer_is_a_warning(tmp_path):
    problem = evaluate([4, 4, 3], regions=[{"name": "far", "where": "x > 4"}],
                       interlayer=[{"J": 1e-3, "layers": [0, 1]}])
    problem["mesh"]["shape"] = "abs(z - 3e-9) > 1e-9"
    warnings = program.run(problem, tmp_path / "out").stderr
    assert "region 'far' is empty" in warnings and "couples nothing" in warnings


def test_a_bad_sample_is_one_message(tmp_path):
    problem = evaluate([4, 4, 1], material={"Ms": "8e5 * (1 - y / 6e-9)"})
    message = program.run(problem, tmp_path / "out", ranks=2, status=2).error()
    assert "out.yaml:" in message and "material.Ms: at (1e-09, 7e-09, 1e-09) m, the value is -133333" in message


X, Y = np.meshgrid((np.arange(20) - 9.5) * 2e-9, (np.arange(16) - 7.5) * 2e-9)
R = np.hypot(X, Y)
CORE = np.exp(-(R / 5e-9)**2)
SKYRMION = 2 * np.arctan2(np.sinh(8e-9 / 3e-9), np.sinh(R / 3e-9))


@pytest.mark.parametrize("initial, want", [
    ({"texture": "vortex", "radius": 5e-9, "polarity": -1},
     [-Y / R * np.sqrt(1 - CORE**2), X / R * np.sqrt(1 - CORE**2), -CORE]),
    ({"texture": "skyrmion", "radius": 8e-9, "width": 3e-9},
     [X / R * np.sin(SKYRMION), Y / R * np.sin(SKYRMION), -np.cos(SKYRMION)]),
    ({"texture": "skyrmion", "radius": 8e-9, "width": 3e-9, "kind": "bloch", "circulation": -1, "polarity": -1},
     [Y / R * np.sin(SKYRMION), -X / R * np.sin(SKYRMION), np.cos(SKYRMION)]),
    ({"texture": "domain_wall", "width": 4e-9, "centre": [24e-9, 0, 0]},
     [0 * X, 1 / np.cosh(X / 4e-9 - 1), -np.tanh(X / 4e-9 - 1)]),
    ({"texture": "helix", "axis": [0, 1, 0], "kind": "neel"},
     [0 * Y, np.sin(2 * np.pi * Y / 32e-9), np.cos(2 * np.pi * Y / 32e-9)]),
])
def test_textures(initial, want, tmp_path):
    m = program.run(evaluate([20, 16, 1], initial=initial), tmp_path / "out").field("s_m")[0]
    np.testing.assert_allclose(m, np.stack(want, -1), rtol=0, atol=1e-12)


def test_a_core_wraps_around_periodic_edges(tmp_path):
    problem = evaluate([20, 16, 1], initial={"texture": "skyrmion", "radius": 8e-9, "width": 3e-9, "centre": [0, 0, 0]})
    problem["mesh"]["periodic"] = ["x", "y"]
    mz = program.run(problem, tmp_path / "out").field("s_m")[0, ..., 2]
    np.testing.assert_allclose(np.roll(mz, (8, 10), (0, 1)), -np.cos(SKYRMION), rtol=0, atol=1e-12)
