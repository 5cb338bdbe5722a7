"""The live simulation behind a script. It is made when first needed, and is told only what has changed."""
import ctypes
import functools
import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator
from ctypes import byref, c_double
from typing import Any, NamedTuple

import numpy as np

from .. import _callbacks, _library
from .._handle import Handle
from .._library import LOCAL, Layout
from .._text import encode
from . import files
from .grid import NO_CELLS, Box, Cells, dot, pointer
from .maths import MU0
from .parameters import Pattern, stacked
from .sample import MOST_IMAGES
from .timed import text_of
from .translation import Keys, Translation

FIELD, DENSITY, TORQUE, DESCENT = range(4)  # MidspinSum


def patterns_in(value: object) -> Iterator[Pattern]:
    if isinstance(value, Pattern):
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from patterns_in(item)


def varies(value: object) -> bool:
    return any(pattern.varying for pattern in patterns_in(value))


class Formulas:
    """The formulas of the keys that vary in time, and the maps and tables that they name."""

    def __init__(self, translation: Translation) -> None:
        self.ranks = translation.sample.ranks
        self.data: dict[str, Cells] = {}

    def name_of(self, weights: Any) -> str:
        if np.ndim(weights) == 0:
            return text_of(weights)
        digest = hashlib.sha256(b"%d:" % self.ranks.rank + np.ascontiguousarray(weights).tobytes()).digest()
        name = "map_" + "_".join(f"{int(part):x}" for part in self.ranks.total(np.frombuffer(digest[:8], "<u4")))
        self.data[name] = weights
        return name

    def of(self, pattern: Pattern) -> str:
        parts = [] if Pattern(pattern.steady).is_zero else [self.name_of(pattern.steady)]
        for weights, factor in pattern.varying:
            parts.append(f"{self.name_of(weights)} * {factor.text}")
            self.data.update({name: np.array([each.times, each.values]).T for name, each in factor.tables.items()})
        return " + ".join(parts) or "0"

    def within(self, value: Any) -> Any:
        if not varies(value):
            return value
        if isinstance(value, dict):
            return {key: self.within(item) for key, item in value.items()}
        return [self.of(each) for each in value] if isinstance(value, list) else self.of(value)


class Made(NamedTuple):
    """A group of keys."""

    version: object
    keys: Keys
    formulas: Keys  # the same, with a formula for each that varies in time
    data: dict[str, Cells]


