"""Samples that leave much of their mesh empty. Steps skip the vacuum, and the ranks share the magnetic cells."""
import numpy as np
import pytest

import program

MU0, GAMMA = 4e-7 * np.pi, 2.211e5
NX, NY, CELL = 300, 96, 4e-9
MS, A, ALPHA, H = 8e5, 1.3e-11, 0.1, [2e4, -1e4, 3e4]
DT, STEPS = 5e-14, 12
X, Y = np.meshgrid((np.arange(NX) + 0.5) * CELL, (np.arange(NY) + 0.5) * CELL)

ELLIPSE = "((x - 6e-7) / 6e-7)^2 + ((y - 1.92e-7) / 1.92e-7)^2"
SHAPES = {
    "ring": f"({ELLIPSE} < 1) * ({ELLIPSE} > 0.8)",
    "disc": "(x - 1e-6)^2 + (y - 1.9e-7)^2 < 1.8e-7^2",
    "islands": "(x < 1.1e-7) * (y < 9e-8) + (x > 1.05e-6) * (abs(y - 1e-7) < 6e-8)",
}
INITIAL = ["cos(x / 3e-8)", "sin(x / 3e-8)", "0.5 * cos(y / 2e-8)"]


def sample(formula):
    return eval(formula.replace("^", "**"), {"x": X, "y": Y, "cos": np.cos, "sin": np.sin})


def unit(m):
    return m / np.linalg.norm(m, axis=-1, keepdims=True)


def first_state(mask):
    return unit(np.stack([sample(component) for component in INITIAL], -1)) * mask[..., None]


def evolve(m, periodic):
    """The classical Runge-Kutta method, for exchange and the applied field."""
    magnetic = m.any(-1, keepdims=True)

    def padded(values):
        values = np.pad(values, [(0, 0), (1, 1), (0, 0)], "wrap" if periodic else "constant")
        return np.pad(values, [(1, 1), (0, 0), (0, 0)])

    def around(values):
        return values[2:, 1:-1] + values[:-2, 1:-1] + values[1:-1, 2:] + values[1:-1, :-2]

    neighbours = around(padded(1.0 * magnetic))

    def rate(m):
        torque = np.cross(m, H + 2 * A / (MU0 * MS * CELL**2) * (around(padded(m)) - neighbours * m))
        return -GAMMA / (1 + ALPHA**2) * (torque + ALPHA * np.cross(m, torque))

    for _ in range(STEPS):
        k1 = rate(m)
        k2 = rate(m + DT / 2 * k1)
        k3 = rate(m + DT / 2 * k2)
        m = m + DT / 6 * (k1 + 2 * k2 + 2 * k3 + rate(m + DT * k3))
    return m


def run_stage(name="run", **keys):
    return {"name": name, "type": "run", "duration": STEPS * DT, "dt": DT, "H": H, "method": "gauss_4", **keys}


def problem(shape, stages, periodic=False, **keys):
    return {"mesh": {"cells": [NX, NY, 1], "cell_size": [CELL] * 3, "shape": shape,
                     "periodic": ["x"] if periodic else []},
            "material": {"Ms": MS, "A": A, "alpha": ALPHA, "gamma": GAMMA}, "initial": INITIAL, "demag": False,
            "stages": stages, **keys}


# The spins turn by 0.03, and more at a periodic seam. Order 2 errs by (omega dt)^2 / 12 of that; omega dt < 0.15.
@pytest.mark.parametrize("shape, ranks, periodic, method, options, tolerance", [
    ("ring", 1, False, "gauss_4", [], 1e-6),
    ("ring", 4, True, "spherical_midpoint", [], 1e-4),
    ("disc", 3, False, "gauss_4", ["-ksp_type", "gmres"], 1e-6),
    ("disc", 1, False, "spherical_midpoint", ["-pc_type", "bjacobi"], 1e-4),
    ("islands", 1, True, "gauss_4", [], 1e-6),
    ("islands", 3, True, "spherical_midpoint", ["-snes_type", "ngmres"], 1e-4),
    ("islands", 4, False, "rk4", [], 1e-6),
])
def test_motion(tmp_path, shape, ranks, periodic, method, options, tolerance):
    result = program.run(problem(SHAPES[shape], [run_stage(method=method)], periodic), tmp_path / "out", *options,
                         ranks=ranks)
    start = first_state(sample(SHAPES[shape]) != 0)
    want = evolve(start, periodic)
    assert abs(want - start).max() > 0.02
    np.testing.assert_allclose(result.field("run_m")[0], want, rtol=0, atol=tolerance)
    np.testing.assert_allclose(result.mean()[-1], want[start.any(-1)].mean(0), rtol=0, atol=tolerance)


@pytest.mark.parametrize("ranks", [1, 3])
def test_stages_change_what_is_vacuum(tmp_path, ranks):
    names = ["islands", "ring", "disc"]
    stages = [run_stage(name, material={"Ms": f"{MS} * ({SHAPES[name]})"}) for name in names]
    result = program.run(problem(1, stages), tmp_path / "out", ranks=ranks)
    m = np.zeros((NY, NX, 3))
    for name in names:
        mask = sample(SHAPES[name]) != 0
        m = evolve(np.where(m.any(-1, keepdims=True) & mask[..., None], m, first_state(mask)), False)
        np.testing.assert_allclose(result.field(f"{name}_m")[0], m, rtol=0, atol=3e-6)


