"""Each term's field and energy against OOMMF's, and standard problem 5."""
import program
import pytest

FIELD_CASES = sorted(path.name for path in program.CASES.glob("fields_*"))


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize("case", FIELD_CASES)
def test_fields(case, ranks, tmp_path):
    program.check_case(case, tmp_path / "out", ranks=ranks)


def test_standard_problem_5(tmp_path):
    program.check_case("sp5", tmp_path / "out")
