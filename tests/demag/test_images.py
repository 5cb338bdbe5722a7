"""With periodic_images, a cell feels what it would in the middle of a sample that is that many periods long."""
import numpy as np
import pytest
from program import run

STATE = ["cos(2*pi*x/1e-8)", "sin(2*pi*y/9e-9)", 0.7]


def demag_field(folder, ranks=1, **mesh):
    problem = {"mesh": {"cell_size": [2e-9, 3e-9, 1e-9], **mesh}, "material": {"Ms": 1e6}, "initial": STATE,
               "stages": [{"name": "go", "type": "evaluate"}], "output": {"fields": ["H_demag"]}}
    return run(problem, folder, ranks=ranks).field("go_H_demag")


@pytest.mark.parametrize("images, ranks", [((1, 1), 1), ((4, 2), 3)])
def test_the_field_is_that_of_a_finite_sample(tmp_path, images, ranks):
    periodic = demag_field(tmp_path / "a", ranks, cells=[5, 3, 2], periodic=["x", "y"], periodic_images=[*images, 0])
    x, y = 5 * images[0] - 1, 3 * images[1] - 1
    finite = demag_field(tmp_path / "b", cells=[2 * x + 1, 2 * y + 1, 2], origin=[(2 - x) * 2e-9, (1 - y) * 3e-9, 0])
    assert np.abs(periodic[:, 1, 2] - finite[:, y, x]).max() < 1e-6
