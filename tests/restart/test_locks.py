"""File systems with no locks, and a lock that outlives its node."""
import os
import signal
from pathlib import Path

import pytest
from program import run
from restarts import ONE_PIECE, assert_identical, crystal, long_run, mesh, row_count, send, started, wait_for


@pytest.mark.parametrize("problem, ranks", [(mesh("fixed", output={"format": "hdf5"}), 3),
                                            (crystal(output={"format": "hdf5"}), 2)], ids=["mesh", "crystal"])
def test_nfs_without_locks(tmp_path, problem, ranks):
    h5py = pytest.importorskip("h5py")
    out, library = tmp_path / "out", tmp_path / "no_locks.so"
    # LD_PRELOAD cannot hold a space, which the build's path may.
    library.symlink_to(Path(os.environ["MIDSPIN_BUILD"], "tests/restart/libno_locks.so"))
    nfs = {**os.environ, "LD_PRELOAD": f"{library} {os.environ.get('LD_PRELOAD', '')}",
           "NO_LOCKS_UNDER": str(out.resolve()), "ASAN_OPTIONS": "verify_asan_link_order=0"}
    assert "cannot lock" in run(problem, out, *ONE_PIECE, ranks=ranks, status=75, env=nfs).stderr
    resumed, whole = run(problem, out, "-resume", ranks=ranks, env=nfs), run(problem, tmp_path / "whole", ranks=ranks)
    snapshots = sorted(whole.out.glob("*_*.h5"))
    assert len(snapshots) > 3
    for path in snapshots:
        with h5py.File(path) as want, h5py.File(out / path.name) as got:
            assert got.keys() == want.keys()
            assert all((got[name][()] == want[name][()]).all() and got[name].attrs == want[name].attrs for name in want)
        # The two drivers need not lay a file out alike.
        path.unlink()
        (out / path.name).unlink()
    assert_identical(resumed, whole)


def test_a_requeued_job_takes_over_from_its_lost_node(tmp_path, monkeypatch):
    """A frozen process keeps its lock, as a file server does for a node that has failed."""
    out, often = tmp_path / "out", ("-checkpoint_every", 0.01)
    monkeypatch.setenv("SLURM_JOB_ID", "41")
    with started(long_run(), out, *often) as lost:
        assert wait_for((out / "checkpoint.previous.h5").exists, lost)
        send([lost.pid], signal.SIGSTOP)
        for job, restarts in ("41", "0"), ("42", "1"):
            other = {**os.environ, "SLURM_JOB_ID": job, "SLURM_RESTART_COUNT": restarts}
            assert "another job" in run(long_run(), out, "-overwrite", status=2, env=other).error()
        monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
        assert "resuming" in run(long_run(), out, "-resume", *ONE_PIECE, status=75).stdout
        rows, checkpoint = row_count(out), (out / "checkpoint.h5").read_bytes()

        send([lost.pid], signal.SIGCONT)
        assert lost.wait(300) == 4
    assert row_count(out) == rows and (out / "checkpoint.h5").read_bytes() == checkpoint
    run(long_run(), out, "-overwrite", *ONE_PIECE, status=75)
    assert [path.name for path in out.glob(".*")] == [".midspin"]
