"""Data in a problem file: its options, its place among the inputs, and its faults on several ranks."""
import numpy as np
import ovf
import pytest
from program import run

PROBLEM = """
data:
  antenna: {file: antenna.ovf}
  pulse: {file: scope.csv}
mesh: {cells: [6, 1, 1], cell_size: [5e-9, 5e-9, 5e-9]}
material: {Ms: 8e5, A: 1.3e-11, alpha: 0.1}
demag: false
stages:
  - {name: go, type: run, duration: 2e-12, table_every: 1e-12, B: [0, "antenna_y * pulse(t)", 0]}
"""


@pytest.fixture
def out(tmp_path):
    ovf.write(tmp_path / "antenna.ovf", np.full((1, 1, 6, 3), 0.5), [5e-9] * 3, "T")
    (tmp_path / "scope.csv").write_text("Time (ps),B (mT)\n0,0\n2,40\n")
    return tmp_path / "out"


def test_data_are_inputs_of_the_run(out):
    result = run(PROBLEM, out)
    np.testing.assert_allclose(result.table()["By"], [0, 0.01, 0.02], rtol=1e-9)
    assert "multiplies its times by 1e-12 and its values by 0.001" in result.stdout
    assert result.summary()["problem"]["data"]["pulse"] == {"file": str(out.parent / "scope.csv")}
    run(PROBLEM, out, "-resume", "-stage_go_duration", 3e-12)
    (out.parent / "scope.csv").write_text("Time (ps),B (mT)\n0,0\n2,41\n")
    assert "data.pulse is a file of" in run(PROBLEM, out, "-resume", "-stage_go_duration", 4e-12, status=2).error()
    assert "table.tsv" in run(PROBLEM, out, "-overwrite", "-data_pulse_file", out / "table.tsv",
                              "-data_pulse_columns", "t,By", status=2).error()
    assert len(result.table()["t"]) == 4


def test_options_change_and_add_data(out):
    (out.parent / "two.csv").write_text("0 9 1\n4 9 5\n")
    ovf.write(out.parent / "coarse.ovf", np.full((1, 1, 2), 1e3), [5e-9] * 3, "A/m")
    result = run(PROBLEM, out, "-data_pulse_file", "two.csv", "-data_pulse_columns", "1,3", "-data_pulse_scale",
                 "[1e-12,1e-3]", "-data_antenna", "null", "-data_antenna_y", "{file: coarse.ovf}",
                 "-data_antenna_y_resample", cwd=out.parent)
    np.testing.assert_allclose(result.table()["By"], [1, 2, 3], rtol=1e-9)
    assert "antenna_y is in A/m, and this key in T" in result.stderr
    misspelt = run(PROBLEM, out, "-overwrite", "-data_plse_file", out.parent / "scope.csv", status=2)
    assert "no formula uses data named plse" in misspelt.error()


def test_a_faulty_table_gives_one_message_on_three_ranks(out):
    (out.parent / "scope.csv").write_text("t,B\n0,0\n2,40\n1,0\n")
    message = run(PROBLEM, out, ranks=3, status=2).error()
    assert "out.yaml:4: data.pulse: " in message and "scope.csv:4: the times must rise" in message
