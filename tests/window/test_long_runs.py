"""The figures of the manual: a wall over 100 lengths of its mesh, and a skyrmion through grains."""
import numpy as np
import pytest
from program import run
from travellers import B, CELL, CURRENT, SPEED, film, wire


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_wall_keeps_its_speed_for_a_hundred_mesh_lengths(ranks, tmp_path):
    duration = 6400 * CELL / SPEED
    stage = {"type": "run", "duration": duration, "table_every": duration / 100, "B": [0, 0, B],
             "follow": "domain_wall"}
    result = run(wire([64, 2, 1], stages=[stage]), tmp_path / "out", ranks=ranks)
    speeds = np.diff(result.table()["wall_position"]) / (duration / 100)
    print(f"the speed over the analytic one is {speeds.min() / SPEED:.5f} to {speeds.max() / SPEED:.5f}")
    assert abs(speeds / SPEED - 1).max() < 0.01 and "warning" not in result.stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_skyrmion_takes_the_path_that_it_takes_on_a_large_mesh(ranks, tmp_path):
    def path(name, cells, corner, ranks=1, **keys):
        stages = [{"type": "relax"}, {"type": "run", "duration": 1.3e-9, "table_every": 2e-11, **CURRENT, **keys}]
        table = run(film(cells, corner, stages=stages), tmp_path / name, ranks=ranks).table()
        return table["core_x"] + 1j * table["core_y"]

    fixed = path("fixed", [232, 104], [-64e-9, -144e-9], track="skyrmion")
    followed = path("followed", [64, 64], [-64e-9, -64e-9], ranks, follow="skyrmion")
    print(f"it ends at {fixed[-1]:.3g} m, and the paths are at most {abs(followed - fixed).max():.2g} m apart")
    assert abs(fixed[-1]) > 250e-9 and abs(followed - fixed).max() < 0.1 * 2e-9
