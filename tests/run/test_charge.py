"""A skyrmion's charge is a whole number, whatever the magnet's shape and lattice."""
import numpy as np
import pytest
from program import PERMALLOY, run

A = 3e-10
# The core points down, so the charge is -1. Beyond a radius of 7 A the state is exactly uniform.
POLAR = f"pi * max(0, 1 - sqrt(x^2 + y^2) / {7 * A})"
SKYRMION = [f"sin({POLAR}) * cos(atan2(y, x))", f"sin({POLAR}) * sin(atan2(y, x))", f"cos({POLAR})"]
LOOK = [{"name": "look", "type": "evaluate"}]
HEXAGONAL = np.array([[1, 0, 0], [0.5, 0.75**0.5, 0], [0, 0, 1]])


@pytest.mark.parametrize("cells, ranks", [((20, 21, 3), 1), ((20, 21, 3), 3), ((16, 16, 40), 3)])
def test_empty_cells_do_not_count(tmp_path, cells, ranks):
    """The tall mesh is cut along z. Each stage's magnet lies within the one before, so that no spin is new."""
    shapes = {"full": "1", "cap": f"z < {2 * A}", "step": f"z < {A} + {A} * (x > {A})",
              "island": f"z < {A} + {A} * (x > {7.5 * A})", "one": f"z < {A}",
              "spacer": f"abs(z - {1.5 * A}) > {A / 2}", "bent": f"(z < {A}) + (z < {2 * A}) * (x < 0) > 0"}
    problem = {"mesh": {"cells": cells, "cell_size": [A] * 3, "origin": [-cells[0] * A / 2, -cells[1] * A / 2, 0]},
               "material": PERMALLOY, "demag": False, "initial": SKYRMION,
               "stages": [{"name": name, "type": "evaluate", "material": {"Ms": f"8e5 * ({shape})"}}
                          for name, shape in shapes.items()]}
    result = run(problem, tmp_path / "out", ranks=ranks)
    assert cells[2] == 3 or result.summary()["partition"][2] == 3
    np.testing.assert_allclose(result.table()["topological_charge"], [-1] * len(shapes), atol=1e-11)


def test_layers_that_differ_are_averaged(tmp_path):
    problem = {"mesh": {"cells": [20, 20, 4], "cell_size": [A] * 3, "origin": [-10 * A, -10 * A, 0],
                        "shape": f"z < {3 * A}"},
               "material": {"Ms": 8e5}, "demag": False, "stages": LOOK,
               "initial": [f"z < {A} ? {inside} : {outside}" for inside, outside in zip(SKYRMION, (0, 0, 1))]}
    assert run(problem, tmp_path / "out").table()["topological_charge"][0] == pytest.approx(-1 / 3, abs=1e-11)


def crystal(vectors=np.eye(3), layers=1, **keys):
    """21 x 22 cells about the skyrmion."""
    origin = -A * (10.3 * vectors[0] + 10.8 * vectors[1])
    size = {"constant": A} if "type" in keys else {"vectors": (A * vectors).tolist()}
    return {"lattice": {**size, "cells": [21, 22, layers], "origin": origin.tolist(), "sites": [{"moment": 2}],
                        "bonds": [{"shell": 1, "J": 10}], **keys},
            "initial": SKYRMION, "stages": LOOK}


PAIR = [{"name": "a", "moment": 2, "position": [0, 0, 0]}, {"name": "b", "moment": 1, "position": [0.4, 0.3, 0.5]}]
LATTICES = {
    "honeycomb": (crystal(HEXAGONAL, type="honeycomb", periodic=["x", "y"]), 3),
    "kagome": (crystal(HEXAGONAL, type="kagome"), 1),
    "bcc": (crystal(type="bcc", layers=3, periodic=["x", "y", "z"]), 1),
    "fcc with empty layers": (crystal(type="fcc", layers=3, shape=f"z < {1.2 * A}"), 3),
    "hcp": (crystal(HEXAGONAL, type="hcp", layers=2, periodic=["x"]), 1),
    "left-handed": (crystal(HEXAGONAL[[1, 0, 2]], sites=PAIR), 1),
    "first site empty": (crystal(sites=PAIR, shape=f"z > {A / 4}"), 1),
    "no bonds": (crystal(type="square", bonds=[]), 1),
    "vacancies": (crystal(HEXAGONAL, type="triangular", vacancies=0.1), 3),
}


@pytest.mark.parametrize("name", LATTICES)
def test_lattices(tmp_path, name):
    problem, ranks = LATTICES[name]
    assert run(problem, tmp_path / "out", ranks=ranks).table()["topological_charge"][0] == pytest.approx(-1, abs=1e-11)


def test_a_skyrmion_across_the_periodic_edges(tmp_path):
    """Its core points up, so its charge is +1."""
    problem = {**crystal(HEXAGONAL, type="kagome", periodic=["x", "y"], origin=[0, 0, 0]),
               "initial": {"texture": "skyrmion", "centre": [0, 0, 0], "polarity": 1}}
    assert run(problem, tmp_path / "out", ranks=2).table()["topological_charge"][0] == pytest.approx(1, abs=1e-11)
