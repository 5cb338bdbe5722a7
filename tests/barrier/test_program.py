"""The barrier stage from a problem file: its files, its options, its messages and its checkpoints."""
import re

import numpy as np
import ovf
import pytest
from magnets import H_K, K, MOMENT, PATCH, SIDE
from program import ROOT, read_table, run

REVERSAL = {**PATCH, "stages": [{"name": "rest", "type": "relax"},
                                {"name": "flip", "type": "barrier", "to": [-1, 0, 0], "images": 7}]}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return run(REVERSAL, tmp_path_factory.mktemp("barrier") / "out", "-output_png")


def test_files(whole):
    path, stage = read_table(whole.out / "flip_path.tsv"), whole.stage()
    assert list(path) == ["image", "distance", "E_total", "mx", "my", "mz"] and not whole.stderr
    top = path["E_total"].argmax()
    assert stage["saddle_image"] == top and stage["unstable_modes"] == 1 and stage["demag_evaluations"] > 50
    assert stage["barrier"] == pytest.approx(path["E_total"][top] - path["E_total"][0], rel=1e-12, abs=0)
    for image in range(7):
        m = whole.field(f"flip_m_{image:06d}")
        np.testing.assert_allclose(m[m.any(-1)].mean(0), [path["m" + axis][image] for axis in "xyz"], atol=1e-12)
    np.testing.assert_array_equal(whole.field("flip_saddle_m"), whole.field(f"flip_m_{top:06d}"))
    np.testing.assert_array_equal(whole.field("flip_m"), whole.field("rest_m"))
    assert (whole.out / "flip_saddle_m.png").read_bytes().startswith(b"\x89PNG")


def test_a_search_that_fails_keeps_its_path_and_goes_on_with_other_ranks(tmp_path, whole):
    failed = run(REVERSAL, tmp_path / "out", "-stage_flip_max_iterations", 3, status=3)
    assert "max_iterations" in failed.error() and "barrier" not in failed.stage()
    assert len(read_table(failed.out / "flip_path.tsv")["image"]) == 7 and (failed.out / "flip_m_000006.ovf").exists()
    assert not (failed.out / "flip_saddle_m.ovf").exists()
    resumed = run(REVERSAL, tmp_path / "out", "-resume", "-stage_flip_image_groups", 2, ranks=3)
    assert resumed.stage()["steps"] == whole.stage()["steps"]
    assert resumed.stage()["barrier"] == pytest.approx(whole.stage()["barrier"], rel=1e-9, abs=0)
    np.testing.assert_allclose(resumed.field("flip_saddle_m"), whole.field("flip_saddle_m"), atol=1e-6)


def test_states_from_options_and_files(tmp_path):
    ovf.write(tmp_path / "down.ovf", np.array([[[[0.1, 0, -1]]]]), [SIDE] * 3)
    stage = {"name": "flip", "type": "barrier", "to": "x", "H": [0.1 * H_K, 0, 0]}
    problem = {**MOMENT, "anisotropies": [{"Ku1": -K, "Ku_axis": [0, 1, 0]}], "stages": [stage]}
    result = run(problem, tmp_path / "out", "-stage_flip_to", f"{{file: {tmp_path}/down.ovf}}", "-stage_flip_via",
                 "-1,0,0", "-stage_flip_images", 5)
    assert result.stage()["barrier"] == pytest.approx(1.21 * K * SIDE**3, rel=1e-9, abs=0)
    assert result.summary()["problem"]["stages"][0]["via"] == [[-1, 0, 0]]
    assert "not at equilibrium" in result.stderr


def test_groups_see_data_and_a_window_that_has_moved(tmp_path):
    """A wall lies in one notch of the anisotropy, and its barrier is that on the way to the next."""
    x = (np.arange(50) + 0.5) * 1e-9
    notches = np.exp(-((x - 28e-9) / 3e-9)**2) + np.exp(-((x - 39e-9) / 3e-9)**2)
    ovf.write(tmp_path / "notches.ovf", notches.reshape(1, 1, -1, 1), [1e-9] * 3)

    def wall(centre):
        return [f"1 / cosh((x - {centre}) / 3e-9)", 0, f"tanh(({centre} - x) / 3e-9)"]

    problem = {"mesh": {"cells": [50, 1, 1], "cell_size": [1e-9] * 3}, "demag": False, "initial": wall(28e-9),
               "data": {"notches": {"file": "notches.ovf"}},
               "material": {"Ms": 8e5, "A": 1e-11, "Ku1": "1e6 - 3e5 * notches", "alpha": 1},
               "anisotropies": [{"Ku1": 1e5, "Ku_axis": [1, 0, 0]}],
               "stages": [{"type": "run", "duration": 3e-11, "follow": "domain_wall"}, {"type": "relax"},
                          {"type": "barrier", "to": wall(39e-9), "images": 5, "image_groups": 2}]}
    one, two = (run(problem, tmp_path / f"out{ranks}", ranks=ranks) for ranks in (1, 2))
    assert one.table()["window_x"][-1] > 0 and two.stage()["image_groups"] == 2
    assert two.stage()["barrier"] == pytest.approx(one.stage()["barrier"], rel=1e-8, abs=0)


@pytest.mark.parametrize("keys, words", [
    ({"to": None}, "'to' is missing"), ({"images": 2}, "from 3 to"), ({"to": [0.3, 0, 1]}, "relax to the same state"),
    ({"via": [{"texture": "vortx"}]}, "vortex"), ({"via": [{"file": "absent.ovf"}]}, "absent.ovf")])
def test_refusals(tmp_path, keys, words):
    problem = {**MOMENT, "stages": [{"type": "barrier", "to": "-z", **keys}]}
    assert words in run(problem, tmp_path / "out", status=2).error()


def test_the_chart(whole):
    pytest.importorskip("matplotlib")
    from midspin.plot import command

    table = read_table(whole.out / "flip_path.tsv")
    axes, *pictures = command.draw(command.make_parser().parse_args(["path", str(whole.out / "flip_path.tsv")])).axes
    np.testing.assert_allclose(axes.lines[0].get_xydata().T,
                               [table["distance"], (table["E_total"] - table["E_total"][0]) / 1.602176634e-19])
    assert axes.get_ylabel().endswith("(eV)") and sum(len(picture.images) for picture in pictures) == 5


def test_the_problem_in_the_manual(tmp_path):
    page = (ROOT / "docs/barriers.md").read_text()
    result = run(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1], tmp_path / "out")
    assert f"{result.stage()['barrier']:.4g} J" in page and result.stage()["attempt_frequency"] > 0
