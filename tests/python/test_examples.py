"""The examples of the live simulation, and the code in the manual."""
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from program import EXAMPLES, GAMMA, MU0, ROOT
from scipy.linalg import expm


def printed(*command, ranks=1, cwd=None):
    launcher = [os.environ.get("MPIEXEC", "mpirun"), "-n", ranks] if ranks > 1 else []
    return subprocess.check_output(list(map(str, [*launcher, *command])), text=True, stdin=subprocess.DEVNULL, cwd=cwd)


def numbers(name, *arguments, ranks=1):
    text = printed(sys.executable, EXAMPLES / "python" / name, *arguments, ranks=ranks)
    return [float(word) for word in re.findall(r"\d+\.?\d*", text)]


@pytest.mark.parametrize("ranks", [1, 2])
def test_standard_problem_4(ranks):
    assert numbers("standard_problem_4.py", ranks=ranks)[-1] == pytest.approx(138.498, abs=0.02)  # tests/cases/sp4a
    assert "138.50 ps" in printed(Path(os.environ["MIDSPIN_BUILD"]) / "examples/standard_problem_4_in_c", ranks=ranks)
    assert len((EXAMPLES / "python/standard_problem_4.py").read_text().splitlines()) <= 10
    assert len((EXAMPLES / "standard_problem_4_in_c.c").read_text().splitlines()) <= 30


def test_standard_problem_3():
    assert 8.45 <= numbers("standard_problem_3.py")[0] <= 8.52


def test_own_term():
    ours, kittel = numbers("own_term.py")
    assert ours == pytest.approx(kittel, rel=1e-3)


def first_passage(points=600):
    """From Brown's Fokker-Planck equation: the probability of reaching mz = -0.5 from mz = 1 within 1 ns."""
    Ms, K, alpha, B, volume, kT = 8e5, 3e5, 0.5, -0.2, 125e-27, 1.380649e-23 * 300
    z, h = np.linspace(-0.5, 1, points + 1, retstep=True)
    energy = volume * (-K * z**2 - Ms * B * z) / kT
    rate = alpha * GAMMA * kT / ((1 + alpha**2) * MU0 * Ms * volume) * (1 - (z[1:] - h / 2) ** 2) / h**2
    generator = np.diag(rate * np.exp(-np.diff(energy) / 2), 1) + np.diag(rate * np.exp(np.diff(energy) / 2), -1)
    generator[-1] *= 2
    generator -= np.diag(generator.sum(1))
    return 1 - expm(generator[1:, 1:] * 1e-9)[-1].sum()


def test_switching_probability():
    switched, seeds, *_ = numbers("switching_probability.py", 80, ranks=2)
    p = first_passage()
    assert 0.1 < p < 0.9 and abs(switched / seeds - p) < 3 * np.sqrt(p * (1 - p) / seeds)
    assert numbers("switching_probability.py", 6, 2, ranks=3) == numbers("switching_probability.py", 6)


def test_notebook(tmp_path, monkeypatch):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
    notebook = nbformat.read(EXAMPLES / "python/vortex.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=600).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
    assert abs(float(re.search(r"mx is now (\S+)", "".join(output.get("text", "") for output in outputs))[1])) < 0.1


def test_the_manuals_code_runs(tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    assert len(blocks) > 5
    text = printed(sys.executable, "-c", "\n".join(blocks), cwd=tmp_path)
    for value in re.findall(r"# prints (.*)", "".join(blocks)):
        assert value in text
