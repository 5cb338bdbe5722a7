"""Runs that are killed at seeded random moments all resume to the unbroken result, bit for bit."""
import random
import shutil
import signal
import time
from pathlib import Path

import pytest
from program import run
from restarts import assert_identical, children, mesh, row_count, send, started, wait_for

OFTEN = ("-checkpoint_every", 0.01)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return {(form, ranks): run(mesh(output={"format": form}), tmp_path_factory.mktemp("whole") / "out", ranks=ranks)
            for form in ("ovf", "hdf5") for ranks in (1, 2)}


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rpartition(") ")[2][0] not in "TZX"
    except OSError:
        return False


def freeze_while(path, job, processes):
    """Whether the ranks could be stopped at a moment when the file existed."""
    while wait_for(path.exists, job):
        send(processes, signal.SIGSTOP)
        if wait_for(lambda: not any(map(is_running, processes)), job) and path.exists():
            return True
        send(processes, signal.SIGCONT)
    return False


def kill_a_run(problem, out, ranks, rows, delay, in_checkpoint):
    """Whether it was killed as asked, and did not finish first."""
    shutil.rmtree(out, ignore_errors=True)
    with started(problem, out, *OFTEN, ranks=ranks) as job:
        assert wait_for((out / ".midspin").exists, job)
        processes = children(job) if ranks > 1 else [job.pid]
        wait_for(lambda: row_count(out) >= rows, job)
        time.sleep(delay)
        if job.poll() is not None or in_checkpoint and not freeze_while(out / "checkpoint.h5.partial", job, processes):
            return False
        send(processes, signal.SIGKILL)
        return job.wait(300) != 0


@pytest.mark.parametrize("seed", range(50))
def test_killed_run(tmp_path, unbroken, seed):
    chance = random.Random(seed)
    form, ranks, in_checkpoint = chance.choice(["ovf", "hdf5"]), 2 if seed % 5 == 0 else 1, seed % 3 == 0
    problem, whole, out = mesh(output={"format": form}), unbroken[form, ranks], tmp_path / "out"
    assert any(kill_a_run(problem, out, ranks, chance.randrange(row_count(whole.out)), chance.uniform(0, 0.005),
                          in_checkpoint) for _ in range(20))
    assert not in_checkpoint or (out / "checkpoint.h5.partial").exists()
    resumed = run(problem, out, "-resume", ranks=ranks)
    assert "damaged" not in resumed.stderr
    assert_identical(resumed, whole)
