"""The benchmark suite runs through on tiny problems, without its peers. No time is judged here."""
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from report import Figure, Row
from run import BENCHMARKS


def test_every_benchmark_gives_rows(tmp_path):
    subprocess.run([sys.executable, Path(__file__).with_name("run.py"), "--quick", "--repeats", "1",
                    "--build", os.environ["MIDSPIN_BUILD"], "--output", tmp_path], check=True)
    rows = {name: json.loads((tmp_path / f"{name}.json").read_text())["rows"] for name in BENCHMARKS}
    assert all(rows.values())
    assert rows["sp4"][0]["other"] == "skipped: no --oommf given"
    assert rows["sp4"][0]["met"] is None
    assert 0 < rows["sp4"][0]["ours"]["error"] < 1e-3
    *cases, mean = (row["ours"] for row in rows["everyday"])
    assert len(cases) == 6 and mean["error"] == max(case["error"] for case in cases) > 0
    assert mean["samples"][0] ** 6 == pytest.approx(math.prod(case["samples"][0] for case in cases))
    assert (tmp_path / "error_against_time.png").read_bytes().startswith(b"\x89PNG")


def test_short_runs_give_rows():
    text = subprocess.check_output([sys.executable, Path(__file__).with_name("short_runs.py"), "--runs", "10"])
    assert text.count("×".encode()) == 4 and b"Memory grows" in text


def test_a_fast_but_wrong_answer_meets_no_target():
    peer = Figure("peer", [30, 20, 90], "s")
    right, wrong, broken = (Row("", Figure("midspin", [2], "s", error=error, error_limit=1e-3), peer, at_least=10)
                            for error in (9e-4, 2e-3, float("nan")))
    assert right.result == wrong.result == 15
    assert (right.met, wrong.met, broken.met) == (True, False, False)
