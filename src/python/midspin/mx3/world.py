"""All that a script can name, put together."""
import functools
import hashlib
import os
import shutil
from dataclasses import dataclass, field

from . import maths, printing, shapes, states, topology, values
from .arrays import Arrays
from .combining import Combiner
from .compiler import Action, Compiler
from .contents import Geometry, Magnetisation, Regions
from .core import Core
from .faults import Ending, Place, require
from .fitted import Fitted
from .grid import Ranks
from .journal import Journal
from .measures import Measures
from .names import Entry, Refusal, Variable, constant, functions_of, script, settings
from .output import Output, Writer
from .parameters import Material
from .relaxing import Relaxer
from .resuming import Keeper, Limits
from .sample import Grains, Sample
from .solving import Solver
from .timed import Clock
from .translation import Translation
from .window import Window

REFUSALS = [Refusal("RunInteractive", "there is no web interface; use Run, and look at the pictures of AutoSnapshot")]


@dataclass
class Request:
    """From the command line."""

    directory: str
    cleans: bool = False
    saves: bool = False
    resumes: bool = False
    limits: Limits = field(default_factory=Limits)
    accuracy: float | None = None
    options: str = ""


class World:
    def __init__(self, ranks: Ranks, request: Request) -> None:
        self.ranks, self.request = ranks, request
        clock, journal = Clock(), Journal(request.saves)
        self.writer = writer = Writer(request.directory, ranks.rank, request.resumes)
        self.sample = sample = Sample(ranks, clock, writer.note)
        material, m, grains, self.chance = Material(sample), Magnetisation(sample), Grains(sample), maths.Chance(ranks)
        translation = Translation(sample, material)
        self.cores = [Core(translation, writer.path(name), request.options, []) for name in (".maps", ".spare_maps")]
        output, measures = Output(sample, writer, m), Measures(*self.cores)
        self.keeper = Keeper(sample, writer, journal, request.limits)
        self.keeper.keep(output, "numbers", "table_begun", "counts", at_last=True)
        self.keeper.keep(self.cores[0], "loads", at_last=True)
        self.keeper.keep(self.chance, "state", at_last=True)
        solver = Solver(self.cores[0], output, self.keeper, request.accuracy)
        relaxer, window = Relaxer(solver), Window(sample, material, solver)

        owners = (self, maths, printing, shapes, states, values, self.chance, sample, grains, Fitted(sample),
                  Arrays(ranks), material, translation, output, measures, solver, relaxer, window,
                  Combiner(sample, journal, solver.followers))
        quantities = [Geometry(sample), Regions(sample), *measures.quantities(), *window.quantities(),
                      *solver.quantities(), *topology.quantities(sample)]
        entries: list[Entry] = [
            *(function for owner in owners for function in functions_of(owner)),
            *(constant(each.name, each) for each in quantities), *maths.entries(), *material.variables(),
            *translation.entries(), *output.entries(), *measures.entries(), *solver.entries(), *window.entries(),
            *relaxer.entries(), *settings(sample, EdgeSmooth="edge_samples"),
            *settings(grains, ext_grainCutShape="keeps_whole"),
            Variable("m", Magnetisation, lambda: m, m.set, states.Configuration), clock.variable, *REFUSALS,
            self.without_effect("DemagAccuracy", 6.0, "the demagnetising tensor is exact")]
        self.compiler = Compiler(entries, clock, journal)

    def without_effect(self, name: str, first: object, reason: str) -> Variable:
        """It can be set and read, and the log says that this does nothing."""
        held = [first]

        def store(value: object) -> None:
            held[0] = value
            self.writer.note(f"{name} has no effect: {reason}")
        return Variable(name, type(first), functools.partial(held.__getitem__, 0), store)

    @script("Exit")
    def exit(self) -> None:
        raise Ending()

    @script("ext_EnableUnsafe")
    def enable_unsafe(self) -> None:
        self.writer.note("ext_EnableUnsafe has no effect, as in mumax3 today")

    def check(self, path: str) -> Action:
        self.compiler.place = Place(path, 0)
        program = self.compiler.file(path)
        self.compiler.check_inputs(self.request.directory)
        return program

    def open_directory(self, path: str) -> None:
        directory = self.request.directory
        kept = [os.path.realpath(each) + "/" for each in (path, ".")]
        require(not self.request.cleans or not any(each.startswith(os.path.realpath(directory).rstrip("/") + "/")
                                                   for each in kept),
                f"-f would remove {directory}, which holds the script or the working directory")
        with self.ranks.together():
            if self.writer.is_first:
                if self.request.cleans and os.path.isdir(directory):
                    shutil.rmtree(directory)
                if os.path.exists(self.keeper.folder + "/state.json"):
                    shutil.rmtree(self.keeper.folder)
                os.makedirs(directory, exist_ok=True)
                open(self.writer.path("log.txt"), "wb").close()
                self.writer.append(self.writer.path("log.txt"), self.compiler.texts[0].rstrip("\n") + "\n")
        self.writer.silent = False
        self.writer.log(f"output directory: {directory}/")

    def run(self, program: Action, path: str) -> None:
        text = "\0".join(self.compiler.texts).encode(errors="surrogateescape")
        if not self.keeper.begin(hashlib.sha256(text).hexdigest(), self.request.resumes):
            self.open_directory(path)
        if self.keeper.saved.get("finished"):
            return
        try:
            program()
        except Ending as ending:
            if ending.status:
                raise
        self.keeper.finish()

    def close(self) -> None:
        for core in self.cores:
            core.close()
