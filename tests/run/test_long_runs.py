"""The slower reference cases, and the energy over a long undamped run."""
import numpy as np
import pytest
from program import check_case, run
from problems import film


@pytest.mark.parametrize("case, ranks", [("sp4a", 2), ("sp4a", 3), ("sp4a", 4), ("sp4b", 1), ("sp4b", 2), ("sp4b", 3),
                                         ("sp4b", 4), ("sp4a_fine", 2)])
def test_case(tmp_path, case, ranks):
    check_case(case, tmp_path / "out", ranks=ranks)


def test_default_solve_adds_no_drift(tmp_path):
    problem = film(alpha=0, cells=(16, 8, 1), duration=1e-8, dt=2e-13, table_every=1e-11)
    problem["initial"] = [1, 0.3, 0.1]
    bands = {}
    for name, options in {"default": (), "exact": ("-snes_atol", 0)}.items():
        result = run(problem, tmp_path / name, *options)
        energy = result.table()["E_total"]
        assert result.stage()["steps"] == 50000 and result.stage()["split_steps"] == 0
        assert abs(np.linalg.norm(result.field("run_m"), axis=-1) - 1).max() < 1e-14
        bands[name] = np.array([energy.min(), energy.max(), energy[-200:].mean()])
    width = bands["exact"][1] - bands["exact"][0]
    assert width < 1e-3 * abs(energy[0])
    np.testing.assert_allclose(bands["default"], bands["exact"], rtol=0, atol=0.02 * width)
