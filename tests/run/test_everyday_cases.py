"""Six common kinds of study agree with OOMMF's converged results, with no `dt` and no tolerance."""
import pytest
from program import check_case


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("case", ["garnet_waves", "ring_down", "skyrmion_breathing", "vortex_gyration", "walker_wall",
                                  "waveguide"])
def test_case(tmp_path, case, ranks):
    check_case(f"everyday_{case}", tmp_path / "out", ranks=ranks)