class Core:
    """`folder` is for the files of maps."""

    def __init__(self, translation: Translation, folder: str, options: str, custom: list[Any]) -> None:
        self.translation, self.sample, self.folder, self.options = translation, translation.sample, folder, options
        self.custom = custom  # quantities that add to the effective field
        self.custom_field: Callable[[], Cells] | None = None
        self.live: Handle | None = None
        self.problem: tuple[object, ...] = ()
        self.loads = 0  # so that no noise is drawn twice
        self.box = NO_CELLS
        self.data: set[str] = set()
        self.made: dict[str, Made] = {}
        self.sent: dict[str, object] = {}
        self.material: Keys = {}
        self.drives: Keys = {}  # of a run stage, as the core takes them
        self.imposed = False
        self.m_version = 0
        self.term: Any = None
        self.busy = False  # in a stage, so that it can only be read

    @property
    def handle(self) -> Handle:
        assert self.live
        return self.live

    def close(self) -> None:
        if self.live:
            self.live.close()
        if self.data and self.sample.ranks.rank == 0:
            shutil.rmtree(self.folder, ignore_errors=True)
        self.live, self.data = None, set()

    def call(self, verb: str, *arguments: object, keys: object) -> None:
        text = encode(keys)
        self.handle.call(verb, *arguments, self.handle.lend(text, LOCAL))

    def to_core(self, array: Cells) -> Cells:
        return np.ascontiguousarray(self.sample.grid.part(array, self.box), float)

    def from_core(self, array: Cells) -> Cells:
        return self.sample.ranks.move(array, self.box, self.sample.grid.box)

    def plain(self, value: Any) -> Any:
        """With each pattern as it is at present."""
        if isinstance(value, dict):
            return {key: self.plain(item) for key, item in value.items()}
        if not any(patterns_in(value)):
            return value
        parts = [pattern.at(self.sample.clock.t) for pattern in patterns_in(value)]
        if any(np.ndim(part) for part in parts):
            return self.to_core(stacked(self.sample, parts))
        return list(map(float, parts)) if isinstance(value, list) else float(parts[0])

    def write_maps(self, data: dict[str, Cells]) -> Keys:
        grid = self.sample.grid
        entries: Keys = {}
        for name, values in data.items():
            if values.ndim == 2:
                entries[name] = {"array": values}
                continue
            with grid.ranks.together():
                os.makedirs(self.folder, exist_ok=True)
            entries[name] = {"file": os.path.abspath(f"{self.folder}/{name}.ovf")}
            files.write_field(entries[name]["file"], files.Field(grid, values, name), files.EXACT)
        return entries

    def load(self, data: dict[str, Cells]) -> None:
        grid, translation = self.sample.grid, self.translation
        assert self.sample.m is not None  # the old simulation may hold it
        self.close()
        grid.ranks.any(False)
        self.data, self.loads = set(data), self.loads + 1
        seed = hashlib.sha256(repr((translation.seed, self.loads)).encode()).digest()
        periodic = [axis for axis, on in zip("xyz", grid.periodic) if on]
        images = [count * (count <= MOST_IMAGES) for count in self.sample.images]
        problem = {"mesh": {"cells": grid.cells, "cell_size": grid.spacing, "periodic": periodic or None,
                            "periodic_images": images if any(images) else None},
                   "material": {"Ms": 1e6}, "demag": translation.demag and not translation.inert,
                   "seed": int.from_bytes(seed[:6], "little")}
        if data:
            problem["data"] = self.write_maps(data)
        self.live, text, layout = Handle(None), encode(problem), Layout()
        self.live.call("LoadText", self.live.lend(text), self.options.encode())
        self.live.ask("GetLayout", byref(layout))
        self.live.rank, self.live.ranks = layout.rank, layout.ranks
        self.box = Box(tuple(layout.first), tuple(layout.count))
        self.sent, self.material, self.m_version, self.term, self.imposed = {}, {}, 0, None, False

    def make_groups(self) -> None:
        translation = self.translation
        translation.look_at_m()
        common = translation.inert, self.sample.grid
        for name, group in translation.groups.items():
            version = common, group.version()
            if name not in self.made or self.made[name].version != version:
                keys, formulas = group.make(), Formulas(translation)
                self.made[name] = Made(version, keys, formulas.within(keys), formulas.data)

    def send_material(self, keys: Keys) -> None:
        changed = {key: value for key, value in self.plain(keys).items()
                   if isinstance(value, np.ndarray) or value != self.material.get(key, 0.0)}
        self.material.update({key: None if isinstance(value, np.ndarray) else value for key, value in changed.items()})
        if "Ms" in changed:
            assert self.sample.m is not None  # cells that become vacuum keep theirs
            self.m_version = 0
        if changed:
            self.call("SetMaterial", None, keys=changed)

    def send_groups(self) -> None:
        groups = self.translation.groups
        stale = [name for name, made in self.made.items() if self.sent.get(name) != made.version]
        self.send_material({key: value for name in stale if not groups[name].of_stage
                            for key, value in self.made[name].formulas.items()})
        if any(groups[name].of_stage for name in stale):
            self.drives = self.plain({key: value for name, made in self.made.items() if groups[name].of_stage
                                      for key, value in made.formulas.items()})
            self.imposed = False
        self.sent.update({name: self.made[name].version for name in stale})

    def steady_drives(self) -> Keys:
        """The field, the currents and the temperature, held at their present values."""
        return {key: self.plain(value) for name, group in self.translation.groups.items() if group.of_stage
                for key, value in self.made[name].keys.items()}

    def send_custom(self) -> None:
        def field(m: Cells, t: float) -> Cells:
            assert self.custom_field
            with self.sample.trial(self.merged(self.from_core(m)), t):
                return self.to_core(self.custom_field()) / MU0
        wanted = self.custom_field is not None and bool(self.custom)
        if wanted and not self.term:
            self.term = _callbacks.Term(self.handle, "custom", self.box.size, 1.0).field(field)
            self.handle.call("AddTerm", b"custom", self.term, None, None, None)
        elif self.term and not wanted:
            self.handle.call("RemoveTerm", b"custom")
            self.term = None

    def time(self) -> float:
        time = c_double()
        self.handle.ask("GetTime", byref(time))
        return time.value

    def update(self) -> None:
        """Brings all but the stage's keys up to date."""
        sample, translation = self.sample, self.translation
        self.make_groups()
        data = {name: values for made in self.made.values() for name, values in made.data.items()}
        problem = sample.grid, sample.images, translation.demag and not translation.inert, translation.seed_version
        if not self.live or problem != self.problem or not self.data.issuperset(data):
            if self.problem and self.problem[-1] != translation.seed_version:
                self.loads = 0
            self.load(data)
            self.problem = problem
        if abs(self.time() - sample.clock.t) > 1e-13 * sample.clock.t:
            self.handle.call("SetTime", c_double(sample.clock.t))
        self.send_groups()
        if self.m_version != sample.m_version:
            m = self.to_core(sample.m)
            self.handle.call("SetM", LOCAL, pointer(m))
            self.m_version = sample.m_version
        self.send_custom()

    def ready(self) -> "Core":
        """For measuring, and for steps outside a stage."""
        if not self.busy:
            self.update()
            if not self.imposed:
                self.call("Impose", keys={"type": "run", "duration": 1e-12, **self.drives})
            self.imposed = True
        return self

    def merged(self, m: Cells) -> Cells:
        """A cell of the geometry that is vacuum to the core keeps its m."""
        Msat = self.translation.material.Msat
        if Msat.is_uniform or self.sample.known_m is None:
            return m
        return np.where(dot(m, m) > 0, m, self.sample.known_m)

    def get(self, components: int, verb: str, *arguments: object) -> Cells:
        values = np.empty((*self.box.size, components))
        self.handle.call(verb, *arguments, pointer(values))
        return self.from_core(values)

    def note_motion(self) -> None:
        self.sample.fetch = lambda: self.merged(self.get(3, "GetField", b"m", LOCAL))
        self.sample.clock.t = self.time()

    def sum(self, kind: int, *terms: str) -> Cells:
        names = f" {' '.join(terms)} ".encode() if terms else None
        return self.ready().get(1 if kind == DENSITY else 3, "SumTerms", kind, names)

    def column(self, name: str) -> float:
        value = c_double()
        self.handle.call("Measure", name.encode(), byref(value))
        return value.value

    def watcher(self, kind: Any, work: Callable[[], bool]) -> Any:
        """A monitor stops the stage if `work` gives true, and a condition holds."""
        def call(*arguments: Any) -> None:
            self.note_motion()
            if work():
                if kind is _library.Condition:
                    arguments[1][0] = 1
                else:
                    self.handle.ask("Stop")
        return kind(lambda *arguments: self.handle.guard(functools.partial(call, *arguments)))

    def work(self, task: Callable[[], None]) -> None:
        self.busy = True
        try:
            task()
        finally:
            self.busy = False
            self.note_motion()

    def stage(self, keys: Keys, watchers: dict[int, Callable[[], bool]]) -> None:
        """`update` must come first."""
        monitors = {when: self.watcher(_library.Monitor, work) for when, work in watchers.items()}
        for when, monitor in monitors.items():
            self.handle.call("AddMonitor", when, monitor, None)
        self.imposed = keys["type"] == "run" or not self.drives
        try:
            self.work(lambda: self.call("RunStage", keys=keys))
        finally:
            for monitor in monitors.values():
                self.handle.call("RemoveMonitor", monitor, None)
        self.handle.ask("ClearTable")

    def outcome(self) -> tuple[bool, dict[str, int]]:
        """Whether the last stage was stopped, and its counts."""
        outcome, summary = ctypes.c_int(), ctypes.c_char_p()
        self.handle.ask("GetOutcome", byref(outcome), byref(summary))
        return _library.OUTCOMES[outcome.value] == "stopped", json.loads(summary.value or b"")
