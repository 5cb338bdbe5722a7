"""One MidspinSimulation: calls into it, their errors, and the callbacks that come back out of it."""
import atexit
import contextlib
import ctypes
import functools
import os
import signal
import sys
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Iterator
from ctypes import byref, c_int, c_int64, c_void_p
from types import FrameType
from typing import Any, NoReturn

from . import _library
from ._library import CALLBACK_FAILED, WHOLE, library
from ._text import Text
from .errors import Error, InputError, MidspinWarning, OutputError, SolveError

# PETSc serves one thread at a time.
lock = threading.RLock()
live: "weakref.WeakSet[Handle]" = weakref.WeakSet()
HELD_SIGNALS = tuple(map(int, (signal.SIGINT, signal.SIGTERM, signal.SIGALRM, signal.SIGUSR1, signal.SIGUSR2)))
# The public module's conversions to enums would cost a short run as much as a step.
plain_signal: Any = sys.modules.get("_signal", signal)
PACKAGE = os.path.dirname(__file__)


class FailedElsewhere(Error):
    """Ends a monitor on the ranks where it was not at fault."""


def error_of(code: int) -> Error:
    kinds = {2: InputError, 3: SolveError, 4: OutputError}
    kind = kinds.get(library().MidspinErrorStatus(code), Error)
    return kind(library().MidspinErrorMessage().decode(errors="replace"))


def like(report: str) -> BaseException:
    """Another rank's exception, of the same class if that can be made from a message."""
    module, name, message = report.split(":", 2)
    kind: Any = sys.modules.get(module)
    for part in name.split("."):
        kind = getattr(kind, part, None)
    with contextlib.suppress(Exception):
        if issubclass(kind, BaseException):
            made: BaseException = kind(message)
            return made
    return Error(f"{name}: {message}")


