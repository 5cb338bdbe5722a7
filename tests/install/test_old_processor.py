"""A native build on a processor that lacks its vector instructions says so, and does not crash."""
import os
import platform
import subprocess

import pytest
from program import PROGRAM, Result
from sandbox import require


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the processors are of x86-64")
@pytest.mark.parametrize("processor, lacks", [("Haswell", ["AVX-512"]), ("Nehalem", ["AVX2", "AVX-512"])])
def test_refused(tmp_path, processor, lacks):
    require("qemu-x86_64")
    words = [PROGRAM, "-check_install", tmp_path]
    done = subprocess.run(["qemu-x86_64", "-cpu", processor, *words], capture_output=True, text=True,
                          env={**os.environ, "OPENBLAS_CORETYPE": "Prescott"})
    if done.returncode == 0:
        pytest.skip("this build runs on that processor")
    assert done.returncode == 2, done.stderr
    assert any(f"needs {name}, which" in Result(tmp_path, stderr=done.stderr).error() for name in lacks)
