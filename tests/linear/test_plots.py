"""The charts of modes, bands and a response show the tables' values."""
import numpy as np
import pytest
from program import EXAMPLES, run

from midspin.plot import linear
from midspin.plot.command import main
from midspin.plot.table import read_table


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    options = "-mesh_cells", "8,4,1", "-stage_lowest_count", 3, "-stage_chi_steps", 20
    return run(EXAMPLES / "normal_modes.yaml", tmp_path_factory.mktemp("plots") / "out", *options).out


def test_modes_and_their_gallery(out):
    table = read_table(out / "lowest_modes.tsv")
    dots = np.concatenate([bars.lines[0].get_xdata() for bars in linear.modes(table).axes[0].containers])
    np.testing.assert_allclose(np.sort(dots.astype(float)), table["frequency"] / 1e9)
    assert [axes.images[0].get_array().shape for axes in linear.gallery(table).axes] == [(4, 8)] * 3
    assert main(["gallery", str(table.path)]) == 0 and (out / "lowest_modes_gallery.png").exists()


def test_a_response(out):
    table = read_table(out / "chi_response.tsv")
    np.testing.assert_allclose(linear.response(table).axes[1].lines[0].get_ydata(), table["power"])
    assert main(["bands", str(table.path)]) == 2


def test_bands(tmp_path):
    out = run(EXAMPLES / "magnonic_crystal.yaml", tmp_path / "out", "-stage_across_wave_steps", 2).out
    table = read_table(out / "across_bands.tsv")
    np.testing.assert_allclose(linear.bands(table).axes[0].lines[1].get_ydata(), table["frequency"][1::4] / 1e9)
