"""The command itself, and the snippets of the manual."""
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from program import PROGRAM, ROOT, read_table

COMMAND = [sys.executable, str(Path(PROGRAM).with_name("midspin-mx3"))]
MPIEXEC = os.environ.get("MPIEXEC", "mpiexec")


def within(folder):
    """Python's copy of the environment lacks what MPI has added for this process, which would mislead another."""
    return {"cwd": folder, "env": dict(os.environ)}


def snippet(page, language):
    found, = re.findall(f"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    return found


def test_the_manual_gives_one_problem_in_two_languages(tmp_path):
    (tmp_path / "a.mx3").write_text(snippet("migrating.md", "go"))
    (tmp_path / "b.yaml").write_text(snippet("migrating.md", "yaml"))
    subprocess.run([*COMMAND, "a.mx3"], **within(tmp_path), check=True)
    subprocess.run([PROGRAM, "b.yaml"], **within(tmp_path), check=True)
    t, mx, my, _ = np.loadtxt(tmp_path / "a.out/table.txt").T
    table = read_table(tmp_path / "b.out/table.tsv", "switch")
    assert t == pytest.approx(table["t"], rel=1e-9, abs=0)
    assert np.abs([mx - table["mx"], my - table["my"]]).max() < 2e-3
    assert t[np.argmax(mx < 0)] == pytest.approx(0.139e-9, abs=0.004e-9)


@pytest.mark.skipif(not shutil.which("oommf"), reason="it needs the command oommf, as from conda-forge")
def test_the_manual_gives_it_for_oommf_too(tmp_path):
    (tmp_path / "b.yaml").write_text(snippet("migrating.md", "yaml"))
    (tmp_path / "c.mif").write_text(snippet("migrating.md", "tcl"))
    subprocess.run([PROGRAM, "b.yaml"], **within(tmp_path), check=True)
    shutil.copy(tmp_path / "b.out/s_state_m.ovf", tmp_path / "s_state.omf")
    subprocess.run(["oommf", "boxsi", "-threads", "1", "c.mif"], **within(tmp_path), check=True)
    mx = np.loadtxt(tmp_path / "c.odt")[:, -5]
    assert mx == pytest.approx(read_table(tmp_path / "b.out/table.tsv", "switch")["mx"][1:], abs=1e-3)


def test_a_signal_saves_a_run_that_may_resume(tmp_path):
    (tmp_path / "a.mx3").write_text("SetMesh(1, 1, 1, 1e-9, 1e-9, 1e-9, 0, 0, 0); Msat = 8e5; B_ext = Vector(0, 0, 1)\n"
                                    "TableAutoSave(1e-9); Run(1)")
    with subprocess.Popen([sys.executable, "-m", "midspin.mx3", "a.mx3", "-resume", "-wall_limit", "120"],
                          **within(tmp_path)) as process:
        while process.poll() is None and not (tmp_path / "a.out/table.txt").exists():
            time.sleep(0.05)
        process.send_signal(signal.SIGUSR1)
    assert process.returncode == 75
    assert (tmp_path / "a.out/checkpoint/state.json").exists()


def test_a_run_resumes_on_other_ranks(tmp_path):
    script = Path(__file__).resolve().with_name("checkpoint_1") / "s.mx3"
    words = [*COMMAND, script, "-o", "out", "-resume"]
    stopped = subprocess.run([MPIEXEC, "-n", "2", *words, "-wall_limit", "1e-9"], **within(tmp_path))
    assert stopped.returncode == 75
    subprocess.run(words, **within(tmp_path), check=True)
    assert "resumed" in (tmp_path / "out/log.txt").read_text()
