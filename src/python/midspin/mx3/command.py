"""The command midspin-mx3."""
import argparse
import contextlib
import math
import os
import signal
import sys
import traceback
import warnings

import numpy as np

from ..errors import Error, InputError, MidspinWarning, OutputError, SolveError
from .faults import Ending, Place, Suspended
from .grid import Ranks
from .resuming import Limits
from .world import Request, World

STATUSES = {InputError: 2, SolveError: 3, OutputError: 4}
DEEPEST_CALL = 15000  # a shape that a loop has built is one call deep for each of its parts

# mumax3's flags that mean nothing here, and whether each takes a value.
IDLE_FLAGS = {"gpu": True, "http": True, "cache": True, "s": False, "sync": False, "paranoid": False}


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("it must be a number above 0")
    return float(text)


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("midspin-mx3", allow_abbrev=False,
                                     description="Runs mumax3's scripts, on one core or under mpirun.")
    add = parser.add_argument
    add("scripts", nargs="+", metavar="SCRIPT.mx3")
    add("-o", metavar="DIRECTORY", help="where the output goes; by default SCRIPT.out")
    add("-f", action="store_true", help="empty that directory first")
    add("-vet", action="store_true", help="check the scripts, and run none")
    add("-accuracy", type=positive, help="of midspin's own steps, as the key of a run stage; by default 0.01")
    add("-options", default="", metavar="'-NAME VALUE ...'", help="options of midspin and of PETSc, as -options='...'")
    add("-resume", action="store_true", help="write checkpoints, and go on from the last if there is one")
    add("-checkpoint_every", type=positive, default=600, metavar="SECONDS", help="with -resume; by default 600")
    add("-wall_limit", type=positive, default=math.inf, metavar="SECONDS", help="save and stop after this long")
    add("-stop_file", metavar="PATH", help="save and stop when this file appears")
    for flag, has_value in IDLE_FLAGS.items():
        add("-" + flag, action="store" if has_value else "store_true", default=None, help=argparse.SUPPRESS)
    # Go's flags may be written -f=true.
    arguments = parser.parse_intermixed_args([word.removesuffix("=true") for word in words
                                              if not (word.startswith("-") and word.endswith("=false"))])
    if arguments.o and len(arguments.scripts) > 1:
        parser.error("-o serves only one script")
    return arguments


def run(ranks: Ranks, path: str, arguments: argparse.Namespace) -> int:
    limits = Limits(arguments.checkpoint_every, arguments.wall_limit, arguments.stop_file)
    saves = arguments.resume or limits.wall_limit < math.inf or limits.stop_file is not None
    directory = (arguments.o or os.path.splitext(path)[0] + ".out").rstrip("/") or "/"
    world = World(ranks, Request(directory, arguments.f, saves, arguments.resume, limits, arguments.accuracy,
                                 arguments.options))
    place: Place | None = None
    warnings.showwarning = lambda message, *_, **__: world.writer.note(str(message))
    try:
        program = world.check(path)
        if not arguments.vet:
            world.run(program, path)
        elif ranks.rank == 0:
            print(f"{path} : OK")
        return 0
    except Ending as ending:
        status, message, place = ending.status, str(ending), ending.place
    except Error as error:
        status, message = STATUSES.get(type(error), 1), str(error)
    except RecursionError:
        status, message = 2, f"a shape, state or quantity is over {DEEPEST_CALL} operations deep, or made of itself"
    finally:
        world.close()
    message = f"{place or world.compiler.place}: {message}"
    if ranks.rank == 0:
        world.writer.log(message, aloud=False)
        print(message.encode(errors="replace").decode(), file=sys.stderr, flush=True)
    return status


def run_all(words: list[str]) -> int:
    """The status is that of the first script that fails."""
    ranks, statuses = Ranks(), []
    with open(os.devnull, "w") as nowhere, contextlib.ExitStack() as stack:
        if ranks.rank:
            stack.enter_context(contextlib.redirect_stdout(nowhere))
            stack.enter_context(contextlib.redirect_stderr(nowhere))
        arguments = parse(words)
    for flag in IDLE_FLAGS:
        if getattr(arguments, flag) is not None and ranks.rank == 0:
            print(f"//note: -{flag} has no effect in midspin")
    sys.setrecursionlimit(max(sys.getrecursionlimit(), DEEPEST_CALL))
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("always", MidspinWarning)
        for path in arguments.scripts:
            statuses.append(run(ranks, path, arguments))
            if statuses[-1] == Suspended.status:
                return statuses[-1]
    return next(filter(None, statuses), 0)


def main() -> int:
    """A fault that only one rank may have must not wait for the others."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        return run_all(sys.argv[1:])
    except MemoryError:
        print("midspin-mx3: there is not enough memory; run the script on more nodes", file=sys.stderr, flush=True)
        os._exit(2)
    except Exception:
        traceback.print_exc()
        os._exit(70)
