"""Problem files as editors save them, and real command lines, through the tool problem_describe."""
import json
import os
import re
import subprocess
from pathlib import Path

import pytest

TOOLS = Path(os.environ["MIDSPIN_BUILD"]) / "tests" / "problem"
ROOT = Path(__file__).resolve().parents[2]
PLAIN = """\
# Permalloy, 0.5 \u00b5m long \u2026 at 20 \u00b0C
constants: {R: 2, r: 1}
mesh:
  cells: [200, 50, 1]
  cell_size: [2.5e-9, 2.5e-9, 3e-9]
  periodic: [x]
material: {Ms: 8e5, A: 1.3e-11, alpha: 0.02}
initial: vortex
stages:
  - {name: go, type: run, duration: 1e-9, B: [-0.025, 0, 0]}
"""


def describe(folder, content, *arguments, launcher=()):
    (folder / "p.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    command = [*launcher, TOOLS / "problem_describe", *(arguments or ["p.yaml"])]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=60)


def load(folder, content, *arguments, **settings):
    result = describe(folder, content, *arguments, **settings)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return load(tmp_path_factory.mktemp("plain"), PLAIN)


def respelt(text):
    for old, new in [("8e5", "+800_000."), ("1.3e-11", "13D-12"), ("0.02}", "'.02'}"), ("200,", "2.0E+02,"),
                     ("-0.025", "\u22122.5e-2"), ("mesh", "MESH"), ("Ms", "ms"), ("run", "Run"), ("[x]", "[X]"),
                     ("initial: vortex", "\t\nInitial:\tVortex\t# a tab")]:
        assert old in text
        text = text.replace(old, new)
    return text


SAVED = {
    "bom_crlf": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": PLAIN.replace("\n", "\r").encode(),
    "utf16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "utf16_big_endian_no_bom": PLAIN.encode("utf-16-be"),
    "utf32": PLAIN.encode("utf-32"),
    "windows_1252": PLAIN.encode("cp1252"),
    "markers": f"---\n{PLAIN}...\n".encode(),
    "spellings": respelt(PLAIN).encode(),
    "curly_quotes": PLAIN.replace("go,", "\u201cgo\u201d,").replace("vortex", "\u2018vortex\u2019")
                         .replace("-0.025", "\u201cmin(-0.025, 0)\u201d").encode(),
    "tuples": PLAIN.replace("[200, 50, 1]", "(200, (25 + 25), 1)").encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_the_form_of_the_file_changes_nothing(tmp_path, plain, form):
    assert load(tmp_path, SAVED[form]) == plain


@pytest.mark.parametrize("old, brief, full", [
    ("[x]", "xy", "[x, y]"), ("[x]", "[ZYX]", "[x, y, z]"), ("vortex", "z", "[0, 0, 1]"),
    ("vortex", "-y", "[0, -1, 0]"), ("vortex", "(1, sin(x), 0)", "[1, sin(x), 0]")])
def test_brief_forms(tmp_path, old, brief, full):
    assert load(tmp_path, PLAIN.replace(old, brief)) == load(tmp_path, PLAIN.replace(old, full))


def test_curly_quotes_within_a_name_stay(tmp_path):
    for name in "Walker\u2019s", "a \u201cb\u201d", "'a, \u201cb\u201d'":
        problem = load(tmp_path, PLAIN.replace("name: go", f"name: {name}"))["problem"]
        assert problem["stages"][0]["name"] == name.strip("'")


@pytest.mark.parametrize("written", ["Ms:8e5", "Ms = 8e5", "Ms=8e5"])
@pytest.mark.parametrize("place", range(3))
def test_a_missing_colon_or_space_is_named(tmp_path, written, place):
    lines = ["A: 1.3e-11", "alpha: 0.02"]
    lines.insert(place, written)
    result = describe(tmp_path, re.sub("material: .*", "\n  ".join(["material:", *lines]), PLAIN))
    assert result.returncode != 0 and f"p.yaml:{8 + place}: " in result.stderr
    assert "a space after the colon" in result.stderr


def test_numbers_are_exact(tmp_path):
    numbers = [0.1 + 0.2, 2.2250738585072014e-308, 221276.14886372554]
    problem = load(tmp_path, PLAIN, "p.yaml", "-mesh_origin", ",".join(map(repr, numbers)))["problem"]
    assert problem["mesh"]["origin"] == numbers


def test_paths_are_relative_to_the_file(tmp_path):
    case = ROOT / "tests" / "cases" / "fields_hole" / "problem.yaml"
    problem = load(tmp_path, "", case, launcher=[os.environ["MPIEXEC"], "-n", "3"])["problem"]
    assert problem["initial"]["file"] == str(case.parent / "initial.ovf")
    assert problem["output"]["directory"] == "problem.out"


def test_names_stay_text(tmp_path):
    name = "\"a\" <b> & $(c) \u00e9 %s"
    problem = load(tmp_path, PLAIN.replace("name: go", f"name: '{name}'"), "p.yaml", "-output_directory",
                   b"x\\\n\xff")["problem"]
    assert problem["stages"][0]["name"] == name
    assert problem["output"]["directory"] == "x\\\n\ufffd"


def test_the_file_may_follow_a_flag(tmp_path):
    result = load(tmp_path, PLAIN, "-wall_limit", "1e3", "-resume", "p.yaml", "-dry_run_ranks", "64")
    assert [result[key] for key in ("wall_limit", "resume", "dry_run", "dry_run_ranks")] == [1000, 1, 1, 64]


def test_a_viewer_does_not_take_the_file_for_its_output(tmp_path):
    assert describe(tmp_path, PLAIN, "-log_view", "p.yaml").returncode == 0
    assert (tmp_path / "p.yaml").read_bytes() == PLAIN.encode()


def test_values_that_petsc_would_misread(tmp_path):
    problem = load(tmp_path, PLAIN, "-initial", "-y,x,0", "-constants_R", "5", "-constants_r", "3",
                   "-material_Ku1", "-R", "p.yaml")["problem"]
    assert problem["initial"] == ["-y", "x", 0]
    assert problem["constants"] == {"R": 5, "r": 3}
    assert problem["material"]["Ku1"] == -5


@pytest.mark.parametrize("arguments, message", [
    (["-wall_limit", "nan"], "option -wall_limit: it must be a number"),
    (["-resume", "-overwrite"], "not both"),
    (["-mesh_cells", "4", "4", "1"], "write a list with commas"),
    (["-material_alpha", "-resume"], "option -material_alpha: it needs a value"),
    (["-mesh_cell_size", "5,5,5", "-material_Ms", "-1"], "option -material_Ms"),
])
def test_a_bad_command_line_gets_one_message(tmp_path, arguments, message):
    result = describe(tmp_path, PLAIN, "p.yaml", *arguments)
    assert result.returncode == 2
    assert message in result.stderr and result.stderr.count("\n") == 1


def test_slips_of_unit_are_warned_of(tmp_path):
    assert describe(tmp_path, PLAIN).stderr == ""
    result = describe(tmp_path, PLAIN.replace("e-9,", ",").replace("8e5", "800").replace("-0.025", "-25"))
    assert result.returncode == 0
    assert re.findall(r"warning: p.yaml:\d+: ([\w.]+):", result.stderr) == [
        "mesh.cell_size", "material.Ms", "stages.go.B", "stages.go.duration"]


def test_an_undefined_capital_t_is_warned_of(tmp_path):
    assert "T is taken for the time" in describe(tmp_path, PLAIN, "p.yaml", "-stage_go_temperature", "T").stderr


def test_the_key_reference_is_current():
    page = subprocess.run([TOOLS / "problem_key_reference"], capture_output=True, text=True, check=True).stdout
    assert page == (ROOT / "docs" / "keys.md").read_text(), "run: cmake --build build --target key_reference"


def test_the_example_in_the_manual_loads(tmp_path):
    example = re.search(r"```yaml\n(.*?)```", (ROOT / "docs" / "problem-file.md").read_text(), re.DOTALL).group(1)
    assert [stage["type"] for stage in load(tmp_path, example)["problem"]["stages"]] == ["relax", "run"]


@pytest.mark.parametrize("option", ["-snes_atl", "-ksp_nonsense", "-pc_tpye", "-ts_rk_tpye", "-midpoint_ful_jacobian"])
def test_a_misspelt_solver_option_is_refused_before_any_stage(tmp_path, option):
    done = describe(tmp_path, PLAIN, "p.yaml", option, "1")
    assert done.returncode == 2 and f"option {option}: no solver took" in done.stderr


@pytest.mark.parametrize("options", [
    "-snes_type anderson -snes_anderson_m 3 -pc_type none -midpoint_predictor_depth 3 -ts_rk_type 3bs",
    "-pc_type asm -pc_asm_overlap 2 -sub_pc_type lu -ksp_gmres_restart 9 -snes_linesearch_type bt -snes_mf_operator"])
def test_options_of_chosen_solvers_pass(tmp_path, options):
    done = describe(tmp_path, PLAIN, "p.yaml", *options.split())
    assert done.returncode == 0, done.stderr
