"""Weak motion and short pulses come out right with no `dt` and no tolerance."""
import pytest
from program import check_case


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("case", ["driven_resonance", "short_pulse", "small_tilt", "torque_switch"])
def test_case(tmp_path, case, ranks):
    check_case(f"default_{case}", tmp_path / "out", ranks=ranks)
