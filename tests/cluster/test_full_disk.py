"""A real disk that fills up gives status 4, and the run goes on unharmed once there is room."""
import json
import shutil

import pytest
from program import Result, command, run
from restarts import ONE_PIECE, assert_identical, mesh
from sandbox import Sandbox


@pytest.mark.parametrize("form, ranks", [("ovf", 1), ("hdf5", 1), ("ovf", 2), ("hdf5", 2)])
def test_full_disk(tmp_path, form, ranks):
    """Each time there is a little more room, so the table, a snapshot and a checkpoint each meet the end of it."""
    problem, disk = tmp_path / "problem.yaml", tmp_path / "disk"
    problem.write_text(json.dumps(mesh("fixed", output={"format": form})))
    disk.mkdir()
    with Sandbox(tmp_path) as sandbox:
        def resume(*options, status):
            done = sandbox.run(*command(problem, disk / "out", "-resume", *options, ranks=ranks), status=status)
            return Result(sandbox.seen_from_outside(disk / "out"), stderr=done.stderr)

        sandbox.run("mount", "-t", "tmpfs", "-o", "size=10M", "none", disk)
        out = resume(*ONE_PIECE, status=75).out
        checkpoint = (out / "checkpoint.h5").read_bytes()
        for room in 0, 12000, 90000:
            sandbox.run("mount", "-o", f"remount,size={shutil.disk_usage(out).used + room}", disk)
            assert "No space left" in resume(status=4).error()
            assert (out / "checkpoint.h5").read_bytes() == checkpoint and not list(out.glob("*.partial"))
        sandbox.run("mount", "-o", "remount,size=10M", disk)
        assert_identical(resume(status=0), run(problem, tmp_path / "whole", ranks=ranks))
