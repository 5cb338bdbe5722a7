"""Python as users start it: plain or under mpirun, with or without mpi4py, beside C and the program."""
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from program import run

HERE = Path(__file__).resolve().parent
RUN = {"type": "run", "duration": 2e-12}
STAGES = [{"type": "relax", "B": [0.01, 0, 0]}, {**RUN, "B": [0.01, 0, 0]}, {**RUN, "B": [0, "0.1 * sin(1e11 * t)", 0]},
          {**RUN, "B": [0, "0.1 * sin(1e11 * t)", 0], "table_every": 1e-12}, {**RUN, "dt": 1e-13},
          {**RUN, "dt": 1e-13, "material": {"Ms": 9e5, "Ku1": 1e5}}, {**RUN, "dt": 1e-13, "temperature": 100},
          {"type": "evaluate"}, {**RUN, "zhang_li": {"current_density": [1e12, 0, 0]}, "until": "t_stage > 1.5e-12"},
          {"type": "sweep", "B_from": [0, 0, 0], "B_to": [0, 0.1, 0], "steps": 2},
          {**RUN, "name": "last", "method": "rk45"}]
SAMPLE = {"mesh": {"cells": [19, 11, 2], "cell_size": [3e-9] * 3, "shape": "x + y > 12e-9"},
          "material": {"Ms": 8e5, "A": 1.3e-11, "alpha": 0.05}, "initial": [1, 0.3, 0.1], "seed": 7}


def launch(ranks):
    return [os.environ.get("MPIEXEC", "mpirun"), "-n", str(ranks)] if ranks > 1 else []


def command(script, ranks):
    return [*launch(ranks), sys.executable, "-c", f"import sys; sys.path.insert(0, {str(HERE)!r})\n{script}"]


def python(script, ranks=1, status=0, **keywords):
    done = subprocess.run(command(script, ranks), capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=300,
                          **keywords)
    assert (done.returncode == 0) == (status == 0), done.stdout + done.stderr
    return done


@pytest.mark.parametrize("ranks", [1, 3])
def test_python_c_and_the_program_give_the_same_bits(tmp_path, ranks):
    program = run({**SAMPLE, "stages": STAGES}, tmp_path / "program", ranks=ranks)
    python(f"""
import midspin
sim = midspin.Simulation(**{SAMPLE}, output="calls")
for stage in {STAGES}:
    sim.measure("E_total"), sim.field("H_demag")
    sim.material.update(stage.get("material", {{"Ms": 8e5, "Ku1": 0}}))
    sim.stage(**{{key: value for key, value in stage.items() if key != "material"}})
midspin.Simulation.from_file("program.yaml", output="file").run_stages()
assert "mpi4py" not in sys.modules
""", ranks, cwd=tmp_path)
    client = Path(os.environ["MIDSPIN_BUILD"]) / "tests/api/api_client"
    subprocess.run([*launch(ranks), client, "c", json.dumps(SAMPLE), *map(json.dumps, STAGES)], cwd=tmp_path,
                   check=True)
    for other in "calls", "file", "c":
        for name in "table.tsv", "last_m.ovf":
            assert (tmp_path / other / name).read_bytes() == (program.out / name).read_bytes(), (other, name)


@pytest.mark.parametrize("ranks", [1, 3])
def test_ctrl_c_on_one_rank_stops_the_run_and_keeps_the_state(ranks):
    script = """
import os, signal, numpy as np
from samples import spins, precession, mean
signal.signal(signal.SIGINT, signal.default_int_handler)
sim = spins()
sim.progress = lambda *_: sim.rank == sim.ranks - 1 and print(os.getpid(), flush=True)
try:
    sim.run(duration=1e-3, dt=1e-14, B=[0, 0, 0.01])
except KeyboardInterrupt:
    sim.progress = False
    assert sim.last_stage["outcome"] == "interrupted" and 0 < sim.t == sim.table["t"][-1]
    sim.run(duration=1e-12, B=[0, 0, 0.01])
    np.testing.assert_allclose(mean(sim), precession(0, 0.01, sim.t), atol=1e-4)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    sys.stdout.write("kept\\n")
"""
    with subprocess.Popen(command(script, ranks), stdout=subprocess.PIPE, stdin=subprocess.DEVNULL,
                          text=True) as process:
        os.kill(int(process.stdout.readline()), signal.SIGINT)
        assert process.communicate(timeout=300)[0].count("kept") == ranks and process.returncode == 0


@pytest.mark.parametrize("first", ["", "from mpi4py import MPI"])
def test_an_uncaught_exception_on_one_rank_ends_the_job(first):
    done = python(f"{first}\nfrom samples import film\nsim = film()\nassert sim.rank == 0, 'alone'\nsim.relax()", 2,
                  status=1)
    assert "alone" in done.stderr


def test_mpi4py_may_come_later_and_some_ranks_may_stay_out():
    python("from samples import film\nsim = film()\nfrom mpi4py import MPI\n"
           "assert MPI.COMM_WORLD.size == sim.ranks == 2\nsim.relax()", 2)
    python("""
from mpi4py import MPI
from samples import film
comm = MPI.COMM_WORLD.Split(MPI.UNDEFINED if MPI.COMM_WORLD.rank == 0 else 0)
if comm:
    sim = film(comm=comm)
    sim.relax()
MPI.Finalize()
""", 3)


def test_a_script_can_start_mpirun_and_use_threads_and_a_decimal_comma(tmp_path):
    python(f"""
import contextlib, locale, subprocess
from concurrent.futures import ThreadPoolExecutor
from samples import spins, np, mean, precession
with contextlib.suppress(locale.Error):
    locale.setlocale(locale.LC_ALL, "de_DE.UTF-8")
def work(B):
    sim = spins(0.1)
    sim.run(duration=1e-11, B=[0, 0, B], accuracy=1e-5)
    np.testing.assert_allclose(mean(sim), precession(0.1, B, 1e-11), atol=1e-5)
list(ThreadPoolExecutor(3).map(work, [0.1, 0.2, 0.3, 0.4]))
subprocess.run({launch(2)} + ["true"], check=True)
""")


def test_importing_starts_nothing():
    done = python("import midspin, midspin.plot\n"
                  "print(open('/proc/self/maps').read().count('libmidspin'), midspin.__version__)")
    assert done.stdout.split()[0] == "0" and done.stdout.split()[1] in (HERE.parents[1] / "CITATION.cff").read_text()


def test_the_demag_tensor_is_computed_once():
    done = python("""
from samples import film
sim = film()
for k in range(5):
    sim.material.update(Ms=f"8e5 * (x > {k}e-9 * 3)", A=1e-11 * (k + 1))
    sim.run(duration=1e-13)
    sim.m = "random"
""", env={**os.environ, "PETSC_OPTIONS": "-log_view"})
    counts = {line.split()[0]: line.split()[1] for line in done.stdout.splitlines() if line.startswith("Demag")}
    assert np.array_equal([counts["DemagSetUp"]], ["1"])
