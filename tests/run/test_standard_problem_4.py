"""muMAG standard problem 4 against OOMMF's results."""
import numpy as np
import pytest
from program import CASES, EXAMPLES, check_case, run


def switching_time(table):
    k = np.argmax(table["mx"] < 0)
    return np.interp(0, table["mx"][[k, k - 1]], table["t"][[k, k - 1]])


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_coarse_mesh(tmp_path, ranks):
    check_case("sp4a_coarse", tmp_path / "out", ranks=ranks)


@pytest.mark.parametrize("ranks", [1, 4])
def test_long_strip(tmp_path, ranks):
    check_case("fields_long", tmp_path / "out", ranks=ranks)


def test_field_1(tmp_path):
    result = check_case("sp4a", tmp_path / "out")
    stage = result.stage()
    assert (stage["steps"], stage["split_steps"]) == (1000, 0)
    assert stage["demag_evaluations"] <= 2.5 * stage["steps"]
    assert abs(np.linalg.norm(result.field("switch_m"), axis=-1) - 1).max() < 1e-14


def test_example_switches_on_time(tmp_path):
    result = run(EXAMPLES / "standard_problem_4.yaml", tmp_path / "out", "-stage_switch_duration", 1.5e-10)
    assert switching_time(result.table("switch")) == pytest.approx(138.498e-12, abs=0.05e-12)


def test_default_tolerance_is_within_the_reference(tmp_path):
    case = tmp_path / "adaptive"
    case.mkdir()
    for path in (CASES / "sp4a_coarse").iterdir():
        (case / path.name).write_text(path.read_text().replace("  dt: 1.0e-12\n", ""))
    result = check_case(case, tmp_path / "out")
    assert "dt" not in result.stage()
