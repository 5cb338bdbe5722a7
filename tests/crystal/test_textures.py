"""Relaxed states: the lattice skyrmion, and domain walls beside those of the matching mesh."""
import program
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from reference import MEV


@pytest.mark.parametrize("ranks", [1, 4])
def test_skyrmion(tmp_path, ranks):
    """The values are those in Spirit's core/test/test_solvers.cpp."""
    table = program.run(program.EXAMPLES / "lattice_skyrmion.yaml", tmp_path / "out", ranks=ranks).table()
    assert table["E_total"][-1] / MEV == pytest.approx(-5849.6914, abs=1e-4)
    assert table["mz"][-1] == pytest.approx(0.79977, abs=1e-5)


@pytest.mark.parametrize("dmi, axis, core", [("D_interface", 0, [1, 0, 0]), ("D_interface", 1, [0, 1, 0]),
                                             ("D_bulk", 0, [0, 1, 0]), ("D_bulk", 1, [-1, 0, 0])])
def test_wall_matches_mesh(tmp_path, dmi, axis, core):
    """From mz = 1 to -1, D (mz dmx/dx - mx dmz/dx) is least with the core along -x, and D m.curl m with it along -y.
    Here D is negative."""
    a, J, K, D, length = 3e-10, 20, 0.1, -0.4, 200
    cells = [length if k == axis else 1 for k in range(3)]
    place = f"(({'xy'[axis]} - {length * a / 2}) / {5 * a})"
    common = {"initial": [f"{c} / cosh({place})" for c in (0.6, 0.5)] + [f"-tanh({place})"],
              "stages": [{"name": "s", "type": "relax", "max_torque": 1, "check_stability": False}]}
    lattice = reference.named_lattice("sc", cells, [{"shell": 1, "J": J, dmi: D}], periodic="", K=K, K_axis=[0, 0, 1])
    mesh = reference.matching_mesh(lattice, Ku1=K * MEV / a**3, Ku_axis=[0, 0, 1])
    on_lattice, on_mesh = (
        program.run({**problem, **common}, tmp_path / f"out{k}").field("s_m").reshape(-1, 3)
        for k, problem in enumerate([{"lattice": {**lattice, "origin": [a / 2] * 3}}, mesh]))
    assert_allclose(on_lattice, on_mesh, atol=1e-4)
    middle = on_lattice[length // 2 - 1:length // 2 + 1]
    assert_allclose(middle.mean(0), core, atol=0.01)
    width = -1 / np.diff(np.arctanh(middle[:, 2]))[0]
    print("width in cells", width, "largest difference", abs(on_lattice - on_mesh).max())
    assert width == pytest.approx((J / (2 * K))**0.5, rel=2e-3)
