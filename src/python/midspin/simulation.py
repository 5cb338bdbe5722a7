"""The live simulation."""
import json
import os
import weakref
from collections.abc import Callable, Mapping
from ctypes import byref, c_char_p, c_int
from types import MappingProxyType
from typing import Any, cast

import numpy as np

from . import _callbacks, _library
from ._callbacks import DerivativeFunction, FieldFunction
from ._handle import Handle, lock
from ._progress import ProgressLine
from ._sample import Sample
from ._text import encode, name_bytes
from .errors import InputError
from .material import Material
from .results import Modes, Path, Response
from .table import Table

PathLike = str | os.PathLike[str]
Output = PathLike | Mapping[str, object] | None
ProgressFunction = Callable[[str, str, float], object]
Watcher = Callable[["Simulation"], object]


def require_function(function: object, what: str) -> None:
    if not callable(function):
        raise InputError(f"{what} must be a function, not {type(function).__name__}")


def output_options(output: Output) -> bytes:
    """The keys of an `output` block, but for its directory, as options."""
    words = []
    for key, value in output.items() if isinstance(output, Mapping) else ():
        if key != "directory":
            text = encode(value, f"output.{key}").json
            words += [f"-output_{key}".encode(), text if text.startswith(b'"') else b"'" + text + b"'"]
    return b" ".join(words)


