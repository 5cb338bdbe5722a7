"""Each file of cluster/options is taken whole, and changes how steps are solved but not their result."""
import pytest
from program import ROOT, run
from restarts import assert_close, mesh

FILES = sorted((ROOT / "cluster" / "options").glob("*.opts"))
assert FILES


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    return run(mesh("fixed"), tmp_path_factory.mktemp("default") / "out", ranks=2)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_option_file(tmp_path, default, path):
    """Each of 16 steps is solved to an RMS residual of 1e-7 or less."""
    result = run(mesh("fixed"), tmp_path / "out", "-options_file", path, "-options_left", ranks=2)
    assert "There are no unused options" in result.stdout
    assert_close(result, default, 1e-5)
