"""A script that is wrong gets one message with its file and line, and any text at all gets no worse than that."""
import os
import random
import re
from pathlib import Path

import pytest

from midspin.mx3 import syntax
from midspin.mx3.command import run_all

SCRIPTS = Path(__file__).resolve().with_name("scripts")
START = "SetGridSize(4, 4, 1); SetCellSize(1e-9, 1e-9, 1e-9); Msat = 8e5\nSave(m)\n"

BEFORE_THE_RUN = {
    "Msat = = 1": "'=' was not expected",
    "x := (1 +\n": "( is never closed",
    "if true { }\nelse { }": "else belongs",
    'Print("a)': "does not end",
    "/* open": "never ends",
    "x := 1; x *= 2": "a = a * b",
    "x := 5 % 2": "mod(a, b)",
    "for { break }": "no break",
    "x := 1e999": "too large",
    "x := \x00": "no meaning",
    "Msta = 1": "did you mean Msat?",
    "m.SetRegoin(1, Uniform(1, 0, 0))": "did you mean SetRegion?",
    "m = Vector(1, 0, 0)": "must be a configuration, not a vector",
    "B_ext = 1": "must be a vector",
    "x := 2 * Msat": ".Average()",
    "SetGridSize(1.5, 1, 1)": "whole number",
    "SetGeom(Circle(1, 2))": "takes 1 argument(s), not 2",
    "if 1 { }": "true or false",
    "aex := 1": "exists already",
    "{ x := 1 }; x = 2": "x is not defined",
    "Msat.SetRegion(300, 1)": "from 0 to 255",
    "SetSolver(7)": "no solver 7",
    "SetCellSize(1, -1, 1)": "more than 0",
    "pi = 3": "cannot be assigned",
    "x := Run(1)": "no value",
    "x := Relax": "is a function",
    'm.LoadFile("none.ovf")': "no file 'none.ovf'",
    'name := "none.png"; SetGeom(ImageShape(name))': "no file 'none.png'",
    'source("none.mx3")': "cannot read",
    "RunInteractive()": "RunInteractive is not supported",
    "Pol.SetRegion(1, sin(t))": "Pol cannot vary in time",
    "B_ext = Vector(0, 0, j0(t))": "j0 is not supported in one",
    "alpha = t * maxTorque": "maxTorque is not supported in one",
    "__import__(\"os\")": "not defined",
    "m.values()": "no method",
    "x := " + "(" * 101 + "1" + ")" * 101: "limit of 100",
    "x := 1" + "+1" * 1001: "1000 operations",
    "x := " + "!" * 5000 + "true": "1000 operations",
    "//" + "a" * syntax.MOST_BYTES: "limit of 4 MiB",
}

IN_THE_RUN = {
    "DefRegion(256 + 1, Universe())": "from 0 to 255",
    "i := 0; i = 1/2": "whole number",
    "x := Vector(1, 2, 3)[3]": "index is 3",
    "m.GetCell(4, 0, 0)": "no cell",
    "Aex = 0/0": "must be finite",
    "alpha = -1; Run(1e-12)": "alpha",
    "SetGeom(XRange(1, 2))": "holds no cell",
    "SetGridSize(1e6, 1e6, 1e3)": "GB on each rank",
    'm.LoadFile("s.mx3")': "not a whole OVF",
    'm.LoadFile("cut.ovf")': "not a whole OVF",
    'SetGeom(ImageShape("s.mx3"))': "cannot identify",
    'f := FunctionFromDatafile("s.mx3", 0, 1, "linear")': "s.mx3:1: the columns",
    "TableSave(); TableAdd(E_total)": "before its first row",
    "B_ext.Add(NewScalarMask(1, 1, 1), 1)": "needs 3",
    "AddFieldTerm(B_custom); Run(1e-12)": "made of itself",
}


def message(capsys):
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 1
    return lines[0]


@pytest.mark.parametrize("text", BEFORE_THE_RUN, ids=lambda text: ascii(text[:30]))
def test_refused_before_the_run(desk, capsys, text):
    assert desk.run(START + text) == 2
    said = message(capsys)
    assert said.startswith("s.mx3:4: " if "\nelse" in text else "s.mx3:3: ") and BEFORE_THE_RUN[text] in said
    assert not Path("s.out").exists()


@pytest.mark.parametrize("text", IN_THE_RUN, ids=lambda text: text[:30])
def test_refused_in_the_run(desk, capsys, text):
    desk.write("cut.ovf", b"# xnodes: 4\n# ynodes: 4\n# znodes: 1\n# Begin: Data Binary 4\n8\xb4\x96I" + bytes(50))
    assert desk.run(START + text) == 2
    said = message(capsys)
    assert said.startswith("s.mx3:3: ") and IN_THE_RUN[text] in said


def test_statuses_and_sourced_files(desk, capsys):
    desk.write("part.mx3", 'x := 2\n\nExpect("x", x, 1, 0.5)')
    assert desk.run('source("part.mx3")') == 1
    assert message(capsys).startswith("part.mx3:3: x is 2, but 1 was expected")
    assert desk.run('Expect("NaN", 0/0, 0, inf)') == 1
    assert desk.run('source("s.mx3")') == 2
    assert desk.run(START + "m.HostCopy()", "-resume") == 2
    assert desk.run(START + 'SaveAs(m, "no/folder")') == 4
    assert desk.run(START, "-f", "-o", ".") == 2 and Path("s.mx3").exists()
    assert desk.run(START, "-vet", "-o", "new") == 0 and not Path("new").exists()


@pytest.mark.parametrize("encoding, end", [("utf-8", "\r\n"), ("latin-1", "\n"), ("utf-8-sig", "\n"), ("utf-16", "\r")])
def test_encodings(desk, encoding, end):
    text = '// 5 µm, 90°\nx := 1 /* é\n */\nx++\nExpect("Å", x, 2, 0)\nFprintln("done")'
    assert desk.run(text.replace("\n", end).encode(encoding)) == 0
    assert Path("s.out/done").exists()


def mutated(generator, words, others):
    start = generator.randrange(len(words))
    words = words[:start + 40]
    for _ in range(generator.randint(1, 3)):
        place = generator.randrange(start, len(words)) if len(words) > start else 0
        noise = generator.randbytes(generator.randint(1, 4)).decode("latin-1")
        new = generator.choice([[], [noise], *[[generator.choice(others)]] * 6])
        words[place:place + generator.randint(0, 2)] = new
    return "".join(words).encode("latin-1")


def test_fuzz(desk, capsys):
    """MIDSPIN_FUZZ sets the count of scripts, for a longer run."""
    generator = random.Random(1)
    lines = [line + "\n" for path in sorted(SCRIPTS.glob("*.mx3")) for line in path.read_text().splitlines()]
    others = re.findall(r'"[^"]*"|[\w.]+|\S', "".join(lines))
    statuses = []
    for _ in range(int(os.environ.get("MIDSPIN_FUZZ", 300))):
        words = re.findall(r'"[^"]*"|\w+|\s+|:=|.', "".join(generator.sample(lines, 2)))
        desk.write("s.mx3", mutated(generator, words, others))
        statuses.append(run_all(["-vet", "s.mx3"]))
        assert re.fullmatch(r"s\.mx3:\d+: [^\n]+\n" * (statuses[-1] == 2), capsys.readouterr().err)
    assert set(statuses) == {0, 2}
