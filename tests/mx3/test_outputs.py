"""The names and formats of mumax3's output, and the times at which it comes."""
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import midspin

MESH = "SetGridSize(5, 4, 2); SetCellSize(1e-9, 2e-9, 3e-9); Msat = 8e5\n"
SPIN = "SetMesh(1, 3, 1, 5e-9, 5e-9, 5e-9, 0, 0, 0); Msat = 8e5; EnableDemag = false; m = Uniform(1, 0, 0)\n"
TILT = "m = Helical(Vector(0, 0, 1e9)).Add(1, Helical(Vector(0, 2e8, 0))).Add(1, Helical(Vector(3e8, 0, 0)))\n"


def tilted():
    x, y, z = np.meshgrid(0.3 * (np.arange(5) - 2), 0.4 * (np.arange(4) - 1.5), [-1.5, 1.5], indexing="ij")
    m = np.stack([np.cos(z) - np.sin(y), np.sin(z) + np.sin(x), -np.cos(y) - np.cos(x)], axis=-1)
    return m / np.linalg.norm(m, axis=-1, keepdims=True)


@pytest.mark.parametrize("form", ["OVF1_TEXT", "OVF1_BINARY", "OVF2_TEXT", "OVF2_BINARY"])
def test_the_core_reads_each_kind_of_ovf_file(desk, form):
    assert desk.run(f"{MESH}{TILT}OutputFormat = {form}; Save(m)") == 0
    with midspin.Simulation(mesh={"cells": [5, 4, 2], "cell_size": [1e-9, 2e-9, 3e-9]}, material={"Ms": 8e5},
                            demag=False, initial={"file": "s.out/m000000.ovf"}) as sim:
        assert sim.m == pytest.approx(tilted(), abs=1e-7)


def test_a_dump_holds_one_component_after_another(desk):
    assert desk.run(f"{MESH}{TILT}OutputFormat = DUMP; t = 2; Save(m)") == 0
    content = Path("s.out/m000000.dump").read_bytes()
    assert struct.unpack_from("<8s4Q3d8xd", content) == (b"#dump002", 3, 2, 4, 5, 3e-9, 2e-9, 1e-9, 2)
    assert np.frombuffer(content[112:-8], "<f4").reshape(3, 2, 4, 5).T == pytest.approx(tilted(), abs=1e-7)


@pytest.mark.parametrize("form, name", [("OVF1_BINARY", "a.ovf"), ("OVF2_TEXT", "a.ovf"), ("DUMP", "a.dump")])
def test_a_saved_state_loads_onto_a_finer_mesh(desk, form, name):
    assert desk.run(f'''{MESH}{TILT}OutputFormat = {form}; SaveAs(m, "a"); before := m.GetCell(3, 2, 1)
        SetGridSize(10, 12, 2); m = Uniform(1, 0, 0); m.LoadFile("s.out/{name}")
        ExpectV("", m.GetCell(7, 8, 1), before, 1e-7)''') == 0


def test_a_file_s_multiplier_is_left_out(desk):
    desk.write("a.ovf", "# xnodes: 1\n# ynodes: 1\n# znodes: 1\n# valuemultiplier: 7\n# Begin: Data Text\n1 2 3\n# End")
    assert desk.run('Expect("", LoadFile("a.ovf").Get(1, 0, 0, 0), 2, 0)') == 0


def test_names_of_files(desk):
    assert desk.run(f'''{MESH}Save(m); Snapshot(m); Save(m); Save(m.Comp(1)); Save(B_demag.Region(2))
        Save(CropLayer(CropX(Msat, 1, 4), 1)); SaveAs(geom, sprintf("g%03d_%v_%.1e_%s", 7, 2e6, 0.25, "x"))''') == 0
    assert desk.run(f'{MESH}FilenameFormat = "%s_%02d"; SnapshotFormat = "gif"; Snapshot(regions); '
                    'SaveAs(m, sprint("a", 1, 2, 1e-9, "b"))') == 0
    assert {path.name for path in Path("s.out").iterdir()} == {
        "log.txt", "m000000.ovf", "m000001.jpg", "m000002.ovf", "m_y000000.ovf", "B_demag.region2000000.ovf",
        "Msat_xrange1-4__zrange1_000000.ovf", "g007_2e+06_2.5e-01_x", "regions_00.gif", "a1 2 1e-09b.ovf"}
    assert desk.run(MESH, "-f") == 0
    assert [path.name for path in Path("s.out").iterdir()] == ["log.txt"]


