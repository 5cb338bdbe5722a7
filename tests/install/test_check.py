"""-check_install, and what every run checks of the way it was started."""
import os
import platform
import re
import socket
import subprocess

import pytest
from program import PROGRAM, Result, command, run
from restarts import mesh


def start(*words, status=0, ranks=1, cwd=None, **variables):
    launcher = [os.environ.get("MPIEXEC", "mpirun"), "-n", ranks] if ranks > 1 else []
    done = subprocess.run([str(word) for word in (*launcher, *words)], env={**os.environ, **variables}, cwd=cwd,
                          capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=600)
    assert done.returncode == status, done.stderr
    return Result(".", done.returncode, done.stdout, done.stderr)


@pytest.mark.parametrize("ranks, options", [(1, []), (3, ["scratch"]), (2, ["-output_directory", "scratch"])])
def test_report(tmp_path, ranks, options):
    (tmp_path / "scratch").mkdir()
    report = start(PROGRAM, "-check_install", *options, ranks=ranks, cwd=tmp_path).stdout
    assert f"ranks: {ranks} on 1 host\n  {socket.gethostname().split('.')[0]}" in report
    assert all(re.search(rf"^{name}: .*\d\.\d", report, re.MULTILINE) for name in ("MPI", "PETSc", "HDF5", "FFTW"))
    assert f"in {'scratch' if options else '.'}: right" in report and report.count(": right") == 3
    assert list(tmp_path.rglob("*")) == [tmp_path / "scratch"]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the names are those of x86-64")
def test_narrower_vectors_than_the_processor_has_come_with_a_warning(tmp_path):
    with open("/proc/cpuinfo") as file:
        flags = file.read().split()
    widest = "AVX-512" if "avx512f" in flags else "AVX2" if "avx2" in flags else "SSE2"
    result = start(PROGRAM, "-check_install", tmp_path)
    assert (f"vector instructions: {widest}\n" in result.stdout) != (f"has {widest}, but" in result.stderr)


def test_a_directory_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    result = start(PROGRAM, "-check_install", tmp_path / "file/inside", ranks=2, status=4)
    assert "Not a directory; choose a directory" in result.error() and "spin wave: right" in result.stdout


def test_a_wrong_answer(tmp_path):
    result = start(PROGRAM, "-check_install", tmp_path, "-snes_atol", 0.5, status=3)
    assert "spin wave: m is off" in result.error() and "works" not in result.stdout


@pytest.mark.parametrize("words, cause", [(["a.yaml"], "no problem file"), (["-material_A", 1], "-material_A")])
def test_the_known_problems_cannot_be_changed(tmp_path, words, cause):
    assert cause in start(PROGRAM, "-check_install", tmp_path, *words, status=2).error()


def test_separate_runs_from_the_wrong_launcher_are_refused(tmp_path):
    """Only Open MPI starts alone under these variables; MPICH's own start-up reads them."""
    if "Open MPI" not in start(PROGRAM, "-check_install", tmp_path).stdout:
        pytest.skip("it needs Open MPI")
    words = command(mesh("look"), tmp_path / "out")
    assert "started 4 processes" in start(*words, status=2, PMI_SIZE="4", PMI_RANK="0").error()
    assert start(*words, status=2, PMI_SIZE="4", PMI_RANK="3").stderr == ""
    assert "srun --mpi=list" in start(*words, status=2, SLURM_STEP_NUM_TASKS="2").error()
    assert not (tmp_path / "out").exists()
    in_a_script = start("sh", "-c", '"$@"; exit $?', "sh", *words, SLURM_STEP_NUM_TASKS="2")
    assert "warning: the launcher started 2" in in_a_script.stderr
    assert start(*words, "-overwrite", PMI_SIZE="1", SLURM_STEP_NUM_TASKS="2").stderr == ""


@pytest.mark.parametrize("name", [".petscrc", "petscrc"])
def test_petsc_traces_memory_if_a_file_of_its_own_says_so(tmp_path, name):
    (tmp_path / name).write_text("-malloc_debug\n-malloc_view\n")
    assert "Maximum memory PetscMalloc()ed" in run(mesh("fixed"), tmp_path / "out", cwd=tmp_path).stdout
