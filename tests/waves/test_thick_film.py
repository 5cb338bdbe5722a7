"""The example spin_wave_dispersion, against the theory of Kalinikos and Slavin."""
import numpy as np
import pytest
from program import EXAMPLES, GAMMA, MU0, read_table, run
from spectra import peaks

MS, A, H, THICKNESS = 1.4e5, 3.6e-12, 0.1 / MU0, 100e-9


def lowest_frequency(k, across, mode_count):
    """The wave is a sum of standing modes cos(n pi z / d), which the film's Green function couples."""
    z, n = (np.arange(400) + 0.5) / 400, np.arange(mode_count)
    modes = np.cos(np.pi * np.outer(n, z)) * np.sqrt(np.where(n, 2, 1) / len(z))[:, None]
    apart, kd = z[:, None] - z, abs(k) * THICKNESS
    green = kd / 2 * np.exp(-kd * abs(apart)) / len(z)
    p, q = modes @ green @ modes.T, 1j * across * modes @ (np.sign(apart) * green) @ modes.T
    stiff = np.diag(H + 2 * A / (MU0 * MS) * (k**2 + (np.pi * n / THICKNESS)**2)) / MS
    motion = np.block([[q, stiff + np.eye(mode_count) - p], [-stiff - across * p, -q]])
    return GAMMA * MS / (2 * np.pi) * abs(np.linalg.eigvals(motion)).min()


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return run(EXAMPLES / "spin_wave_dispersion.yaml", tmp_path_factory.mktemp("film") / "out").out


@pytest.mark.parametrize("stage", ["backward_volume", "surface"])
@pytest.mark.parametrize("mode_count, largest_kd", [(1, 0.4), (6, 2)])
def test_peaks(out, stage, mode_count, largest_kd):
    """One mode is their usual formula. For the surface wave, the others change that by 0.5% at k d = 0.5."""
    k, got = peaks(read_table(out / f"{stage}_dispersion.tsv"))
    applies = (k >= 0) & (k * THICKNESS <= largest_kd)
    want = [lowest_frequency(each, stage == "surface", mode_count) for each in k[applies]]
    print(stage, mode_count, "modes: the largest error is", abs(got[applies] / want - 1).max())
    np.testing.assert_allclose(got[applies], want, rtol=5e-3)
