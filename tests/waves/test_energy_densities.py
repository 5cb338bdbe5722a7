"""Each energy of the table is the integral of its density, and the densities add up to e_total."""
import numpy as np
import pytest
from program import PERMALLOY

import midspin

MESH = {"mesh": {"cells": [9, 5, 3], "cell_size": [2e-9, 3e-9, 4e-9], "periodic": "y", "shape": "x + y > 5e-9"},
        "material": {**PERMALLOY, "Ms": "8e5 + 1e13 * x", "Ku1": 1e5, "Ku2": 3e4, "Kc1": 2e4, "Kc2": 1e4, "Kc3": 5e3,
                     "D_interface": 1e-3, "D_bulk": 2e-3, "B1": 3e6, "B2": -2e6,
                     "strain": [1e-3, 0, 2e-3, 0, 1e-3, 3e-3]},
        "interlayer": [{"J": -1e-3, "layers": [0, 2]}]}
CUT = {**MESH, "mesh": {**MESH["mesh"], "edge_samples": 4}}
LATTICE = {"lattice": {"vectors": np.diag([3e-10, 4e-10, 5e-10]), "cells": [5, 4, 2], "vacancies": 0.1,
                       "sites": [{"name": "a", "position": [0, 0, 0], "moment": 2, "K": 0.2},
                                 {"name": "b", "position": [0.5, 0.5, 0], "moment": 1}],
                       "bonds": [{"shell": 1, "J": -10, "D_bulk": 1, "biquadratic": 2}]}, "demag": True}


@pytest.mark.parametrize("problem, volume, least_count", [(MESH, 24e-27, 9), (CUT, 24e-27, 9), (LATTICE, 60e-30, 5)])
def test_densities(problem, volume, least_count):
    sim = midspin.Simulation(**problem, initial="random")
    sim.evaluate(B=[0.1, "1e7 * y", 0.3])
    energies = {name[2:]: sim.table[name][-1] for name in sim.table if name.startswith("E_")}
    densities = {term: sim.field(f"e_{term}") for term in energies}
    assert len(energies) > least_count and all(energies.values())
    for term, energy in energies.items():
        assert densities[term].sum() * volume == pytest.approx(energy, rel=1e-11, abs=0), term
    total = densities.pop("total")
    np.testing.assert_allclose(sum(densities.values()), total, rtol=0, atol=1e-12 * abs(total).max())
