"""The keys demag_method and demag_accuracy, and runs with the split convolution beside the whole one."""
import numpy as np
import pytest
from program import PERMALLOY, run

RIPPLE = [1, "0.4 * sin(x / 2e-8)", "0.2 * cos(y / 3e-8)"]
RING = "abs(hypot(x - 6e-7, y - 2.4e-7) - 1.9e-7) < 3e-8"


def film(stage, **keys):
    return {"mesh": {"cells": [211, 127, 1], "cell_size": [4e-9] * 3, **keys.pop("mesh", {})}, "initial": RIPPLE,
            "material": {**PERMALLOY, "alpha": 0.02}, "stages": [{"name": "go", **stage}],
            "output": {"fields": ["m", "H_demag"]}, **keys}


def both(problem, tmp_path, ranks):
    whole = run(problem, tmp_path / "whole", "-demag_method", "whole")
    split = run(problem, tmp_path / "split", "-demag_method", "split", ranks=ranks)
    assert [result.summary()["demag_method"] for result in (whole, split)] == ["whole", "split"]
    return whole, split


@pytest.mark.parametrize("accuracy, ranks", [(1e-4, 1), (1e-6, 3), (1e-8, 2)])
def test_field_in_the_magnet_and_in_vacuum(tmp_path, accuracy, ranks):
    problem = film({"type": "evaluate"}, mesh={"shape": RING}, initial="random", demag_accuracy=accuracy)
    whole, split = both(problem, tmp_path, ranks)
    error = np.linalg.norm(split.field("go_H_demag") - whole.field("go_H_demag"), axis=-1).max() / PERMALLOY["Ms"]
    assert accuracy / 1000 < error < accuracy


@pytest.mark.parametrize("stage, ranks", [({"type": "run", "duration": 2e-11, "dt": 5e-13}, 3),
                                          ({"type": "run", "duration": 1e-11}, 1),
                                          ({"type": "relax", "B": [0.3, 0, 0], "max_torque": 0.1}, 3)])
def test_a_ring_moves_as_with_the_whole_convolution(tmp_path, stage, ranks):
    whole, split = both(film(stage, mesh={"shape": RING}), tmp_path, ranks)
    assert abs(split.field("go_m") - whole.field("go_m")).max() < 5e-5
    assert abs(split.field("go_H_demag") - whole.field("go_H_demag")).max() < 5e-5 * PERMALLOY["Ms"]


def test_dipoles_on_a_lattice(tmp_path):
    problem = {"lattice": {"type": "honeycomb", "constant": 3e-10, "cells": [83, 71, 1], "periodic": ["y"],
                           "sites": [{"moment": 2}], "vacancies": 0.1}, "demag": True, "initial": "random",
               "stages": [{"name": "go", "type": "evaluate"}], "output": {"fields": ["H_demag"]}}
    whole, split = both(problem, tmp_path, 3)
    for path in whole.out.glob("go_H_demag*.ovf"):
        want = whole.field(path.stem)
        assert 0 < abs(split.field(path.stem) - want).max() < 1e-6 * 2 * 9.274e-24 / 3e-10**3
    assert split.table()["E_demag"] == pytest.approx(whole.table()["E_demag"], rel=1e-5, abs=0)


def test_an_undamped_run_keeps_its_energy_band(tmp_path):
    """At the coarsest accuracy, an operator that was not symmetric would drift by far more than the band."""
    stage = {"type": "run", "duration": 2e-10, "dt": 2e-13, "table_every": 2e-12, "material": {"alpha": 0}}
    problem = film(stage, mesh={"cells": [97, 11, 1]}, initial="random", demag_accuracy=1e-4)
    whole, split = (result.table()["E_total"][10:] for result in both(problem, tmp_path, 3))
    assert np.ptp(split) < 2 * np.ptp(whole) and abs(split[-30:].mean() - split[:30].mean()) < np.ptp(whole) / 2


@pytest.mark.parametrize("cells, periodic, method", [
    ([400, 100, 1], [], "whole"), ([1024, 1024, 1], [], "split"), ([1024, 1024, 1], ["x", "y"], "whole"),
    ([16384, 16384, 1], ["x", "y"], "split"), ([256, 256, 64], [], "split"), ([1000000, 4, 1], [], "split"),
    ([64, 64, 64], [], "whole"), ([128, 128, 64], [], "whole"), ([256, 256, 16], [], "whole")])
def test_auto_does_not_look_at_the_ranks(tmp_path, cells, periodic, method):
    problem = film({"type": "evaluate"}, mesh={"cells": cells, "periodic": periodic})
    for ranks in 1, 512:
        assert f"demag: {method}" in run(problem, tmp_path / "out", "-dry_run_ranks", ranks).stdout


@pytest.mark.parametrize("accuracy", [1e-3, 1e-9])
def test_an_accuracy_out_of_range_is_refused(tmp_path, accuracy):
    message = run(film({"type": "evaluate"}, demag_accuracy=accuracy), tmp_path / "out", status=2).error()
    assert "demag_accuracy" in message and "from 1e-08 to 0.0001" in message
