"""Signals, the wall limit, a second job, and files that cannot be written."""
import os
import resource
import shutil
import signal
import subprocess

import pytest
from program import Result, command, run
from restarts import ONE_PIECE, assert_identical, children, long_run, mesh, results, row_count, send, started, wait_for


@pytest.mark.parametrize("name, ranks", [("SIGUSR1", 1), ("SIGTERM", 1), ("SIGINT", 1), ("SIGTERM", 2)])
def test_a_signal_to_one_rank_stops_all_with_a_checkpoint(tmp_path, name, ranks):
    out = tmp_path / "out"
    with started(long_run(), out, ranks=ranks) as job:
        assert wait_for(lambda: row_count(out) > 1, job)
        send(children(job)[-1:] if ranks > 1 else [job.pid], signal.Signals[name])
        assert job.wait(300) == 75
    assert Result(out).summary()["status"] == "stopped"
    steps = Result(out).stage()["steps"]
    assert run(long_run(), out, "-resume", *ONE_PIECE, status=75).stage()["steps"] == steps + 1


def test_a_stop_file_stops_all_with_a_checkpoint(tmp_path):
    out = tmp_path / "out"
    with started(long_run(), out, "-stop_file", tmp_path / "stop", ranks=2) as job:
        assert wait_for(lambda: row_count(out) > 1, job)
        (tmp_path / "stop").touch()
        assert job.wait(300) == 75
    assert "resuming" in run(long_run(), out, "-resume", *ONE_PIECE, status=75).stdout


def test_wall_limit_and_checkpoint_interval(tmp_path):
    result = run(long_run(), tmp_path / "out", "-wall_limit", 0.6, status=75)
    assert "wall limit" in result.stdout and (result.out / "checkpoint.h5").exists()
    assert not (result.out / "checkpoint.previous.h5").exists()
    with started(long_run(), tmp_path / "timed", "-checkpoint_every", 0.05) as job:
        assert wait_for((tmp_path / "timed/checkpoint.previous.h5").exists, job)


def test_a_lone_row_is_visible_and_the_directory_is_locked(tmp_path):
    """The second row is never reached, so nothing but the program's own care puts the first in the file."""
    out, rare = tmp_path / "out", ("-stage_run_table_every", 1e-4)
    with started(long_run(), out, *rare) as job:
        assert wait_for(lambda: row_count(out) == 1, job)
        assert "another job" in run(long_run(), out, "-overwrite", status=2).error()
        assert row_count(out) == 1 and job.poll() is None
    run(long_run(), out, "-resume", *rare, *ONE_PIECE, status=75)


def test_a_failed_write_spoils_nothing(tmp_path):
    """A limit on the size of files acts as a full disk. Snapshots fit under it, and checkpoints do not."""
    problem, out = mesh("fixed"), tmp_path / "out"
    run(problem, out, *ONE_PIECE, status=75)
    checkpoint = (out / "checkpoint.h5").read_bytes()
    without_shared_memory_files = {**os.environ, "UCX_TLS": "self"}
    failed = run(problem, out, "-resume", status=4, env=without_shared_memory_files,
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (16000, 16000)))
    assert "checkpoint.h5" in failed.error() and "too large" in failed.error()
    assert (out / "checkpoint.h5").read_bytes() == checkpoint and not list(out.glob("*.partial"))
    assert_identical(run(problem, out, "-resume"), run(problem, tmp_path / "whole"))


def test_unwritable_folder(tmp_path):
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("root can write anywhere, and there is no setpriv to give that up")
    as_user = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
    out = run(mesh("fixed"), tmp_path / "out", *ONE_PIECE, status=75).out
    before = results(out)
    out.chmod(0o555)
    for directory in out, out / "new":
        words = command(tmp_path / "out.yaml", directory, "-resume")
        done = subprocess.run([*as_user, *words], capture_output=True, text=True)
        assert done.returncode == 4 and "Permission denied" in Result(out, stderr=done.stderr).error()
    out.chmod(0o755)
    assert results(out) == before
