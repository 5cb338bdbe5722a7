"""A search that is stopped after every piece of its work ends as an unbroken one does."""
import itertools

import pytest
from magnets import PATCH, wire
from program import run
from restarts import ONE_PIECE, assert_identical

QUICK = {"name": "flip", "type": "barrier", "to": [-1, 0, 0], "images": 5}
PROBLEMS = {"patch": {**PATCH, "stages": [{**QUICK, "max_torque": 10}, {"type": "evaluate"}]},
            "wire": {**wire(90), "stages": [{**QUICK, "via": "y", "B": [-0.3, 0.2, 0]}]}}


def run_in_pieces(problem, out, ranks):
    for stops in itertools.count():
        result = run(problem, out, "-resume", *ONE_PIECE, ranks=next(ranks), status=None)
        assert result.status in (0, 75) and "afresh" not in result.stderr and stops < 300, result.stderr
        if result.status == 0:
            assert stops > 10
            return result


@pytest.mark.parametrize("name", PROBLEMS)
def test_bit_for_bit(tmp_path, name):
    whole = run(PROBLEMS[name], tmp_path / "whole")
    pieces = run_in_pieces(PROBLEMS[name], tmp_path / "out", itertools.repeat(1))
    assert_identical(pieces, whole)
    for key in "barrier", "attempt_frequency", "unstable_modes", "demag_evaluations":
        assert pieces.stage(0)[key] == whole.stage(0)[key]


def test_on_changing_ranks(tmp_path):
    whole = run(PROBLEMS["wire"], tmp_path / "whole")
    pieces = run_in_pieces(PROBLEMS["wire"], tmp_path / "out", itertools.cycle([1, 3, 1, 2]))
    assert pieces.stage()["barrier"] == pytest.approx(whole.stage()["barrier"], rel=1e-9, abs=0)
