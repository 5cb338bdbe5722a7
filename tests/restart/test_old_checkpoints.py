"""Checkpoints of earlier releases resume, whatever has become of the solver's own items."""
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from program import run
from restarts import ONE_PIECE, assert_close, mesh

KEPT = Path(__file__).parent / "format_1"
SEAL_SIZE = 512


def checksum(data):
    """As docs/output.md defines it."""
    words = np.frombuffer(data + bytes(-len(data) % 4), "<u4").astype(np.uint64)
    mixed = words + np.arange(1, words.size + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
        mixed = (mixed ^ mixed >> np.uint64(shift)) * np.uint64(factor)
    return int(mixed.sum())


def seal(path, version=1):
    body = path.read_bytes()[SEAL_SIZE:]
    line = (f"midspin checkpoint, format {version}, {SEAL_SIZE + len(body)} bytes, "
            f"checksum {(checksum(body) + version) % 2**64:016x}\n")
    path.write_bytes(line.encode().ljust(SEAL_SIZE, b"\0") + body)


def test_the_kept_checkpoint_resumes(tmp_path):
    """Both runs solve to 1e-12 a step. The stage in progress has noise and running means."""
    out = shutil.copytree(KEPT / "stopped", tmp_path / "out")
    resumed = run(KEPT / "problem.yaml", out, "-resume")
    assert "resuming stage warm at t = 3.25e-12" in resumed.stdout
    assert_close(resumed, run(KEPT / "problem.yaml", tmp_path / "whole"), 1e-9)


def test_the_costs_of_earlier_stages_are_kept(tmp_path):
    """That checkpoint lacks the later members of a stage's record."""
    out = shutil.copytree(KEPT / "stopped", tmp_path / "out")
    kick, warm = run(KEPT / "problem.yaml", out, "-resume").summary()["stages"]
    assert (kick["steps"], kick["dt"], warm["steps"], warm["dt"]) == (3, 5e-13, 20, 2.5e-13)
    assert kick["forced_steps"] == 0 and not {"method", "order", "estimated_error"} & kick.keys()


def test_a_table_without_the_charge_gains_it(tmp_path):
    kept = KEPT.with_name("lattice_0.1")
    resumed = run(kept / "problem.yaml", shutil.copytree(kept / "stopped", tmp_path / "out"), "-resume")
    assert "had no column topological_charge" in resumed.stderr
    np.testing.assert_allclose(resumed.table()["topological_charge"], [0, 0, 1, 1], atol=1e-11)
    assert_close(resumed, run(kept / "problem.yaml", tmp_path / "whole"), 1e-9)


def test_the_checkpoint_of_version_0_2_resumes(tmp_path):
    """It is within an adaptive stage. A later solver takes other steps, each with an error of up to `tolerance`."""
    kept = KEPT.with_name("version_0.2")
    out = shutil.copytree(kept / "stopped", tmp_path / "out")
    before = json.loads((out / "summary.json").read_text())["stages"]
    resumed = run(kept / "problem.yaml", out, "-resume")
    assert "resuming stage ring" in resumed.stdout
    for stage, kept_stage in zip(resumed.summary()["stages"], before[:-1]):
        assert stage.items() >= kept_stage.items()
    assert_close(resumed, run(kept / "problem.yaml", tmp_path / "whole"), 1e-4)


def test_a_newer_format_is_refused(tmp_path):
    out = shutil.copytree(KEPT / "stopped", tmp_path / "out")
    seal(out / "checkpoint.h5", version=2)
    assert "format version 2" in run(KEPT / "problem.yaml", out, "-resume", status=2).error()


def lose_history(file):
    del file["private/predictor/latest"]


def change_version(file):
    file["version"][()] = b"0.0"
    file["version"].attrs["checksum"] = np.uint64(checksum(b"0.0".ljust(file["version"].dtype.itemsize, b"\0")))


# An adaptive run takes other steps afterwards, each with an error of up to its `tolerance`.
@pytest.mark.parametrize("stage, change, tolerance", [
    ("noise", lose_history, 1e-9), ("adaptive", lose_history, 1e-3), ("loop", change_version, 1e-6)])
def test_the_solver_starts_afresh(tmp_path, stage, change, tolerance):
    problem, out = mesh(stage), tmp_path / "out"
    tight = ("-stage_loop_max_torque", 1e-3) if stage == "loop" else ("-snes_atol", 1e-12)
    run(problem, out, *ONE_PIECE, *tight, status=75)
    with pytest.importorskip("h5py").File(out / "checkpoint.h5", "r+") as file:
        change(file)
    seal(out / "checkpoint.h5")
    resumed = run(problem, out, "-resume", *tight)
    assert "starts afresh" in resumed.stderr and "damaged" not in resumed.stderr
    assert_close(resumed, run(problem, tmp_path / "whole", *tight), tolerance)
