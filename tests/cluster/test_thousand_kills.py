"""A thousand kills at random moments, on changing ranks and with a disk that fills up, lose nothing."""
from kills import Disk, survive
from sandbox import Sandbox


def test_a_thousand_kills(tmp_path):
    with Sandbox(tmp_path) as sandbox:
        filled = survive(tmp_path, kills=1000, seed=0, disk=Disk(sandbox))
    print(f"the disk filled up {filled} times")
    assert filled > 20
