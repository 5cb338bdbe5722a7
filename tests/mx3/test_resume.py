"""A script that is stopped and resumed, wherever that happens, leaves what it would have left in one go."""
import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI

from midspin.mx3.resuming import Keeper

SAMPLE = Path(__file__).resolve().with_name("checkpoint_1")

# Its course depends on measurements, on random numbers and on a window that moves.
SCRIPT = """
SetGridSize(24, 3, 1); SetCellSize(2e-9, 2e-9, 2e-9); EnableDemag = false
Msat = 6e5; Aex = 1e-11; Ku1 = 4e5; anisU = Vector(0, 0, 1); alpha = 1
DefRegion(1, XRange(26e-9, inf)); alpha.SetRegion(1, 0.5)
m = TwoDomain(0, 0, 1, 0, 1, 0, 0, 0, -1); Relax()
ext_centerWall(2); TableAdd(ext_dwpos); TableAdd(regions); TableAutoSave(1e-11); AutoSave(m, 3e-11)
SetSolver(3); MaxErr = 1e-4
for ext_dwpos < 5e-9 {
    B_ext = Vector(0, 0, 0.3 + 0.1*rand()); Run(2e-11); Fprintln("own.txt", t, m.Average()[2], TotalShift)
}
Steps(9); RunWhile(m.Average()[2] < 0.15); Save(m); Fprintln("own.txt", step, rand(), Index2Coord(0, 0, 0)[0])
"""


def stop_after(monkeypatch, looks):
    count = itertools.count()
    monkeypatch.setattr(Keeper, "must_stop", lambda _: next(count) >= looks)


def numbers(folder):
    return [*np.loadtxt(folder / "table.txt").ravel(), *np.loadtxt(folder / "own.txt").ravel()]


def assert_same(folder, other):
    assert {path.name for path in folder.iterdir()} - {"checkpoint"} == {path.name for path in other.iterdir()}
    assert numbers(folder) == pytest.approx(numbers(other), rel=1e-6, abs=1e-13)


def test_many_stops(desk, monkeypatch):
    assert desk.run(SCRIPT, "-o", "whole") == 0
    stops = 0
    while stop_after(monkeypatch, 37) or (status := desk.run(SCRIPT, "-resume")) == 75:
        stops += 1
        if MPI.COMM_WORLD.rank == 0:
            with open("s.out/own.txt", "a") as file:
                file.write("what a run that was killed wrote after its checkpoint\n")
    assert status == 0 and stops > 4
    assert_same(Path("s.out"), Path("whole"))
    assert desk.run(SCRIPT, "-resume") == 0
    assert_same(Path("s.out"), Path("whole"))


def test_own_steps_end_where_they_would_have(desk, monkeypatch):
    script = """SetMesh(1, 3, 1, 5e-9, 5e-9, 5e-9, 0, 0, 0); Msat = 8e5; EnableDemag = false; m = Uniform(1, 0, 0)
        B_ext = Vector(0, 0, 0.1); TableAutoSave(1e-11); AutoSave(m, 2.5e-11); Run(1e-10)"""
    stop_after(monkeypatch, 4)
    assert desk.run(script, "-resume") == 75
    monkeypatch.undo()
    assert desk.run(script + "\n", "-resume") == 2
    assert desk.run(script, "-resume") == 0
    t, mx, *_ = np.loadtxt("s.out/table.txt").T
    assert t == pytest.approx(1e-11 * np.arange(11), rel=1e-9, abs=0)
    assert mx == pytest.approx(np.cos(1.7595e10 * t), abs=1e-3)


def test_a_stored_checkpoint_resumes(desk):
    if MPI.COMM_WORLD.rank == 0:
        shutil.copytree(SAMPLE / "stopped", "s.out")
    assert desk.run((SAMPLE / "s.mx3").read_text(), "-resume") == 0
    assert "resumed at t = 1e-10 s" in Path("s.out/log.txt").read_text()
    assert len(np.loadtxt("s.out/table.txt")) == 5