class Simulation(Sample):
    """A magnet with its state and time, which is made once, changed, and run again. All units are SI.

    Its keywords are the top-level keys of a problem file, such as mesh, material, regions and initial. A numpy array
    may stand for any list, and one of shape (nx, ny, nz) or (nx, ny, nz, 3) for anything that varies in space. Besides:

    comm       An mpi4py communicator. By default, all ranks.
    options    Options as on the program's command line, in one string, such as "-snes_monitor".
    output     A directory for the files that the program would write, or an `output` block. By default none is written.
    overwrite  Whether earlier results there may be replaced.
    progress   False keeps long stages quiet. A function gets the stage's name, a text, and the share that is done.

    Under MPI, every rank must make each call that runs, sets, measures or gets a field.
    """

    __slots__ = ("progress", "_monitors", "_terms", "_stage_types")

    def __init__(self, *, comm: Any = None, options: str | None = None, output: Output = None, overwrite: bool = False,
                 progress: bool | ProgressFunction = True, **problem: object) -> None:
        self._create(None, problem, comm, options, output, overwrite, progress)

    @classmethod
    def from_file(cls, path: PathLike, *, comm: Any = None, options: str | None = None, output: Output = None,
                  overwrite: bool = False, progress: bool | ProgressFunction = True) -> "Simulation":
        """From a problem file. Its stages wait for run_stages(), and `options` may override any of its keys."""
        self = cls.__new__(cls)
        self._create(path, {}, comm, options, output, overwrite, progress)
        return self

    def _create(self, path: PathLike | None, problem: Mapping[str, object], comm: Any, options: str | None,
                output: Output, overwrite: bool, progress: bool | ProgressFunction) -> None:
        with lock:
            handle = Handle(comm)
            with handle.together():
                words = output_options(output) + b" " + name_bytes("" if options is None else options, "options")
                directory = output.get("directory") if isinstance(output, Mapping) else output
                place = None if directory is None else name_bytes(directory, "output")
                text = encode(problem)
                source = handle.lend(text) if path is None else name_bytes(path, "the path")
            handle.call("LoadText" if path is None else "LoadFile", source, words)
            if output is not None:
                handle.call("SetOutput", place, int(bool(overwrite)))
            super().__init__(handle)
        self.progress = progress
        self._monitors: list[tuple[Watcher, Any]] = []
        self._stage_types: list[str] = []  # of the stages that it has tried to run
        self._terms: dict[str, list[Any]] = {}

    def __setattr__(self, name: str, value: object) -> None:
        """A slip such as sim.alpha = 0.5 must not pass in silence. A subclass may have attributes of its own."""
        if type(self) is Simulation and not name.startswith("_") and not hasattr(Simulation, name):
            raise AttributeError(f"a Simulation has no '{name}' to set; a parameter goes into sim.material[...], and a "
                                 "field is a key of each stage")
        super().__setattr__(name, value)

    @property
    def material(self) -> Material:
        """The material parameters, as in sim.material["alpha"] = 0.5."""
        return Material(self._handle, None, self.field)

    @property
    def regions(self) -> Mapping[str, Material]:
        """The material of each region, by its name."""
        names = (region["name"] for region in self._problem.get("regions", ()))
        return MappingProxyType({name: Material(self._handle, name, self.field) for name in names})

    @property
    def table(self) -> Table:
        """The rows of all stages so far, as in sim.table["mx"]."""
        return Table(self._handle)

    @property
    def structure_factor(self) -> Table:
        """That of the last run that had the key `structure_factor`."""
        return Table(self._handle, b"structure_factor")

    def result(self, name: str) -> Table:
        """The last table of this name that a stage gave, such as "modes" for STAGE_modes.tsv."""
        return Table(self._handle, name_bytes(name, "the name of a table"))

    @property
    def last_stage(self) -> dict[str, Any]:
        """The last stage's entry of summary.json, with its steps and its estimated error.

        Its "outcome" is "finished", "until", "stopped", "interrupted" or "failed".
        """
        outcome, text = c_int(), c_char_p()
        with lock:
            self._handle.ask("GetOutcome", byref(outcome), byref(text))
            return {**json.loads(text.value or b""), "outcome": _library.OUTCOMES[outcome.value]}

    def relax(self, **keys: object) -> None:
        """Minimises the energy. Its keys include B or H, max_torque and material."""
        self.stage("relax", **keys)

    def run(self, **keys: object) -> None:
        """Advances in time by `duration`. Its keys include B or H, dt, temperature, table_every and the spin torques.

        `until` ends it early. That is a formula of the table's columns, such as "mx < 0", or a function of the
        simulation. Ctrl-C ends it after the present step, and keeps the state.
        """
        self.stage("run", **keys)

    def sweep(self, **keys: object) -> None:
        """Steps the field, from B_from to B_to, or the temperature, from temperature_from to temperature_to."""
        self.stage("sweep", **keys)

    def evaluate(self, **keys: object) -> None:
        """Adds a row to the table for the state as it is, in the field B or H."""
        self.stage("evaluate", **keys)

    def modes(self, **keys: object) -> Modes:
        """Finds the `count` lowest normal modes, or those `near` a frequency, or with `wave_vectors` the bands."""
        self.stage("modes", **keys)
        return Modes(self, "modes" if keys.get("wave_vectors") is None else "bands")

    def response(self, **keys: object) -> Response:
        """Finds the motion under a weak `drive`, in `steps` from frequency_from to frequency_to."""
        self.stage("response", **keys)
        return Response(self, "response")

    def barrier(self, **keys: object) -> Path:
        """Finds the minimum energy path to the state `to`, and its barrier. The state stays as it is."""
        self.stage("barrier", **keys)
        return Path(self, "path")

    def stage(self, type: str, **keys: object) -> None:
        """Runs a stage of any type, with the keys that it has in a problem file. None carries over to the next."""
        handle, until = self._handle, keys.get("until")
        condition = None
        if callable(until):
            function = until
            condition = _callbacks.condition(handle, lambda: function(self))
            keys["until"] = "0"  # which a stage that takes no condition refuses
        with lock:
            with handle.together():
                text = encode(dict(type=type, **keys))
                content = handle.lend(text)
                if condition:
                    handle.ask("SetCondition", condition, None)
            self._stage_types.append(str(type).lower())
            try:
                self._work("RunStage", content)
            finally:
                if condition:
                    handle.ask("SetCondition", None, None)

    def run_stages(self) -> None:
        """Runs the stages that the problem itself lists."""
        with lock:
            self._stage_types += [stage["type"] for stage in self._problem.get("stages", ())]
            self._work("RunStages")

    def _work(self, verb: str, *arguments: object) -> None:
        handle, line = self._handle, ProgressLine()
        if handle.depth:
            handle.refuse("a monitor, a condition or a term may not run the simulation")
        show = self.progress if callable(self.progress) else line if self.progress and handle.rank == 0 else None

        def report(stage: bytes, text: bytes, share: float, _: None) -> None:
            try:
                if handle.interruption:
                    handle.interrupt(handle.interruption)
                handle.give_warnings()
                if show:
                    show(stage.decode(errors="replace"), text.decode(), share)
            except BaseException as error:
                handle.interrupt(error)

        reporter, outcome = _library.Progress(report), c_int()
        handle.ask("SetProgress", reporter, None)
        try:
            handle.call(verb, *arguments, long=True)
        finally:
            handle.ask("SetProgress", None, None)
            line.clear()
        handle.ask("GetOutcome", byref(outcome), None)
        if _library.OUTCOMES[outcome.value] == "interrupted":
            raise KeyboardInterrupt("on another rank")

    def stop(self) -> None:
        """Ends the stage in progress after its present step. It is for a monitor or another thread, on any rank."""
        self._handle.invoke("Stop")

    def add_monitor(self, monitor: Watcher, when: str = "step") -> None:
        """Calls monitor(sim) after each "step", or with each "row" of the table, and so at exact times.

        It may measure, get fields and call stop(), but change nothing.
        """
        moments = {"step": _library.EACH_STEP, "row": _library.EACH_ROW}
        with self._handle.together():
            require_function(monitor, "a monitor")
            if when not in tuple(moments):
                raise InputError(f"when must be 'step' or 'row', not {when!r}")
        simulation = weakref.ref(self)  # a cycle would keep its memory until the next collection
        pointer = _callbacks.monitor(self._handle, lambda: monitor(cast(Simulation, simulation())))
        self._handle.call("AddMonitor", moments[when], pointer, None)
        self._monitors.append((monitor, pointer))

    def remove_monitor(self, monitor: Watcher) -> None:
        """Takes away one that was added."""
        entry = next((entry for entry in self._monitors if entry[0] == monitor), None)
        self._handle.call("RemoveMonitor", entry and entry[1], None)
        self._monitors = [other for other in self._monitors if other is not entry]

    def add_term(self, name: str, field: FieldFunction, energy: FieldFunction | None = None,
                 derivative: DerivativeFunction | None = None) -> None:
        """Adds a term to the effective field, for runs and relaxations. Its functions work on this rank's box.

        field(m, t)          H in A/m, with the shape of m, or one vector for all cells.
        energy(m, t)         The density in J/m^3, with one value a cell; or one number, the box's energy in J. Without
                             it the term has no column, and E_total leaves it out.
        derivative(m, v, t)  The change of H along v. Without it, finite differences stand in.

        Adaptive steps then keep below 1 ps, or 10 fs on a lattice, unless a run gives max_dt.
        """
        with self._handle.together():
            encoded = name_bytes(name, "the name of a term")
            for what, function in ("field", field), ("energy", energy), ("derivative", derivative):
                if function is not None or what == "field":
                    require_function(function, what)
        cell_volume = abs(float(np.linalg.det(self._vectors)))
        term = _callbacks.Term(self._handle, name, self._shape(_library.LOCAL), cell_volume)
        pointers = [term.field(field), energy and term.energy(energy), derivative and term.derivative(derivative)]
        # Even if the call fails later, C may hold them by then.
        self._terms.setdefault(name.lower(), []).append(pointers)
        self._handle.has_terms = True
        self._handle.call("AddTerm", encoded, *pointers, None)

    def remove_term(self, name: str) -> None:
        """Takes away one that was added."""
        with self._handle.together():
            encoded = name_bytes(name, "the name of a term")
        self._handle.call("RemoveTerm", encoded)
        del self._terms[name.lower()]

    def save(self, directory: PathLike) -> None:
        """Writes a checkpoint of the state, the time and the parameters into a directory of its own."""
        with self._handle.together():
            path = name_bytes(directory, "the directory")
        self._handle.call("Save", path)

    def restore(self, directory: PathLike) -> None:
        """Goes back to what save() wrote, or takes the state and the time from a checkpoint of the program.

        The simulation must have been created with the same sample. The number of ranks may differ.
        """
        with self._handle.together():
            path = name_bytes(directory, "the directory")
        self._handle.call("Restore", path)

    def close(self) -> None:
        """Frees its memory and its output directory now. A `with` block does so at its end."""
        self._handle.close()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("a Simulation cannot be copied or pickled; use save() and restore(), or copy its m")

    def __repr__(self) -> str:
        moment = f"t = {self.t:.6g} s" if self._handle.pointer else "closed"
        return f"<midspin.Simulation of {' x '.join(map(str, self.shape))} sites on {self.ranks} rank(s), {moment}>"
