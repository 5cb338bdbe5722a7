"""A text OVF file, and a job array's file of values, give the same however an editor saved them."""
import subprocess

import numpy as np
import pytest
from program import PERMALLOY, ROOT, run

M = np.array([[[[0.6, -0.8, 0], [-1, 0, 0], [0, 0.28, -0.96]], [[0, -1, 0], [0.8, 0, -0.6], [-0.6, 0, 0.8]]]])
OVF = ("# OOMMF OVF 2.0\n# xnodes: 3\n# ynodes: 2\n# znodes: 1\n# xstepsize: 2e-9\n# Begin: Data Text\n## m\n"
       + "".join(f"{x} {y} {z}## a node\n" for x, y, z in M.reshape(-1, 3)) + "# End: Data Text\n# End: Segment\n")
FORMS = {"plain": ("\n", "utf-8"), "cr": ("\r", "utf-8"), "bom_crlf": ("\r\n", "utf-8-sig"),
         "utf16": ("\r\n", "utf-16"), "utf16_cr": ("\r", "utf-16")}


def saved(text, form):
    line_end, encoding = FORMS[form]
    return text.replace("\n", line_end).encode(encoding)


OVF_FILES = {**{form: saved(OVF.replace("-", "\u2212"), form) for form in FORMS},
             "utf16_big_endian_no_bom": OVF.encode("utf-16-be")}


@pytest.mark.parametrize("form", OVF_FILES)
def test_text_ovf(tmp_path, form):
    (tmp_path / "m.ovf").write_bytes(OVF_FILES[form])
    problem = {"mesh": {"cells": [3, 2, 1], "cell_size": [2e-9] * 3}, "material": PERMALLOY, "demag": False,
               "initial": {"file": "m.ovf"}, "stages": [{"name": "look", "type": "evaluate"}]}
    result = run(problem, tmp_path / "out", ranks=3 if form == "utf16" else 1)
    np.testing.assert_allclose(result.field("look_m"), M, atol=1e-15)
    assert "cell size" not in result.stderr


@pytest.mark.parametrize("form", FORMS)
def test_values_of_an_array(tmp_path, form):
    values = "0.01\n0.1 + 0.2 * (x > 2e-8)\n3\n"
    (tmp_path / "values").write_bytes(saved(values, form))
    command = ["bash", "-c", 'source "$0" && plain_text "$1"', ROOT / "cluster" / "environment.sh", tmp_path / "values"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.splitlines() == values.encode().splitlines()
