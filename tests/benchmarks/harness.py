"""Runs programs pinned to cores, and times them."""
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[2]
T = TypeVar("T")


class Failed(Exception):
    """A program ended with an error."""


class Unavailable(Exception):
    """A peer or a second core is missing. The rows that need it give this as the reason for a skip."""


@dataclass(frozen=True)
class Process:
    seconds: float
    peak_bytes: int  # of the largest process among it and its children; never less than this script's own
    output: str


@dataclass
class Bench:
    build: Path
    launchers: Mapping[str, list[str]]  # by peer; empty where the user named none
    cores: list[int]
    repeats: int
    budget: float
    quick: bool
    scratch: Path
    output: Path
    samples: dict[Hashable, list[Any]] = field(default_factory=dict)

    def size(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    def launcher(self, peer: str) -> list[str]:
        if not self.launchers[peer]:
            raise Unavailable(f"no --{peer} given")
        return self.launchers[peer]

    def new_directory(self) -> Path:
        directory = Path(tempfile.mkdtemp(dir=self.scratch))
        if os.geteuid() == 0:
            # OOMMF refuses to run as root, so root's launcher has to change to another account.
            self.scratch.chmod(0o711)
            directory.chmod(0o777)
        return directory

    def execute(self, command: Sequence[str], directory: Path, cores: int = 1,
                environment: Mapping[str, str] | None = None) -> Process:
        if cores > len(self.cores):
            raise Unavailable(f"needs {cores} cores")
        pinned = ["taskset", "--cpu-list", ",".join(map(str, self.cores[:cores])), *command]
        log = directory / "output.log"
        with log.open("w") as stream:
            start = time.perf_counter()
            child = subprocess.Popen(pinned, cwd=directory, stdin=subprocess.DEVNULL, stdout=stream, stderr=stream,
                                     env={**os.environ, "OMP_NUM_THREADS": "1", **(environment or {})})
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output = log.read_text(errors="replace")
        if child.returncode:
            raise Failed(f"{command[0]} ended with status {child.returncode}: {' '.join(output.split())[-400:]}")
        return Process(seconds, 1024 * usage.ru_maxrss, output)

    def once(self, run: Callable[..., T], *arguments: Hashable) -> T:
        """run(self, *arguments), unless some benchmark has already asked for it."""
        key = (run, arguments)
        if key not in self.samples:
            start = time.perf_counter()
            result = run(self, *arguments)
            self.samples[key] = [(result, time.perf_counter() - start)]
        first: T = self.samples[key][0][0]
        return first

    def repeat(self, run: Callable[..., T], *arguments: Hashable) -> list[T]:
        """The same, `repeats` times, or as many as fit in the budget."""
        self.once(run, *arguments)
        samples = self.samples[run, arguments]
        seconds = samples[0][1]
        while len(samples) < self.repeats and (len(samples) + 1) * seconds <= self.budget:
            samples.append((run(self, *arguments), seconds))
        return [result for result, _ in samples]

    def in_turns(self, *calls: tuple[Any, ...]) -> None:
        """Makes the runs that `repeat` will give for each call, which is a function and its arguments. They take turns,
        whatever the budget, so that a slow spell of the machine does not fall on one side of a close comparison."""
        for _ in range(self.repeats):
            for run, *arguments in calls:
                with suppress(Unavailable):
                    result = run(self, *arguments)
                    self.samples.setdefault((run, tuple(arguments)), []).append((result, 0))
