"""16 and 32 ranks give the answer of one, on sizes that divide badly."""
import program
import numpy as np
import ovf
import pytest

CELL = [4e-9, 5e-9, 3e-9]
# A step's first guess depends on the partition, so runs agree only to the solver's tolerance: an RMS, for each step.
SOLVER_TOLERANCE = 1e-9
TOLERANCE = 100 * SOLVER_TOLERANCE


def smooth_state(cells):
    """Not symmetric about any plane, so that no misplaced cell goes unseen."""
    z, y, x = np.indices(cells[::-1])
    m = np.stack([2 + np.cos(0.3 * x + 0.2 * z), np.sin(0.25 * y + 0.1 * x + 1), 0.3 * np.cos(0.4 * z + 0.2 * y)], -1)
    return m / np.linalg.norm(m, axis=-1, keepdims=True)


def stages(dt, field, max_torque):
    return [{"name": "start", "type": "evaluate", "B": field},
            {"name": "fixed", "type": "run", "duration": 3 * dt, "dt": dt, "B": field},
            {"name": "hot", "type": "run", "duration": 2 * dt, "dt": dt, "B": field, "temperature": 50},
            {"name": "rest", "type": "relax", "B": field, "max_torque": max_torque}]


def mesh_problem(folder, cells, periodic):
    """A hole, grains, a region, and both m and Ms from files. A strong field makes the minimum unique and near."""
    ovf.write(folder / "initial.ovf", smooth_state(cells), CELL)
    ovf.write(folder / "Ms.ovf", np.random.default_rng(1).uniform(7e5, 8e5, cells[::-1]), CELL, "A/m")
    return {"mesh": {"cells": cells, "cell_size": CELL, "periodic": periodic,
                     "shape": "(x - 14e-9)^2 + (y - 9e-9)^2 > 6e-9^2"},
            "material": {"Ms": {"file": "Ms.ovf"}, "A": 1.3e-11, "alpha": 0.1, "Ku1": 5e4, "D_interface": 5e-4},
            "grains": {"size": 15e-9, "axis_spread": 20, "boundary_exchange": 0.6},
            "regions": [{"name": "left", "where": "x < 9e-9", "material": {"alpha": 0.3}}],
            "initial": {"file": "initial.ovf"},
            "stages": stages(5e-14, [6, 1, 2], 0.01),
            "output": {"fields": ["m", "H_demag", "H_eff"]}}


def crystal_problem():
    """Two sites a cell, oblique axes, vacancies, dipoles, and bonds that reach past the next rank's box."""
    return {"lattice": {"type": "hcp", "constant": 2.5e-10, "cells": [5, 3, 3], "periodic": ["x", "y"],
                        "vacancies": 0.1, "sites": [{"name": "Co", "moment": 1.7, "K": 0.1}],
                        "bonds": [{"shell": 1, "J": 1, "D_bulk": 0.2}, {"shell": 4, "J": 0.1}]},
            "demag": True,
            "material": {"alpha": 0.1},
            "initial": ["2 + cos(3e9 * x)", "sin(4e9 * y)", "cos(5e9 * z)"],
            "stages": stages(1e-15, [30, 10, 100], 1),
            "output": {"fields": ["m", "H_demag", "H_eff"]}}


def compare(problem, folder, ranks):
    """Returns the grid of ranks."""
    one, many = (program.run(problem, folder / f"on_{count}", "-snes_atol", SOLVER_TOLERANCE, ranks=count)
                 for count in (1, ranks))
    for stage in problem["stages"]:
        for field in problem["output"]["fields"]:
            name = f"{stage['name']}_{field}"
            want = one.field(name)
            tolerance = 1e-12 if stage["type"] == "evaluate" else TOLERANCE
            assert abs(want).max() > 0
            np.testing.assert_allclose(many.field(name), want, rtol=0, atol=tolerance * abs(want).max(), err_msg=name)
    want, got = one.table(), many.table()
    assert got.keys() == want.keys()
    np.testing.assert_allclose(many.mean(), one.mean(), rtol=0, atol=TOLERANCE)
    for column in (column for column in want if column.startswith("E_")):
        np.testing.assert_allclose(got[column], want[column], rtol=0, atol=TOLERANCE * abs(want["E_total"]).max(),
                                   err_msg=column)
    return many.summary()["partition"]


@pytest.mark.parametrize("ranks, cells, periodic, cut_axes", [
    pytest.param(16, [53, 37, 1], [], "y", id="film"),
    pytest.param(16, [67, 5, 1], ["x"], "xy", id="strip"),
    pytest.param(32, [13, 11, 17], ["z"], "yz", id="block"),
    pytest.param(16, [29, 3, 2], ["x", "y"], "xz", id="thin"),
])
def test_mesh(tmp_path, ranks, cells, periodic, cut_axes):
    grid = compare(mesh_problem(tmp_path, cells, periodic), tmp_path, ranks)
    assert all(grid["xyz".index(axis)] > 1 for axis in cut_axes)
    m = program.Result(tmp_path / f"on_{ranks}").field("start_m")
    magnetic = m.any(-1)
    assert not magnetic.all()
    np.testing.assert_allclose(m[magnetic], smooth_state(cells)[magnetic], rtol=0, atol=1e-15)


@pytest.mark.parametrize("ranks, cells, periodic", [
    pytest.param(16, [211, 149, 1], ["x"], id="film"),
    pytest.param(32, [67, 61, 53], [], id="block"),
])
def test_split_demag(tmp_path, ranks, cells, periodic):
    """The halos span several ranks, and most ranks have no part of the coarse grid."""
    problem = {**mesh_problem(tmp_path, cells, periodic), "demag_method": "split"}
    problem["stages"] = problem["stages"][:2]
    assert sum(parts > 1 for parts in compare(problem, tmp_path, ranks)) > 1
    split = program.Result(tmp_path / f"on_{ranks}")
    assert split.summary()["demag_method"] == "split"
    whole = program.run({**problem, "demag_method": "whole", "stages": problem["stages"][:1]}, tmp_path / "whole")
    np.testing.assert_allclose(split.field("start_H_demag"), whole.field("start_H_demag"), rtol=0,
                               atol=8e5 * split.summary()["problem"]["demag_accuracy"])


def test_crystal_with_idle_ranks(tmp_path):
    assert 16 < np.prod(compare(crystal_problem(), tmp_path, 32)) < 32
