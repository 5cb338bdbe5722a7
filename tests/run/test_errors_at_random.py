"""The checks of test_estimated_error.py on more draws, and how the error follows `accuracy`."""
import motions
import numpy as np
import pytest
from test_estimated_error import check_adaptive_steps, check_fixed_step


@pytest.mark.parametrize("seed", range(100, 108))
@pytest.mark.parametrize("kind", motions.KINDS)
def test_fixed_steps(tmp_path, kind, seed):
    check_fixed_step(tmp_path / "out", kind, seed)


@pytest.mark.parametrize("kind", motions.KINDS)
def test_halving_the_accuracy_halves_the_error(tmp_path, kind):
    """The tolerance is too loose to matter. Steps must divide the rows' interval, which moves the error in jumps of
    up to 3, so each ratio is the mean over three halvings."""
    def error(seed, accuracy):
        return check_adaptive_steps(tmp_path / f"{seed}_{accuracy:.0e}", kind, seed, accuracy=accuracy, tolerance=0.1)

    ratios = [(error(seed, 4e-3) / error(seed, 5e-4)) ** (1 / 3) for seed in range(200, 204)]
    print(kind.__name__, np.round(ratios, 2))
    assert 1.6 < np.prod(ratios) ** (1 / len(ratios)) < 2.5
