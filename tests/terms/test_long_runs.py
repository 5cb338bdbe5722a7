"""The reference cases and known answers that take several seconds each."""
import program
import numpy as np
import pytest


@pytest.mark.parametrize("ranks", [2, 3])
def test_standard_problem_5(ranks, tmp_path):
    program.check_case("sp5", tmp_path / "out", ranks=ranks)


def test_slonczewski_switch(tmp_path):
    """The reference is OOMMF's result, as quoted in mumax3's test/std5b.mx3."""
    angle = np.radians(20)
    torque = {"current_density": -6e-3 / (160e-9 * 80e-9), "polarization": 0.5669, "lambda": 2, "secondary_epsilon": 1,
              "polarizer": [np.cos(angle), np.sin(angle), 0]}
    problem = {"mesh": {"cells": [64, 32, 1], "cell_size": [2.5e-9, 2.5e-9, 5e-9]},
               "material": {**program.PERMALLOY, "alpha": 0.01},
               "initial": [1, 0.1, 0],
               "stages": [{"type": "run", "duration": 1e-9, "dt": 1e-13, "slonczewski": torque}]}
    mean = program.run(problem, tmp_path / "out").mean()[-1]
    print("mean m:", mean)
    np.testing.assert_allclose(mean, [-0.95332, -0.27995, 0.00528], rtol=0, atol=1e-4)
