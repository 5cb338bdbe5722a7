#!/usr/bin/python3
"""Times midspin beside its peers, on the same problems in the same run, pinned to one core unless a row says otherwise.

Prints a Markdown table for each benchmark, and writes NAME.md and NAME.json to the output directory. A figure is the
median of its runs. Rows that need a peer which was not named are skipped. The exit status is 1 if a run failed or
midspin was less accurate than a row demands; a missed speed target is only reported.
"""
import argparse
import json
import os
import platform
import re
import shlex
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import accuracy
import atomistic
import barriers
import everyday
import large
import modes
import split
import standard
import worst
from harness import ROOT, Bench, Failed, Unavailable
from report import Row, markdown

BENCHMARKS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "sp4_coarse": standard.SP4_COARSE, "sp4": standard.SP4, "sp5": standard.SP5, "relax": standard.relax,
    "everyday": everyday.everyday,
    "fields": large.fields, "ranks": large.ranks, "cache": large.cache, "sweep": large.sweep, "split": split.split,
    "thermal": worst.thermal, "random_start": worst.random_start, "coarse_cells": worst.coarse_cells,
    "modes": modes.modes, "barrier": barriers.barrier,
    "lattice": atomistic.lattice, "accuracy": accuracy.accuracy, "sp4_fine": standard.SP4_FINE,
}
PEERS = {"oommf": "starts OOMMF, as in 'tclsh /opt/oommf/oommf.tcl'", "spirit": "a Python that has Spirit",
         "vampire": "starts VAMPIRE's serial build"}


def launcher(text: str) -> list[str]:
    """Programs run in a scratch directory, so paths become absolute. Links stay, or a venv's Python would lose it."""
    words = [text] if os.path.isfile(text) else shlex.split(text)
    if not words or not shutil.which(words[0]):
        raise argparse.ArgumentTypeError(f"'{text}' cannot be run")
    return [os.path.abspath(word) if os.path.isfile(word) else word for word in words]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; by default all")
    for peer, what in PEERS.items():
        parser.add_argument(f"--{peer}", type=launcher, default=[], metavar="COMMAND", help=what)
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="runs for each figure (%(default)s)")
    parser.add_argument("--budget", type=float, default=10, metavar="SECONDS",
                        help="repeat only while a figure's runs fit in this time, so long ones go once (%(default)s)")
    parser.add_argument("--cores", type=lambda text: [int(core) for core in text.split(",")], metavar="A,B",
                        default=sorted(os.sched_getaffinity(0))[:2], help="the cores to use (the first two)")
    parser.add_argument("--quick", action="store_true", help="tiny problems, only to check that everything runs")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="midspin's build directory (build)")
    parser.add_argument("--output", type=Path, default=Path("benchmarks.out"), help="for results (%(default)s)")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark '{name}'; there are {', '.join(BENCHMARKS)}")
    if not (arguments.build / "midspin").is_file():
        parser.error(f"there is no midspin in {arguments.build}; run cluster/bootstrap.sh")
    return arguments


def processor() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return model[1] if model else platform.machine()


def run_benchmark(bench: Bench, name: str) -> bool:
    """Whether it ran, and was accurate. The rows before a failure are kept."""
    start, load = time.perf_counter(), os.getloadavg()[0]
    rows: list[Row] = []
    failure = None
    try:
        for row in BENCHMARKS[name](bench):
            rows.append(row)
    except (Failed, Unavailable) as error:
        failure = str(error)

    text = f"## {name}\n\n{markdown(rows)}\n" + (f"\nFailed: {failure}\n" if failure else "")
    print(text, flush=True)
    record = {"processor": processor(), "cores": bench.cores, "load_at_start": load, "quick": bench.quick,
              "seconds": time.perf_counter() - start, "failure": failure, "rows": [row.json() for row in rows]}
    (bench.output / f"{name}.md").write_text(text)
    (bench.output / f"{name}.json").write_text(json.dumps(record, indent=1) + "\n")
    return not failure and all(row.ours.accurate for row in rows)


def main() -> int:
    arguments = parse_arguments()
    arguments.output.mkdir(parents=True, exist_ok=True)
    print(f"# Benchmarks on {processor()}" + (", with tiny problems\n" if arguments.quick else "\n"), flush=True)
    with tempfile.TemporaryDirectory(prefix="midspin-benchmarks-") as scratch:
        bench = Bench(arguments.build.resolve(), {peer: getattr(arguments, peer) for peer in PEERS}, arguments.cores,
                      arguments.repeats, arguments.budget, arguments.quick, Path(scratch), arguments.output)
        passed = [run_benchmark(bench, name) for name in arguments.names or BENCHMARKS]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
