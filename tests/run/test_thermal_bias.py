"""Thermal energies at the default step, against exact ones."""
import pytest
from heisenberg_chain import BOLTZMANN, chain_bias
from program import PERMALLOY, run


def test_chain(tmp_path):
    """The scatter is about 0.2%."""
    bias, _ = chain_bias(tmp_path, [(2, 1, {}), (1, 0.02, {}), (0.3, 0.1, {}), (0.1, 1, {})], duration=2.4e-11)
    print(bias)
    assert abs(bias).max() < 0.01


def test_film(tmp_path):
    """Each cell holds k T (1 + k T / 8 J), where J = 2 A h couples it to each of four neighbours."""
    side, h, B, heat = 64, 4e-9, 0.3, 300 * BOLTZMANN
    stages = [{"name": f"s{k}", "type": "run", "material": {"alpha": alpha}, "temperature": 300, "B": [0, 0, B],
               "duration": 4e-10, "average_after": 1e-10} for k, alpha in enumerate([1, 0.02])]
    problem = {"mesh": {"cells": [side, side, 1], "cell_size": [h] * 3, "periodic": ["x", "y"]}, "demag": False,
               "material": {**PERMALLOY, "alpha": 1}, "initial": [0, 0, 1], "stages": stages}
    energy = run(problem, tmp_path / "out").table()["mean_E"][1::2] / side**2 + B * PERMALLOY["Ms"] * h**3
    assert energy / heat == pytest.approx([1 + heat / (16 * PERMALLOY["A"] * h)] * 2, rel=0.01)
