"""h5py and VTK find in a resumed run's time series what an unbroken run writes as OVF."""
import numpy as np
import pytest
from program import run
from restarts import crash_at, mesh

TIMES = np.arange(5) * 1e-12
FIELDS = ["m", "H_eff", "e_total"]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder, problem = tmp_path_factory.mktemp("series"), mesh("fixed", output={"fields": FIELDS})
    crash_at("fixed_000003.h5", problem, folder / "series", "-output_format", "hdf5", "-checkpoint_every", 0.005)
    return run(problem, folder / "series", "-output_format", "hdf5", "-resume").out, run(problem, folder / "ovf")


def test_h5py(runs):
    series, reference = runs
    for number, time in enumerate(TIMES):
        with pytest.importorskip("h5py").File(series / f"fixed_{number:06}.h5") as snapshot:
            assert snapshot["t"][0] == time
            for name in FIELDS:
                assert np.array_equal(snapshot[name], reference.field(f"fixed_{name}_{number:06}"))


def test_vtk(runs):
    series, reference = runs
    reader = pytest.importorskip("vtkmodules.vtkIOXdmf2", reason="this VTK has no XDMF reader").vtkXdmfReader()
    to_numpy = pytest.importorskip("vtkmodules.util.numpy_support").vtk_to_numpy
    pipeline = pytest.importorskip("vtkmodules.vtkCommonExecutionModel").vtkStreamingDemandDrivenPipeline
    reader.SetFileName(str(series / "fixed.xdmf"))
    reader.UpdateInformation()
    assert list(reader.GetOutputInformation(0).Get(pipeline.TIME_STEPS())) == list(TIMES)
    for number, time in enumerate(TIMES):
        reader.UpdateTimeStep(time)
        grid = reader.GetOutputDataObject(0)
        np.testing.assert_allclose(grid.GetBounds(), [0, 36e-9, 0, 24e-9, 0, 6e-9], rtol=1e-6)
        for name in FIELDS:
            assert np.array_equal(to_numpy(grid.GetCellData().GetArray(name)).ravel(),
                                  reference.field(f"fixed_{name}_{number:06}").ravel())
