"""The files of dispersions, mode maps and MFM images, on any ranks and across checkpoints."""
import shutil

import numpy as np
import pytest
from program import read_table, run
from restarts import SAVE_EACH_PIECE, assert_identical, crash_at, mesh

WAVES = {"name": "ring", "type": "run", "duration": 25e-12, "dt": 1e-12, "snapshot_every": 22e-12, "B": [0, 0.05, 0],
         "dispersion": {"axis": "y", "every": 1e-12, "window": 18},
         "mode_maps": {"frequencies": [5e10, 9e10], "every": 2e-12, "after": 1e-12}}
PROBLEM = mesh(stages=[WAVES], output={"png": True, "mfm": {"lift": 1e-8}})


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return run(PROBLEM, tmp_path_factory.mktemp("waves") / "out")


def dispersion(result):
    return read_table(result.out / "ring_dispersion.tsv")["S"]


def test_files(unbroken):
    maps = [f"map_00{number}{end}" for number in (0, 1) for end in ("_re.ovf", "_im.ovf", ".png")]
    fields = [name + number + end for name in ("m", "mfm") for number in ("", "_000000", "_000001")
              for end in (".ovf", ".png")]
    names = {path.name.removeprefix("ring_") for path in unbroken.out.glob("ring_*")}
    assert names == {"dispersion.tsv", "mode_maps.tsv", *maps, *fields}


def test_resuming(tmp_path, unbroken):
    """The crash comes after one whole window."""
    crash_at("ring_m_000001.ovf", PROBLEM, tmp_path / "one", *SAVE_EACH_PIECE)
    shutil.copytree(tmp_path / "one", tmp_path / "three")
    assert_identical(run(PROBLEM, tmp_path / "one", "-resume"), unbroken)
    three = run(PROBLEM, tmp_path / "three", "-resume", ranks=3)
    np.testing.assert_allclose(dispersion(three), dispersion(unbroken), rtol=0, atol=1e-6 * dispersion(unbroken).max())
    for name in "ring_map_000_re", "ring_map_001_im", "ring_mfm":
        want = unbroken.field(name)
        np.testing.assert_allclose(three.field(name), want, rtol=0, atol=1e-6 * abs(want).max())
    longer = run(PROBLEM, tmp_path / "one", "-resume", "-stage_ring_duration", 30e-12, status=2)
    assert "the window of the mode maps spans the 2.5e-11 s" in longer.error()


def test_a_dispersion_may_run_longer(tmp_path, unbroken):
    """Its window grows from 11 samples to 18, and it is saved from 3 ranks."""
    run(PROBLEM, tmp_path / "out", "-stage_ring_mode_maps", "null", "-stage_ring_duration", 10e-12, ranks=3)
    longer = run(PROBLEM, tmp_path / "out", "-resume", "-stage_ring_mode_maps", "null")
    np.testing.assert_allclose(dispersion(longer), dispersion(unbroken), rtol=0, atol=1e-6 * dispersion(unbroken).max())
