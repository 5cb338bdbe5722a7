"""The source keeps the order of folders that docs/architecture.md gives."""
import re

from program import ROOT

LAYERS = re.findall(r"^\| `(\w+)/` \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)


def test_every_folder_is_listed():
    assert {path.parent.name for path in ROOT.glob("src/*/*.c")} == set(LAYERS)


def test_no_folder_includes_one_above_it():
    upward = [(path.name, used) for number, layer in enumerate(LAYERS) for path in ROOT.glob(f"src/{layer}/**/*.[ch]")
              for used in re.findall(r'#include "(\w+)/', path.read_text()) if used in LAYERS[:number]]
    assert upward == []


def test_the_files_that_the_page_names_exist():
    names = re.findall(r"`(?:src/)?(\w+/\w+\.[ch])`", (ROOT / "docs/architecture.md").read_text())
    assert names and [name for name in names if not (ROOT / "src" / name).exists()] == []
