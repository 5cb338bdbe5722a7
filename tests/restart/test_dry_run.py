"""-dry_run sizes any job without allocating it, and a real run refuses what cannot fit."""
import re

import pytest
from program import run
from restarts import mesh

PROBLEM = mesh("fixed")


def test_a_trillion_cells_on_many_ranks(tmp_path):
    """There are five snapshots and a final field, of 24 bytes a cell."""
    result = run(PROBLEM, tmp_path / "out", "-mesh_cells", "100000,100000,100", "-dry_run_ranks", 4096)
    assert "1000000000000 sites" in result.stdout and not result.out.exists()
    x, y, z = map(int, re.search(r"4096 ranks as (\d+) x (\d+) x (\d+)", result.stdout).groups())
    memory, output, _ = (2**20 * float(size) for size in re.findall(r"([\d.]+) MiB", result.stdout))
    assert x * y * z == 4096 and 100 < memory * 4096 / 1e12 < 1000
    assert output == pytest.approx(6 * 24 * 1e12, rel=1e-6)


def test_a_mesh_that_cannot_fit(tmp_path):
    """Its 2^40 cells would be none in 32 bits."""
    cells = ("-mesh_cells", "65536,65536,256")
    refused = run(PROBLEM, tmp_path / "out", *cells, status=2)
    assert "-mesh_cells" in refused.error() and "memory" in refused.error() and not refused.out.exists()
    assert "memory" in run(PROBLEM, tmp_path / "out", *cells, "-dry_run").stderr


def test_more_ranks_than_cells(tmp_path):
    assert "can use only 108" in run(PROBLEM, tmp_path / "out", "-dry_run_ranks", 200).stderr