def caller_level() -> int:
    """The stack level of the user's line, for a warning."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith((PACKAGE, contextlib.__file__)):
        frame, level = frame.f_back, level + 1
    return level


class Handle:
    def __init__(self, comm: Any) -> None:
        self.pointer = c_void_p()
        self.process = os.getpid()
        self.depth = 0
        self.rank = 0
        self.ranks = 1
        self.has_terms = False
        self.raised: BaseException | None = None  # by a callback
        self.interruption: BaseException | None = None
        self.warnings: list[bytes] = []
        if comm is not None and not hasattr(comm, "py2f"):
            raise InputError(f"comm must be a communicator of mpi4py, not {type(comm).__name__}")
        with lock:
            code = library().MidspinSimulationCreateHosted(None if comm is None else byref(c_int(comm.py2f())),
                                                           byref(self.pointer))
            if code:
                raise error_of(code)
            live.add(self)
            end_at_exit()
        pending = self.warnings
        self.take_warning = _library.WarningHandler(lambda message, _: pending.append(message))
        self.ask("SetWarningHandler", self.take_warning, None)

    def close(self) -> None:
        with lock:
            if self.depth:
                raise InputError("a simulation cannot be closed while it works")
            mpi = sys.modules.get("mpi4py.MPI")
            if self.pointer and self.process == os.getpid() and not getattr(mpi, "Is_finalized", bool)():
                library().MidspinSimulationDestroy(byref(self.pointer))
            self.pointer = c_void_p()

    def __del__(self) -> None:
        if self.pointer and not sys.is_finalizing():
            self.close()

    def invoke(self, verb: str, *arguments: object) -> int:
        if not self.pointer:
            raise InputError("the simulation has been closed")
        if self.process != os.getpid():
            raise InputError("a simulation cannot be used after a fork; start processes with spawn, or use mpirun")
        return int(getattr(library(), "MidspinSimulation" + verb)(self.pointer, *arguments))

    def ask(self, verb: str, *arguments: object) -> None:
        """A call that is not collective."""
        with lock:
            code = self.invoke(verb, *arguments)
            if code:
                raise error_of(code)

    def call(self, verb: str, *arguments: object, long: bool = False) -> None:
        """A collective call. A long one may be interrupted."""
        with lock:
            outermost = self.depth == 0
            held = self.hold_signals() if outermost and (long or self.has_terms) else {}
            self.depth += 1
            try:
                code = self.invoke(verb, *arguments)
            finally:
                self.depth -= 1
                for number, handler in held.items():
                    plain_signal.signal(number, handler)
            error: BaseException | None = error_of(code) if code else None
            if not outermost:
                if code == CALLBACK_FAILED:
                    raise FailedElsewhere(str(error))
            else:
                if code == CALLBACK_FAILED and error:
                    error = self.callback_error(error)
                error, self.raised, self.interruption = self.interruption or error, None, None
                self.give_warnings()
            if error:
                raise error

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """For preparing a collective call: if this rank fails at that, the others hear of it in their call."""
        try:
            yield
        except InputError as error:
            if self.pointer and self.process == os.getpid():
                self.refuse(str(error))
            raise

    def refuse(self, message: str) -> NoReturn:
        self.call("Check", message.encode(errors="replace"))
        raise InputError(message)

    def lend(self, text: Text, extent: int = WHOLE) -> bytes:
        """The caller holds the lock, and keeps `text` until it has made its call."""
        for name, array in text.arrays.items():
            self.ask("LendArray", name.encode(), extent, array.ndim, (c_int64 * array.ndim)(*array.shape),
                     ctypes.c_void_p(array.ctypes.data))
        return text.json

    def guard(self, work: Callable[[], object]) -> int:
        """Runs a callback. Its exception waits until C has returned."""
        try:
            work()
        except BaseException as error:
            if self.raised is None and not isinstance(error, FailedElsewhere):
                self.raised = error
            return 1
        return 0

    def callback_error(self, otherwise: BaseException) -> BaseException:
        own = self.raised
        report = own and f"{type(own).__module__}:{type(own).__qualname__}:on rank {self.rank}: {own}"
        if not self.invoke("Check", report.encode(errors="replace") if report else None):
            return otherwise
        return own or like(library().MidspinErrorMessage().decode(errors="replace"))

    def interrupt(self, error: BaseException) -> None:
        """Ends the stage after its present step, and then raises the error."""
        self.interruption = self.interruption or error
        self.invoke("Interrupt")

    def hold_signals(self) -> dict[int, Any]:
        """A handler that raises in the first instruction of a callback would be beyond any `try` there."""
        if threading.current_thread() is not threading.main_thread():
            return {}
        held = {number: handler for number in HELD_SIGNALS if callable(handler := plain_signal.getsignal(number))}

        def hold(number: int, frame: FrameType | None) -> None:
            try:
                held[number](number, frame)
            except BaseException as error:
                # A second one ends a user's function that does not return.
                if self.interruption and frame and not frame.f_code.co_filename.startswith(PACKAGE):
                    raise
                self.interrupt(error)

        for number in held:
            plain_signal.signal(number, hold)
        return held

    def give_warnings(self) -> None:
        while self.warnings:
            warnings.warn(self.warnings.pop(0).decode(errors="replace"), MidspinWarning, caller_level())


def end(process: int) -> None:
    """Finalising waits for all ranks. After an exception on one alone, the launcher must end the job instead."""
    if process != os.getpid():
        return
    failed = hasattr(sys, "last_value") and not hasattr(sys, "ps1")
    launched = any(name in os.environ for name in ("PMIX_RANK", "PMI_RANK", "OMPI_COMM_WORLD_RANK"))
    if failed and launched:
        sys.stdout.flush()
        time.sleep(1)  # for the other ranks to say what they have to
        if "mpi4py.MPI" in sys.modules:
            from mpi4py.run import set_abort_status
            set_abort_status(1)
        return
    for handle in list(live):
        if not handle.depth:
            handle.close()
    library().MidspinFinalizeHosted()


@functools.cache
def end_at_exit() -> None:
    atexit.register(end, os.getpid())
