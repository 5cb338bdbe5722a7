"""Other libraries read the right values from the files that specimens.c writes, even after it is killed."""
import json
import os
import random
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import ovf

PROGRAM = Path(os.environ["MIDSPIN_BUILD"], "tests", "io", "specimens")
AWKWARD = 'a"b\\c\t<d> & é é'
CELLS, CELL_SIZE, ORIGIN = np.array([5, 4, 3]), np.array([1e-9, 2e-9, 3e-9]), np.array([-4e-9, 5e-9, 6e-9])
BASIS = np.array([[0.5, 0.5, 0.5], [0, 0, 0]])
COLOURS = np.array([[255, 0, 0, 255], [128, 255, 0, 255], [0, 255, 255, 255], [128, 0, 255, 255],
                    [255, 255, 255, 255], [0, 0, 0, 255], [0, 0, 0, 0]])
GREY = [128, 128, 128, 255]
PALETTES = {"": COLOURS, "wave_": COLOURS[[0, 1, 2, 3, 5, 5, 6]], "scalar_": [*4 * [GREY], *COLOURS[4:6], GREY]}


def command(directory, *options, ranks=1):
    launcher = [os.environ["MPIEXEC"], "-n", ranks] if ranks > 1 else []
    return [str(word) for word in (*launcher, PROGRAM, "-directory", directory, *options)]


