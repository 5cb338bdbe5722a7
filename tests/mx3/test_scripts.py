"""Each script in scripts/ checks itself against answers that are known in closed form."""
from pathlib import Path

import pytest

SCRIPTS = Path(__file__).resolve().with_name("scripts")


@pytest.mark.parametrize("path", sorted(SCRIPTS.glob("*.mx3")), ids=lambda path: path.stem)
def test_script(desk, path):
    desk.write("pulse.csv", (SCRIPTS / "pulse.csv").read_bytes())
    assert desk.run(path.read_text()) == 0
    assert " OK\n" in Path("s.out/log.txt").read_text()
