"""Small problems with every kind of stage, ways to break their runs, and what a resumed run is held to."""
import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
from program import PERMALLOY, command, run

# A run always does one piece of work, a step or an iteration, before it looks at the clock.
ONE_PIECE = ("-wall_limit", 1e-9)
SAVE_EACH_PIECE = ("-checkpoint_every", 1e-9)

RUN = {"type": "run", "duration": 4e-12, "table_every": 5e-13, "snapshot_every": 1e-12, "B": [-0.02, 0.01, 0]}
STAGES = {
    "fixed": {**RUN, "dt": 2.5e-13, "B": ["0.05 * sin(t_stage * 1e12)", "t * 1e9", 0]},
    "adaptive": {**RUN, "tolerance": 1e-4},
    "noise": {**RUN, "dt": 2.5e-13, "temperature": 30, "average_after": 5e-13},
    "explicit": {**RUN, "method": "rk45", "tolerance": 1e-4},
    "composed": {**RUN, "dt": 5e-13, "method": "spherical_midpoint_4", "material": {"alpha": 0}},
    "heat": {"type": "sweep", "temperature_from": 5, "temperature_to": 20, "steps": 2, "duration": 2.5e-12,
             "dt": 2.5e-13, "average_after": 2.5e-13, "table_every": 5e-13, "snapshot_every": 1},
    "look": {"type": "evaluate", "material": {"Ms": "8e5 * (x > 4e-9)"}},
    "relax": {"type": "relax", "max_torque": 1},
    "loop": {"type": "sweep", "B_from": [0.3, 0.1, 0], "B_to": [0.1, 0.3, 0], "steps": 1, "loop": True,
             "max_torque": 10, "snapshot_every": 1}}


def mesh(*names, **keys):
    """The named stages, or all, on a patch of permalloy with a corner cut off."""
    return {"mesh": {"cells": [9, 6, 2], "cell_size": [4e-9, 4e-9, 3e-9], "shape": "x + y > 9e-9"},
            "material": {**PERMALLOY, "alpha": 0.05}, "initial": ["cos(x / 4e-8)", "sin(x / 4e-8)", "y / 9e-8"],
            "stages": [{"name": name, **STAGES[name]} for name in names or STAGES], **keys}


def chain(kind):
    """Three runs of one kind in a row. The second ends on a condition, within a step."""
    stage = {**STAGES[kind], "B": [0, 0.02, 0]}
    return mesh(stages=[{**stage, "name": "a"}, {**stage, "name": "b", "until": "t > 6.6e-12"}, {**stage, "name": "c"}])


def crystal(**keys):
    return {"lattice": {"type": "honeycomb", "constant": 3e-10, "cells": [5, 4, 1], "periodic": ["x", "y"],
                        "sites": [{"moment": 2, "K": 0.1}], "bonds": [{"shell": 1, "J": -10}], "vacancies": 0.1},
            "material": {"alpha": 0.1}, "initial": "random",
            "stages": [{"name": "hot", "type": "run", "duration": 2e-14, "temperature": 50, "table_every": 4e-15,
                        "snapshot_every": 4e-15, "average_after": 0}], **keys}


def long_run():
    """It lasts far longer than any test."""
    return {**mesh(), "stages": [{"name": "run", "type": "run", "duration": 1e-3, "dt": 1e-12, "table_every": 1e-11}]}


def results(out):
    """The bytes of each file that must not depend on how the run was broken."""
    varying = (".midspin", "summary.json", "checkpoint.h5", "checkpoint.previous.h5")
    return {path.name: path.read_bytes() for path in out.iterdir() if path.name not in varying}


def assert_identical(got, want):
    got_files, want_files = results(got.out), results(want.out)
    assert sorted(got_files) == sorted(want_files)
    assert [name for name in want_files if got_files[name] != want_files[name]] == []
    assert got.summary()["status"] == "finished"
    for key in "name", "steps", "newton_iterations", "linear_iterations", "rejected_steps":
        assert [stage[key] for stage in got.summary()["stages"]] == [stage[key] for stage in want.summary()["stages"]]


def assert_close(got, want, tolerance):
    """The same files and rows, and m within the tolerance in each."""
    assert sorted(results(got.out)) == sorted(results(want.out))
    assert list(got.table()["stage"]) == list(want.table()["stage"])
    np.testing.assert_allclose(got.table()["t"], want.table()["t"], rtol=1e-14)
    for column in {"mx", "my", "mz", "mean_mx", "mean_m"} & want.table().keys():
        np.testing.assert_allclose(got.table()[column], want.table()[column], rtol=0, atol=tolerance, err_msg=column)
    for path in want.out.glob("*_m*.ovf"):
        np.testing.assert_allclose(got.field(path.stem), want.field(path.stem), rtol=0, atol=tolerance,
                                   err_msg=path.name)


def crash_at(name, problem, out, *options, ranks=1):
    """Resumes until the run comes to write the file `name`, and fails there with status 4."""
    obstacle = out / f"{name}.partial"
    obstacle.mkdir(parents=True)
    result = run(problem, out, "-resume", *options, ranks=ranks, status=4)
    assert name in result.error()
    obstacle.rmdir()
    return result


def row_count(out):
    table = out / "table.tsv"
    return table.read_bytes().count(b"\n") - 1 if table.exists() else 0


def wait_for(condition, job):
    """Whether the condition came to hold before the job ended."""
    deadline = time.monotonic() + 300
    while not condition():
        if job.poll() is not None:
            return False
        assert time.monotonic() < deadline
        time.sleep(0.0005)
    return True


def children(job):
    """The ranks of a job under mpirun. MPICH's has a helper between itself and them."""
    parents, ranks = {}, []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            start, _, rest = stat.read_text().rpartition(") ")
            parents[int(stat.parent.name)] = int(rest.split()[1])
            ranks += [int(stat.parent.name)] * start.endswith("(midspin")
    return sorted(rank for rank in ranks if job.pid in (parents[rank], parents.get(parents[rank])))


def send(processes, number):
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, number)


@contextlib.contextmanager
def started(problem, out, *options, ranks=1):
    with subprocess.Popen(command(problem, out, *options, ranks=ranks), stdin=subprocess.DEVNULL,
                          stdout=subprocess.DEVNULL) as job:
        try:
            yield job
        finally:
            if job.poll() is None:
                send([*children(job), job.pid], signal.SIGKILL)
