"""These tests run on one rank, and most of them also with pytest itself under mpirun."""
import shutil
import tempfile
from pathlib import Path

import pytest


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "ignore:.*too coarse")


@pytest.fixture
def world():
    from mpi4py import MPI
    return MPI.COMM_WORLD


@pytest.fixture
def folder(world):
    """One for all ranks."""
    path = Path(world.bcast(tempfile.mkdtemp() if world.rank == 0 else None))
    yield path
    world.Barrier()
    if world.rank == 0:
        shutil.rmtree(path)