@pytest.mark.parametrize("ranks", [1, 4])
def test_relaxation_aligns_the_islands(tmp_path, ranks):
    stage = {"name": "relax", "type": "relax", "H": [0, 6e5, 8e5], "max_torque": 0.1}
    m = program.run(problem(SHAPES["islands"], [stage]), tmp_path / "out", ranks=ranks).field("relax_m")[0]
    np.testing.assert_allclose(m, (sample(SHAPES["islands"]) != 0)[..., None] * [0, 0.6, 0.8], rtol=0, atol=1e-6)


@pytest.mark.parametrize("shape, ranks", [("ring", 1), ("ring", 4), ("disc", 3), ("islands", 4)])
def test_split_demag_and_fields_in_vacuum(tmp_path, shape, ranks):
    keys = {"demag": True, "output": {"fields": ["m", "H_demag", "H_zeeman"]}}
    stages = [run_stage(method="spherical_midpoint")]
    whole = program.run(problem(SHAPES[shape], stages, demag_method="whole", **keys), tmp_path / "whole")
    split = program.run(problem(SHAPES[shape], stages, demag_method="split", demag_accuracy=1e-6, **keys),
                        tmp_path / "split", ranks=ranks)
    assert split.summary()["demag_method"] == "split"
    assert shape != "disc" or "partition_cuts" in split.summary()
    assert "partition_cuts" not in whole.summary()
    vacuum = sample(SHAPES[shape]) == 0
    np.testing.assert_allclose(split.field("run_m"), whole.field("run_m"), rtol=0, atol=1e-6)
    np.testing.assert_allclose(split.field("run_H_demag"), whole.field("run_H_demag"), rtol=0, atol=2e-6 * MS)
    assert np.linalg.norm(whole.field("run_H_demag")[0][vacuum], axis=-1).min() > 0
    np.testing.assert_allclose(split.field("run_H_zeeman")[0][vacuum] - H, 0, atol=1e-9)


@pytest.mark.parametrize("first, then", [(3, 3), (4, 1), (1, 3)])
def test_resume(tmp_path, first, then):
    def sample_for(steps):
        stage = run_stage(method="spherical_midpoint", duration=steps * DT)
        return problem(SHAPES["disc"], [stage], demag=True, demag_method="split")

    unbroken = program.run(sample_for(STEPS), tmp_path / "unbroken", ranks=first)
    program.run(sample_for(STEPS // 2), tmp_path / "out", ranks=first)
    resumed = program.run(sample_for(STEPS), tmp_path / "out", "-resume", ranks=then)
    assert "resuming" in resumed.stdout
    assert "partition_cuts" in (resumed if then > 1 else unbroken).summary()
    np.testing.assert_allclose(resumed.field("run_m"), unbroken.field("run_m"), rtol=0,
                               atol=0 if first == then else 1e-6)


@pytest.mark.parametrize("by_ms", [False, True])
def test_ranks_share_the_magnetic_cells(tmp_path, by_ms):
    ranks, shape = 3, "(x > 7e-7) * (y < 1.6e-7)"
    sample_problem = problem(1 if by_ms else shape, [{"name": "start", "type": "evaluate"}])
    if by_ms:
        sample_problem["material"]["Ms"] = f"{MS} * {shape}"
    result = program.run(sample_problem, tmp_path / "out", ranks=ranks)
    mask, summary = sample(shape) != 0, result.summary()
    along_x, along_y, _ = summary["partition_cuts"]
    counts = np.add.reduceat(np.add.reduceat(1 * mask, along_y[:-1], 0), along_x[:-1], 1)
    assert counts.size == ranks and counts.max() < 1.4 * mask.sum() / ranks
    largest = f"{max(np.diff(along_x))} x {max(np.diff(along_y))} x 1"
    assert "as {} x {} x {}, with up to {} cells".format(*summary["partition"], largest) in result.stdout
    np.testing.assert_allclose(result.field("start_m")[0], first_state(mask), rtol=0, atol=1e-14)

    # A file that uneven boxes wrote is read by others.
    sample_problem["initial"] = {"file": str(tmp_path / "out" / "start_m.ovf")}
    again = program.run(sample_problem, tmp_path / "again", ranks=4)
    np.testing.assert_allclose(again.field("start_m"), result.field("start_m"), rtol=0, atol=1e-15)
    assert "these boxes are even" in program.run(sample_problem, tmp_path / "dry", "-dry_run_ranks", "8").stdout


def test_travelling_field_acts_on_the_ring_and_shows_in_vacuum(tmp_path):
    """The first formula is evaluated site by site. The second, which equals it, is a sum of products."""
    waves = ["3e5 * sin(abs(x / 1e-7 + t / 3e-13))",
             "3e5 * (sin(x / 1e-7) * cos(t / 3e-13) + cos(x / 1e-7) * sin(t / 3e-13))"]
    general, separated = (
        program.run(problem(SHAPES["ring"], [run_stage(H=[0, 0, wave])], output={"fields": ["m", "H_applied"]}),
                    tmp_path / f"out_{k}", ranks=2) for k, wave in enumerate(waves))
    np.testing.assert_allclose(general.field("run_H_applied")[0, ..., 2], 3e5 * np.sin(X / 1e-7 + STEPS * DT / 3e-13),
                               rtol=0, atol=1e-6)
    np.testing.assert_allclose(general.field("run_m"), separated.field("run_m"), rtol=0, atol=1e-9)
