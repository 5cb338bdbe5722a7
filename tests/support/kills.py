"""Runs that are killed again and again at seeded random moments, on changing ranks, and meet a full disk."""
import contextlib
import random
import re
import shutil
import signal
import subprocess
import time

from program import Result, command, run
from restarts import assert_close, children, mesh, send

# With fixed steps and tight solves, the count of ranks changes no row's time, and m by little.
OPTIONS = ("-snes_atol", 1e-12, "-stage_relax_max_torque", 1e-4)
TOLERANCE = 1e-8


def problem_of(form):
    return mesh("fixed", "look", "relax", "noise", "composed", "heat", output={"format": form})


class Disk:
    """A small file system in a sandbox, which processes outside it can reach."""

    def __init__(self, sandbox):
        self.sandbox, self.inside = sandbox, sandbox.folder / "disk"
        self.inside.mkdir()
        sandbox.run("mount", "-t", "tmpfs", "-o", "size=100M", "none", self.inside)
        self.path = sandbox.seen_from_outside(self.inside)

    @contextlib.contextmanager
    def with_room(self, room):
        self.sandbox.run("mount", "-o", f"remount,size={shutil.disk_usage(self.path).used + room + 1}", self.inside)
        yield
        self.sandbox.run("mount", "-o", "remount,size=100M", self.inside)


def attempt(problem, out, ranks, chance):
    """Resumes, and kills all ranks or one some moments after set-up. The status is None if they were killed."""
    words = command(problem, out, "-resume", "-checkpoint_every", chance.choice([1e-9, 0.01]), *OPTIONS, ranks=ranks)
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                          text=True) as job:
        assert job.stdout.readline().startswith("mesh: ")
        processes = children(job) if ranks > 1 else [job.pid]
        time.sleep(chance.expovariate(1 / 0.04))
        send(chance.choice([processes, processes, processes[:1], processes[-1:]]), signal.SIGKILL)
        stdout, stderr = job.communicate(timeout=300)
    return Result(out, job.returncode if job.returncode in (0, 2, 3, 4) else None, stdout, stderr)


def survive(tmp_path, kills, seed, disk=None):
    """Takes one run after another to its end, until there have been so many kills. Returns how often a disk filled."""
    chance, killed, filled = random.Random(seed), 0, 0
    whole = {form: run(problem_of(form), tmp_path / form, *OPTIONS) for form in ("ovf", "hdf5")}
    while killed < kills:
        form, out = chance.choice(list(whole)), (disk.path if disk else tmp_path) / "out"
        problem, reached = tmp_path / f"{form}.yaml", 0
        while killed < kills:
            tight = disk and chance.random() < 0.15
            with disk.with_room(chance.choice([0, 8000, 40000, 150000])) if tight else contextlib.nullcontext():
                result = attempt(problem, out, chance.choice([1, 1, 2, 3]), chance)
            assert result.status in (None, 0, 4 if tight else 0), result.stderr
            assert "damaged" not in result.stderr and "rows written before" not in result.stderr, result.stderr
            assert result.status != 4 or "No space left" in result.error()
            for start in map(float, re.findall(r"resuming stage \S+ at t = (\S+) s", result.stdout)):
                assert start >= reached
                reached = start
            killed += result.status is None
            filled += result.status == 4
            if result.status == 0:
                break
        finished = run(problem, out, "-resume", *OPTIONS)
        assert_close(finished, whole[form], TOLERANCE)
        assert [stage["name"] for stage in finished.summary()["stages"]] == [
            stage["name"] for stage in whole[form].summary()["stages"]]
        shutil.rmtree(out)
    return filled