def test_table_and_printing(desk):
    assert desk.run(f'''{SPIN}f := 1; TableAdd(B_ext); TableAdd(E_total); TableAddVar(2*f, "twice", "Hz")
        B_ext = Vector(0, 0, 0.5); TableSave(); f = 3; TableSave(); Print("m is", m, Vector(1, 2, 1e6), true)
        Fprintln("own.txt", f, 0.5); Fprintln("own.txt", Msat)''') == 0
    assert Path("s.out/table.txt").read_text().splitlines() == [
        "# t (s)\tmx ()\tmy ()\tmz ()\tB_extx (T)\tB_exty (T)\tB_extz (T)\tE_total (J)\ttwice (Hz)",
        "0\t1\t0\t0\t0\t0\t0.5\t0\t2", "0\t1\t0\t0\t0\t0\t0.5\t0\t6"]
    assert "//m is 1 0 0 [1 2 1e+06] true\n" in Path("s.out/log.txt").read_text()
    assert Path("s.out/own.txt").read_text() == "3 0.5\n800000\n"


def time_of(path):
    return float(path.read_bytes().split(b"Total simulation time:")[1].split()[0])


@pytest.mark.parametrize("period", [3e-12, 4.3e-12, 0.7e-12])
def test_outputs_come_at_their_own_times_across_runs(desk, period):
    assert desk.run(f"""{SPIN}B_ext = Vector(0, 0, 0.1); TableAutoSave(1e-12); AutoSave(m, {period})
        Run(5.5e-12); Run(0.25e-12); Run(14.25e-12)""") == 0
    t, mx, *_ = np.loadtxt("s.out/table.txt").T
    assert t == pytest.approx(1e-12 * np.arange(21), rel=1e-9, abs=0)
    assert mx == pytest.approx(np.cos(1.7595e10 * t), abs=1e-4)
    times = [time_of(path) for path in sorted(Path("s.out").glob("m*.ovf"))]
    assert times == pytest.approx(np.arange(0, 20e-12, period), rel=1e-9, abs=0)


def test_explicit_steps_are_not_shortened_for_output(desk):
    assert desk.run(f"{SPIN}FixDt = 0.3e-12; TableAutoSave(1e-12); Steps(11)") == 0
    assert np.loadtxt("s.out/table.txt")[:, 0] == pytest.approx([0, 1.2e-12, 2.1e-12, 3e-12], rel=1e-9, abs=0)


def test_a_picture_has_y_upwards_and_loads_as_a_shape(desk):
    assert desk.run(f'''{MESH}m = Uniform(1, 0, 0); m.SetInShape(YRange(0, inf), Uniform(0, 0, 1))
        m.SetInShape(XRange(1e-9, inf).Intersect(YRange(2e-9, inf)), Uniform(0, 0, -1)); SnapshotAs(m, "m.png")
        SetGeom(ImageShape("s.out/m.png"))
        Expect("black", geom.GetCell(4, 3, 0), 1, 0); Expect("white", geom.GetCell(0, 3, 1), 0, 0)''') == 0
    pixels = np.asarray(Image.open("s.out/m.png"))
    assert pixels[[3, 0, 0], [0, 0, 4]].tolist() == [[255, 0, 0], [255, 255, 255], [0, 0, 0]]


def test_the_table_counts_steps(desk):
    assert desk.run(f'{SPIN}TableAddVar(step, "step", ""); SetSolver(-1); FixDt = 1e-13; TableAutoSave(1e-12); '
                    "Run(3e-12)") == 0
    assert np.loadtxt("s.out/table.txt")[:, 4].tolist() == [0, 10, 20, 30]
