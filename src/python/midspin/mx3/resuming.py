"""Checkpoints of a script, which are written within its solves. See journal.py for how a run goes back to one."""
import contextlib
import json
import math
import os
import shutil
import signal
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _library
from .._handle import Handle
from . import files
from .faults import ScriptError, Suspended, require
from .journal import Journal
from .output import Writer
from .sample import Sample, versions

FORMAT = 1
FIELDS = "m", "geom", "regions"


@dataclass
class Limits:
    """In seconds of the wall clock."""

    every: float = 600
    wall_limit: float = math.inf
    stop_file: str | None = None


def retyped(value: Any, like: Any) -> Any:
    """JSON has made lists of tuples."""
    if isinstance(value, list) and isinstance(like, tuple):
        return type(like)(retyped(item, other) for item, other in zip(value, like))
    return tuple(value) if isinstance(value, list) and like is None else value


class Keeper:
    def __init__(self, sample: Sample, writer: Writer, journal: Journal, limits: Limits) -> None:
        self.sample, self.writer, self.journal, self.limits, self.ranks = sample, writer, journal, limits, sample.ranks
        self.is_on = journal.kept
        self.folder = writer.path("checkpoint")
        self.began = self.last_saved = time.monotonic()
        self.next_look = 0.0
        self.signalled = False
        self.script = ""  # a digest of its text
        self.goal: Any = None  # of the solve in progress
        self.saved: dict[str, Any] = {}
        self.number = 0
        # What a solve changes and the script can read; and what is needed only to go on.
        self.after_each: list[tuple[object, str]] = []
        self.at_last: list[tuple[object, str]] = []
        self.keep(sample.clock, "t")
        self.keep(sample, "shift_x", "shift_y")

    def keep(self, owner: object, *names: str, at_last: bool = False) -> None:
        (self.at_last if at_last else self.after_each).extend((owner, name) for name in names)

    @staticmethod
    def values(items: list[tuple[object, str]]) -> list[Any]:
        return [getattr(*item) for item in items]

    @staticmethod
    def put(items: list[tuple[object, str]], values: list[Any]) -> None:
        for item, value in zip(items, values):
            setattr(*item, retyped(value, getattr(*item)))

    def begin(self, script: str, resumes: bool) -> bool:
        """Gives whether there is a checkpoint to go on from."""
        self.script = script
        if not self.is_on:
            return False
        for number in signal.SIGUSR1, signal.SIGTERM, signal.SIGINT:
            signal.signal(number, lambda *_: setattr(self, "signalled", True))
        if not resumes:
            return False
        path = self.folder + "/state.json"
        with self.ranks.together(ScriptError), contextlib.suppress(FileNotFoundError), open(path) as file:
            try:
                self.saved = json.load(file)
                require(self.saved["format"] == FORMAT, f"{path} is of a later version of midspin")
                require(self.saved["script"] == script,
                        f"the script has changed since {path} was written; -f without -resume starts anew")
            except (ValueError, KeyError, TypeError):
                raise ScriptError(f"{path} is damaged; -f without -resume starts anew") from None
        if self.saved:
            self.number = self.saved["number"]
            self.journal.replay(self.saved.get("journal", []))
        return bool(self.saved)

    def must_stop(self) -> bool:
        now = time.monotonic()
        if self.limits.stop_file and now > self.next_look and self.ranks.rank == 0:
            self.signalled, self.next_look = self.signalled or os.path.exists(self.limits.stop_file), now + 1
        return self.signalled or now - self.began > self.limits.wall_limit

    def is_due(self) -> bool:
        """On this rank."""
        return self.is_on and (self.must_stop() or 0 < self.limits.every < time.monotonic() - self.last_saved)

    @contextlib.contextmanager
    def watching(self, handle: Handle) -> Iterator[None]:
        """Stops the core's stage when a checkpoint is due."""
        if not self.is_on:
            yield
            return
        look = _library.Progress(lambda *_: handle.ask("Stop") if self.is_due() else None)
        handle.ask("SetProgress", look, None)
        try:
            yield
        finally:
            handle.ask("SetProgress", None, None)

    def poll(self) -> None:
        if self.is_on and self.ranks.any(self.is_due()):
            self.save()
            if self.ranks.any(self.must_stop()):
                raise Suspended(f"stopped at t = {self.sample.clock.t:.6g} s; run it with -resume to go on")

    def write_state(self, state: dict[str, Any]) -> None:
        """The fields of the last checkpoint go only once this one is whole."""
        with self.ranks.together():
            if self.ranks.rank == 0:
                os.makedirs(self.folder, exist_ok=True)
                with open(self.folder + "/state.part", "w") as file:
                    json.dump({"format": FORMAT, "script": self.script, "number": self.number, **state}, file)
                    file.flush()
                    os.fsync(file.fileno())
                os.replace(self.folder + "/state.part", self.folder + "/state.json")
                shutil.rmtree(f"{self.folder}/{self.number - 1}", ignore_errors=True)

    def save(self) -> None:
        sample, self.number = self.sample, self.number + 1
        with self.ranks.together():
            os.makedirs(f"{self.folder}/{self.number}", exist_ok=True)
        for name, values in zip(FIELDS, (sample.m, sample.filled(), sample.regions)):
            files.write_field(f"{self.folder}/{self.number}/{name}.ovf", files.Field(sample.grid, values, name),
                              files.EXACT, durable=True)
        inside = self.writer.inside
        self.write_state({"journal": self.journal.entries, "goal": self.goal,
                          "values": self.values(self.after_each + self.at_last),
                          "sizes": {path.removeprefix(inside): size for path, size in self.writer.sizes.items()}})
        self.last_saved = time.monotonic()

    def finish(self) -> None:
        if self.is_on:
            self.number += 1
            self.write_state({"finished": True})

    def restore(self) -> Any:
        sample, saved = self.sample, self.saved
        self.put(self.after_each + self.at_last, saved["values"])
        with self.ranks.together(ScriptError):
            whole = [files.read_field(f"{self.folder}/{self.number}/{name}.ovf")[0] for name in FIELDS]
            for name, size in saved["sizes"].items() if self.writer.is_first else ():
                path = os.path.abspath(os.path.join(self.writer.directory, name))
                require(os.path.getsize(path) >= size, f"{path} is shorter than it was at the checkpoint")
                os.truncate(path, size)
                self.writer.sizes[path] = size
        m, fill, regions = map(sample.taken_from, whole)
        sample.set_fill(fill)
        sample.set_regions(regions.astype(np.uint8))
        sample.known_m, sample.m_version = m, next(versions)
        self.journal.replaying = self.writer.silent = False
        self.writer.log(f"resumed at t = {sample.clock.t:.6g} s")
        return saved["goal"]

    def solve(self, work: Callable[[Any], None], goal: Any) -> None:
        """`goal` says where the work ends, however much of it is done."""
        if not self.is_on:
            return work(goal)
        self.goal = self.restore() if self.journal.replaying and not self.journal.to_replay else goal

        def finish() -> list[Any]:
            self.poll()
            work(self.goal)
            return self.values(self.after_each)
        self.put(self.after_each, self.journal.observe(finish))