def run(directory, *options, ranks=1):
    result = subprocess.run(command(directory, *options, ranks=ranks), capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    return result


def sites(basis):
    return np.arange(CELLS.prod() * basis).reshape(CELLS[2], CELLS[1], -1)


def numbered(basis, shift):
    return np.stack([sites(basis) + shift, -sites(basis) / 3, 0 * sites(basis) + shift], axis=-1)


def positions():
    z, y, x, site = np.indices((*CELLS[::-1], 2)).reshape(4, -1)
    return ORIGIN + (np.stack([x, y, z], axis=-1) + BASIS[site]) * CELL_SIZE


@pytest.fixture(scope="module", params=[(1, 1), (1, 4), (2, 3)], ids=["mesh", "mesh_4_ranks", "lattice_3_ranks"])
def written(request, tmp_path_factory):
    """Two steps, and a third on resuming. Long paths and colons have both upset MPI-IO."""
    basis, ranks = request.param
    directory = tmp_path_factory.mktemp("formats") / ("x" * 240) / "12:30"
    run(directory, "-new", "-basis", basis, "-steps", 2, ranks=ranks)
    run(directory, "-basis", basis)
    return directory, basis


def test_ovf(written):
    directory, basis = written
    assert np.array_equal(ovf.read(directory / "H.ovf"), numbered(basis, 0))
    assert np.array_equal(ovf.read(directory / "e.ovf"), numbered(basis, 0)[..., 1:2])
    header = ovf.read_header(directory / "H.ovf")
    step = CELL_SIZE / [basis, 1, 1]
    mesh = {"stepsize": step, "min": ORIGIN, "max": ORIGIN + CELLS * CELL_SIZE, "base": ORIGIN + step / 2}
    for key, want in mesh.items():
        np.testing.assert_allclose([float(header[axis + key]) for axis in "xyz"], want, rtol=1e-14)
    assert (header["valueunits"], header["desc"]) == ("A/m A/m A/m", "Total simulation time: 1e-09 s")


def test_table(written):
    pandas = pytest.importorskip("pandas")
    path = written[0] / "table.tsv"
    table = pandas.read_csv(path, sep="\t")
    assert list(table.columns) == ["stage", "t"] and set(table.stage) == {AWKWARD.replace("\t", " ")}
    assert np.array_equal(np.loadtxt(path, delimiter="\t", skiprows=1, usecols=1), np.arange(100) * 1e-12)


def test_json(written):
    got = json.loads((written[0] / "summary.json").read_bytes())
    assert got == {AWKWARD: AWKWARD, "ready": {"a": 1}, "list": [0.1, None, 2**60, True, {}]}


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("kind", PALETTES)
def test_picture(written, kind, axis):
    directory, basis = written
    pixels = 255 * pytest.importorskip("matplotlib.image").imread(directory / f"{kind}{'xyz'[axis]}.png")[::-1]
    right, up = (other for other in range(3) if other != axis)
    height, width = pixels.shape[:2]
    assert width / height == pytest.approx(CELLS[right] * CELL_SIZE[right] / (CELLS[up] * CELL_SIZE[up]), rel=0.02)
    assert max(width, height) >= 500
    numbers = sites(basis).reshape(*CELLS[::-1], basis).take(1, axis=2 - axis)
    places = BASIS[:basis] - BASIS[:basis].mean(axis=0) + 0.5
    for (v, u, site), number in np.ndenumerate(numbers):
        x, y = (u + places[site, right]) / CELLS[right] * width, (v + places[site, up]) / CELLS[up] * height
        np.testing.assert_allclose(pixels[int(y), int(x)], PALETTES[kind][number % 7], atol=1.01)


def check_series(directory, basis, count):
    h5py = pytest.importorskip("h5py")

    def load(element):
        item = element.find("DataItem")
        name, dataset = item.text.split(":")
        with h5py.File(directory / name) as file:
            assert file.attrs["format_version"] == 1
            assert file[dataset].shape == tuple(map(int, item.get("Dimensions").split()))
            return file[dataset][:]

    grids = ElementTree.parse(directory / "a&b.xdmf").findall("Domain/Grid/Grid")
    assert len(grids) == count == len(list(directory.glob("a&b_0*.h5")))
    for step, grid in enumerate(grids):
        assert float(grid.find("Time").get("Value")) == step * 1e-12
        fields = {attribute.get("Name"): load(attribute).ravel() for attribute in grid.findall("Attribute")}
        assert np.array_equal(fields["m"], numbered(basis, step).ravel())
        assert np.array_equal(fields["<e>"], sites(basis).ravel() + step)
        if basis > 1:
            np.testing.assert_allclose(load(grid.find("Geometry")), positions(), rtol=0, atol=1e-22)


def test_series_and_checkpoint_in_h5py(written):
    directory, basis = written
    check_series(directory, basis, 3)
    for name, step in (("checkpoint.h5", 2), ("checkpoint.previous.h5", 1)):
        with pytest.importorskip("h5py").File(directory / name) as file:
            assert file.attrs["format_version"] == 1 and np.array_equal(file["m"], numbered(basis, step))
    assert not list(directory.glob("*partial*"))


def test_series_in_vtk(written):
    directory, basis = written
    reader = pytest.importorskip("vtkmodules.vtkIOXdmf2", reason="this VTK has no XDMF reader").vtkXdmfReader()
    to_numpy = pytest.importorskip("vtkmodules.util.numpy_support").vtk_to_numpy
    reader.SetFileName(str(directory / "a&b.xdmf"))
    for step in range(3):
        reader.UpdateTimeStep(step * 1e-12)
        grid = reader.GetOutputDataObject(0)
        fields = grid.GetPointData() if basis > 1 else grid.GetCellData()
        assert np.array_equal(to_numpy(fields.GetArray("m")), numbered(basis, step).reshape(-1, 3))
        assert np.array_equal(to_numpy(fields.GetArray("<e>")), sites(basis).ravel() + step)
    if basis > 1:
        np.testing.assert_allclose(to_numpy(grid.GetPoints().GetData()), positions(), rtol=0, atol=1e-15)
    else:
        np.testing.assert_allclose(grid.GetBounds(), np.c_[ORIGIN, ORIGIN + CELLS * CELL_SIZE].ravel(), rtol=1e-6)


def test_falling_back_drops_later_snapshots(tmp_path):
    run(tmp_path)
    os.truncate(tmp_path / "checkpoint.h5", 1000)
    warning = run(tmp_path, "-steps", 0).stderr
    assert "checkpoint.h5 is damaged" in warning and "HDF5" not in warning
    check_series(tmp_path, 1, 2)


def test_a_kill_loses_nothing_and_releases_the_lock(tmp_path):
    delays = random.Random(1)
    for attempt in range(6):
        with subprocess.Popen(command(tmp_path, "-steps", 10**6), stdout=subprocess.PIPE, text=True) as job:
            try:
                done = int(job.stdout.readline())
                if attempt == 0:
                    second = subprocess.run(command(tmp_path, "-new"), capture_output=True, text=True)
                    assert second.returncode != 0 and "another job" in second.stderr
                time.sleep(delays.uniform(0, 0.02))
            finally:
                job.kill()
            done = max([done, *map(int, job.stdout.read().split())])
    last = run(tmp_path, "-steps", done + 2)
    assert last.stderr == "" and int(last.stdout.split()[0]) > done
    check_series(tmp_path, 1, done + 2)
