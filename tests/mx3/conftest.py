"""These tests run on one rank, and some of them also with pytest itself under mpirun."""
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from mpi4py import MPI

from midspin.mx3.command import run_all

WORLD = MPI.COMM_WORLD


class Desk:
    """A working directory that all ranks share."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, content):
        WORLD.Barrier()
        if WORLD.rank == 0:
            (self.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        WORLD.Barrier()

    def run(self, script, *options):
        self.write("s.mx3", script)
        status = run_all([*options, "s.mx3"])
        WORLD.Barrier()
        return status


@pytest.fixture
def desk():
    folder, before = Path(WORLD.bcast(tempfile.mkdtemp() if WORLD.rank == 0 else None)), os.getcwd()
    os.chdir(folder)
    yield Desk(folder)
    os.chdir(before)
    WORLD.Barrier()
    if WORLD.rank == 0:
        shutil.rmtree(folder)
