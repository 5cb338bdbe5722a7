"""A short version of tests/cluster/test_thousand_kills.py."""
from kills import Disk, survive
from sandbox import Sandbox


def test_kills_on_changing_ranks(tmp_path):
    survive(tmp_path, kills=6, seed=1)


def test_kills_and_a_full_disk(tmp_path):
    with Sandbox(tmp_path) as sandbox:
        survive(tmp_path, kills=10, seed=2, disk=Disk(sandbox))
