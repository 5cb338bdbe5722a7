"""Runs every shell block of docs/tutorial.md, in order, and checks what the page says of the results."""
import os
import re
import subprocess

import numpy as np
import pytest
from program import PROGRAM, ROOT, Result


def test_tutorial(tmp_path):
    page = (ROOT / "docs/tutorial.md").read_text()
    script = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    search_path = os.pathsep.join([os.path.dirname(PROGRAM), os.environ["PATH"]])
    subprocess.run(["bash", "-euxc", script], cwd=tmp_path, env={**os.environ, "PATH": search_path}, check=True,
                   stdin=subprocess.DEVNULL, timeout=900)
    for picture in re.findall(r"`(\S+\.out/\S+\.png)`", page):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")

    def stated(pattern):
        return float(re.search(pattern, " ".join(page.split()))[1])

    def resonance(directory, duration):
        table = Result(tmp_path / directory).table("ring")
        assert table["t"][-1] == pytest.approx(duration, abs=1e-15)
        return abs(np.fft.rfft(table["my"] - table["my"].mean(), 1 << 16)).argmax() / (1 << 16) / table["t"][1] / 1e9

    assert resonance("dot.out", 4e-9) == pytest.approx(stated(r"rings at ([\d.]+) GHz"), abs=0.05)
    assert resonance("biased.out", 2e-9) == pytest.approx(stated(r"rises to ([\d.]+) GHz"), abs=0.05)
    loop = Result(tmp_path / "loop.out").table("loop")
    assert -1e3 * loop["Bx"][np.argmax(loop["mx"] < 0)] == pytest.approx(stated(r"reversed at -([\d.]+) mT"))
