"""Tables as instruments and spreadsheets write them, and faulty ones."""
import warnings

import numpy as np
import pytest

import midspin

TIMES, VALUES = [0, 1.5e-9, 2.5e-9, 4e-9], [0.25, -1.5, 2, 0.75]
CSV = "time,signal\n0,0.25\n1.5e-9,-1.5\n2.5e-9,2\n4e-9,0.75\n"
BARE = CSV.partition("\n")[2]
NANO = "0,250\n1.5,-1500\n2.5,2000\n4,750\n"
PROBES = -1e-9 + (np.arange(24) + 0.5) * 0.25e-9


def sampled(entry, formula="pulse(x)"):
    """The table at PROBES, which are the centres of a row of cells."""
    mesh = {"cells": [24, 1, 1], "cell_size": [0.25e-9] * 3, "origin": [-1e-9, 0, 0]}
    with midspin.Simulation(data={"pulse": entry}, mesh=mesh, material={"Ms": 8e5}, demag=False) as sim:
        sim.evaluate(H=[formula, 0, 0])
        return sim.field("H_applied")[:, 0, 0, 0]


def saved(folder, content):
    path = folder / "scope.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def german(text):
    return text.replace(",", ";").replace(".", ",")


SPELLINGS = {
    "plain": CSV,
    "no header or last line end": BARE.strip(),
    "tabs and CR": CSV.replace(",", "\t").replace("\n", "\r"),
    "aligned": "# t   B\n" + BARE.replace(",", "  \t ").replace("\n", " \n  "),
    "bars": CSV.replace(",", " | "),
    "decimal commas": german(CSV),
    "decimal commas and spaces": german(CSV).replace(";", " "),
    "quoted": "".join('"' + line.replace(";", '","') + '"\r\n' for line in german(CSV).splitlines()),
    "byte-order mark": "\ufeff" + BARE,
    "UTF-16": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-32": BARE.encode("utf-32-be"),
    "minus sign and Fortran": CSV.replace("-1.5", "\u22121.5").replace("e-9", "D-09"),
    "preamble and gaps": "sep=,\nModel,DSO 4\nPoints,4\n2026-01-05 12:00\n,\n" + CSV.replace("2\n", "2\n\n,\n# on\n"),
    "a column of remarks": BARE.replace("\n", ",ok,\n"),
    "settings beside the rows": "Record Length,4,," + BARE.replace("\n", ",\n,,,"),
    "units in brackets": "Time (ns),B [mT]\n" + NANO,
    "units in capitals": "TIME (NS),VOLTAGE (MV)\n" + NANO,
    "units in words": "Time in nanoseconds,Voltage \uff08millivolts\uff09\n" + NANO,
    "no unit of time over the values": "t_s,Ms\n" + BARE,
    "a unit that is left alone": "Points,4\nt (s),rate (V/ns)\n" + BARE,
    "settings and no headings": "Model,DSO\nPoints,4\n" + BARE,
    "units after a slash": "# t/ns  U/mV\n" + NANO.replace(",", " "),
    "units between spaces": "Time (ns) B (mT)\n" + NANO.replace(",", " "),
    "a row of units": ("Time;Channel A\n(ns);(mV)\n\n" + german(NANO)),
    "micro in Latin-1": "t (\xb5s),I (A)\n0,0.25\n.0015,-1.5\n.0025,2\n.004,.75\n".encode("latin-1"),
    "numbered rows": "X,CH1,Start,Increment,\nSequence,Volt,-1e-9,5e-10,\n2,0.25,\n5,-1.5,\n7,2,\n10,0.75,\n",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_table(folder, name):
    np.testing.assert_allclose(sampled(saved(folder, SPELLINGS[name])), np.interp(PROBES, TIMES, VALUES), atol=1e-14)


def test_columns_are_chosen_by_number_or_heading_and_scale_replaces_the_units(folder):
    path = saved(folder, ",Time (ns),CH1,CH2 (mV)\n" + "".join(
        f"{k},{row.replace(',', ',7,')}\n" for k, row in enumerate(NANO.splitlines())))
    for keys, factor in ({"columns": [2, 4]}, 1), ({"columns": ["time", "CH2"], "scale": [1e-9, -2]}, -2000):
        got = sampled({"file": path, **keys})
        np.testing.assert_allclose(got / factor, np.interp(PROBES, TIMES, VALUES), atol=1e-14)
    with pytest.raises(midspin.InputError, match="names no column 'CH3'"):
        sampled({"file": path, "columns": [2, "CH3"]})


@pytest.mark.parametrize("heading", ["H (Oe)", "B [kG]", "B_gauss"])
def test_gaussian_units_get_a_warning_until_there_is_a_scale(folder, heading):
    path = saved(folder, f"t (ns),{heading}\n{NANO}")
    with pytest.warns(midspin.MidspinWarning, match=r"not converted.*scale: \[1e-09, 1e-4\]"):
        sampled(path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        got = sampled({"file": path, "scale": [1e-9, 1e-3]})
    np.testing.assert_allclose(got, np.interp(PROBES, TIMES, VALUES), atol=1e-14)


def test_arrays_are_tables_and_any_formula_is_an_argument():
    want = np.interp(np.interp(4e-9 - 2 * PROBES, TIMES, VALUES) * 1e-9, TIMES, VALUES) + 2
    for entry in np.c_[TIMES, VALUES], (TIMES, np.array(VALUES)), {"array": np.c_[TIMES, VALUES].tolist()}:
        np.testing.assert_allclose(sampled(entry, "Pulse(pulse(4e-9 - 2*x) * 1e-9) + pulse(2.5e-9)"), want, atol=1e-13)


def test_rows_on_a_straight_line_and_steps_of_one_rounding_change_nothing():
    times = np.r_[np.linspace(-1e-9, 2e-9, 1000), np.nextafter(2e-9, 1), np.linspace(2.5e-9, 5e-9, 1000)]
    values = np.where(times <= 2e-9, abs(times) * 1e9, 5 + (times * 1e6) ** 2)
    np.testing.assert_allclose(sampled((times, values)), np.interp(PROBES, times, values), rtol=1e-13)


FAULTS = [
    ("", "scope.csv is empty"),
    ("time,signal\n", "scope.csv:1: the file has no rows of two numbers"),
    ("1\n2\n3\n", "scope.csv:3: the file has no rows of two numbers"),
    ("t,B\n0,1\n", "scope.csv:2: this is the only row"),
    (CSV + "3e-9,0\n", "scope.csv:6: the times must rise, but 3e-09 follows 4e-09"),
    (CSV + "4e-9,0\n", "scope.csv:6: the times must rise"),
    (CSV + "5e-9,", "scope.csv:6: column 2 has no value"),
    (CSV + "End of data\n", "scope.csv:6: 'End of data' in column 1"),
    (CSV.replace("0.25", "nan"), "scope.csv:2: 'nan' in column 2 is not a finite number"),
    (CSV.replace("\n0,", "\n0x,"), "scope.csv:2: '0x' in column 1"),
    (CSV.replace("\n0,", "\nn/a,"), "scope.csv:2: 'n/a' in column 1"),
    (CSV.replace("\n0,", "\n,"), "scope.csv:2: column 1 has no value"),
    (CSV.replace("2.5e-9", "#REF!"), "scope.csv:4: '#REF!' in column 1"),
    (CSV.replace("-1.5", "1e999"), "scope.csv:3: '1e999' in column 2"),
    (CSV.replace("-1.5", "-1,5"), "scope.csv:3: '1.5e-9,-1,5' has more numbers"),
    (CSV.replace("\n2.5", "\n\0\0"), "scope.csv:4: this is not text"),
    (CSV.replace(".", ","), "scope.csv:"),
    ("0,1,2\n1,2,3\n", r"scope.csv:1: the rows have 3 numbers; .* 'columns: \[1, 2\]'"),
    ("0;0,5\n1;1.200\n", "scope.csv:2: '1.200' has a '.' where earlier numbers have a ','"),
    ('0,900\n1,"1,200"\n', "scope.csv:2: the commas within numbers may be decimal ones or group thousands"),
    ("t (10^-9 s),B\n" + BARE, r"the heading 't \(10\^-9 s\)' in .* has no unit that is known"),
    ("0,-1e308\n1,1e308\n", "scope.csv:2: the slope up to this row overflows"),
    (b"PK\x03\x04\x14\0\0\0", "scope.csv:1: this is not text"),
]


@pytest.mark.parametrize("content, message", FAULTS)
def test_a_faulty_table_is_refused_with_its_line(folder, content, message):
    with pytest.raises(midspin.InputError, match="^data.pulse: .*" + message):
        sampled(saved(folder, content))


def test_a_huge_file_is_refused_unread(folder):
    with open(saved(folder, CSV), "r+b") as file:
        file.truncate(1 << 40)
    with pytest.raises(midspin.InputError, match="larger than the limit of 512 MiB"):
        sampled(folder / "scope.csv")


@pytest.mark.parametrize("entry, formula, message", [
    ([[0, 1], [2, 1], [1, 1]], "pulse(x)", "row 2, counting from 0: the times must rise"),
    (([0, 1], [2, 3]), "pulse(x)", "may be two rows, or times and values"),
    (np.ones(5), "pulse(x)", r"shape \(n, 2\)"),
    ({"array": np.c_[TIMES, VALUES], "resample": True}, "pulse(x)", "resample: the key does not apply to a table"),
    ({"fle": "a.csv"}, "pulse(x)", "did you mean file"),
    (np.c_[TIMES, VALUES], "2 * pulse", r"needs an argument, as in pulse\(t\)"),
    (np.c_[TIMES, VALUES], "pulse(x, y)", "takes one argument"),
    (np.c_[TIMES, VALUES], "puls(x)", "did you mean pulse"),
    (np.ones((24, 1, 1)), "pulse(x)", "is a map, which takes no argument"),
    (np.ones((24, 1, 1, 3)), "pulse", "write pulse_x, pulse_y or pulse_z"),
    (np.ones((23, 1, 1)), "pulse", "add 'resample: true'"),
])
def test_misuse_is_explained(entry, formula, message):
    with pytest.raises(midspin.InputError, match=message):
        sampled(entry, formula)


@pytest.mark.parametrize("name", ["t", "sin", "R", "2nd"])
def test_a_name_must_be_free(name):
    with pytest.raises(midspin.InputError, match=f"data.{name}: "):
        midspin.Simulation(constants={"R": 1}, data={name: (TIMES, VALUES)})
