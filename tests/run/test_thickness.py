"""A spin torque with no `thickness` on a mesh that is thicker than its magnet."""
import numpy as np
import pytest
from program import run

TORQUES = {"slonczewski": {"current_density": 1e12, "polarizer": [0, 1, 0], "polarization": 0.5},
           "spin_orbit": {"current_density": [1e12, 0, 0], "damping_like": 0.3}}


def problem(stages):
    return {"mesh": {"cells": [2, 1, 6], "cell_size": [4e-9, 4e-9, 1e-9]}, "material": {"Ms": 8e5}, "demag": False,
            "initial": [1, 0, 0],
            "stages": [{"type": "run", "duration": 1e-12, "dt": 1e-12, **keys} for keys in stages]}


def stage(name, shape, torque, **keys):
    return {"name": name, "material": {"Ms": f"8e5 * ({shape})"}, torque: {**TORQUES[torque], **keys}}


@pytest.mark.parametrize("torque, ranks", [("slonczewski", 1), ("spin_orbit", 3)])
def test_the_warning_gives_the_magnets_thickness(tmp_path, torque, ranks):
    stages = [stage("full", "1", torque), stage("given", "z < 1e-9", torque, thickness=6e-9),
              stage("capped", "z < 4e-9", torque), stage("again", "z < 4e-9", torque),
              stage("spacer", "abs(z - 3.5e-9) > 1.5e-9", torque), stage("bent", "(x < 4e-9) == (z < 3e-9)", torque),
              stage("staggered", "abs(z - x / 2) < 1e-9", torque)]
    lines = [line for line in run(problem(stages), tmp_path / "out", ranks=ranks).stderr.splitlines()
             if "thickness" in line]
    assert len(lines) == 3
    for line, name, thickness in zip(lines, ("capped", "spacer", "staggered"), ("4e-09", "3e-09", "2e-09")):
        assert f"{name}.{torque}" in line and f"own thickness is {thickness} m" in line


def test_that_thickness_gives_the_torque_of_the_magnet_alone(tmp_path):
    padded = run(problem([stage("run", "z < 4e-9", "spin_orbit", thickness=4e-9)]), tmp_path / "padded")
    alone = run(problem([stage("run", "1", "spin_orbit")]), tmp_path / "alone", "-mesh_cells", "2,1,4")
    assert alone.mean()[-1, 1] > 1e-3 and "thickness" not in alone.stderr
    np.testing.assert_allclose(padded.mean(), alone.mean(), atol=1e-9)
