"""midspin-plot: what its figures hold, for inputs whose answer is known, and its messages."""
import os
import subprocess

import numpy as np
import ovf
import pytest
from program import PROGRAM

pytest.importorskip("matplotlib")
from midspin.plot import command  # noqa: E402

T = np.arange(200) * 5e-12
VALUES = np.random.default_rng(1).uniform(-0.5, 0.5, (3, 4, 5, 3))


def write_table(path, **columns):
    rows = zip(*np.broadcast_arrays(*columns.values()))
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in [columns, *rows]))


@pytest.fixture(autouse=True)
def inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_table(tmp_path / "table.tsv", stage=["rest"] + ["ring"] * 200, t=[0, *T], mx=1, mz=0, Bx=0, By=0, Bz=0,
                my=[0, *(0.1 * np.sin(2 * np.pi * 8e9 * T))])
    ovf.write(tmp_path / "m.ovf", VALUES, [2e-9] * 3)


def draw(arguments):
    return command.draw(command.make_parser().parse_args(arguments.split())).axes[0]


def test_series_over_a_reference(tmp_path):
    write_table(tmp_path / "other.tsv", t=[0, 5e-10, 2e-9], my=[0.3, 0.4, 0.5])
    axes = draw("series . --stage ring --columns mx,my --reference other.tsv")
    assert axes.get_xlabel() == "t (ps)" and len(axes.lines) == 3
    np.testing.assert_allclose(axes.lines[1].get_xydata().T, [T * 1e12, 0.1 * np.sin(2 * np.pi * 8e9 * T)])
    np.testing.assert_allclose(axes.lines[2].get_xydata(), [[0, 0.3], [500, 0.4]])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["series", "spectrum"])
def test_commas_and_chinese_in_names(tmp_path, kind):
    """Matplotlib warns of each letter that it draws as an empty box."""
    write_table(tmp_path / "table.tsv", t=T, **{name: np.sin(T * 1e11) for name in ("mx_a,b", "mx", "mx_自由层")})
    arguments = f"{kind} . --columns mx,mx_a,b,mx_自由层"
    assert [line.get_label() for line in draw(arguments).lines] == ["mx", "mx_a,b", "mx_自由层"]
    for name in "plot.png", "plot.pdf":
        assert command.main([*arguments.split(), "-o", name, "--title", "磁化"]) == 0


def test_spectrum_peaks_at_the_frequency_and_sums_to_the_variance():
    (line,) = draw("spectrum .").lines
    gigahertz, density = line.get_data()
    assert gigahertz[density.argmax()] == pytest.approx(8)
    assert density.sum() * 1e9 == pytest.approx(0.1**2 / 2)


def test_loop_is_along_the_sweep_whatever_the_bias(tmp_path):
    field, m = np.array([0.1, 0, -0.1, 0, 0.1]), np.array([1, 1, -1, -1, 1])
    write_table(tmp_path / "loop.tsv", Bx=0.6 * field, By=0.8 * field, Bz=0.5, mx=0.6 * m, my=0.8 * m, mz=0.2)
    falling, rising = (line.get_xydata() for line in draw("loop loop.tsv").lines)
    np.testing.assert_allclose(falling[:3], [[100, 1], [0, 1], [-100, -1]], atol=1e-12)
    np.testing.assert_allclose(rising[2:], [[-100, -1], [0, -1], [100, 1]], atol=1e-12)
    assert np.isnan(falling[3:, 1]).all() and np.isnan(rising[:2, 1]).all()


def test_structure_factor_has_q_across_and_marks_the_corners(tmp_path):
    q, energy = np.repeat(np.arange(5), 3), np.tile([0, 1, 2], 5)
    write_table(tmp_path / "S.tsv", q_index=q, qx=np.minimum(q, 2) / 4, qy=np.maximum(q - 2, 0) / 4, qz=0,
                q_distance=1e9 * q, energy=energy, S=1 + q + 10 * energy)
    axes = draw("structure-factor S.tsv")
    assert [label.get_text() for label in axes.get_xticklabels()] == ["(0, 0, 0)", "(0.5, 0, 0)", "(0.5, 0.5, 0)"]
    np.testing.assert_allclose(axes.collections[0].get_array().reshape(3, 5), np.add.outer([1, 11, 21], range(5)))


def test_dispersion_has_k_across(tmp_path):
    k, frequency = np.repeat(np.arange(-2, 3), 4), np.tile(np.arange(4), 5)
    write_table(tmp_path / "a_dispersion.tsv", k=1e7 * k, frequency=1e9 * frequency, Sxx=3 + k, Syy=10 * frequency)
    axes = draw("dispersion a_dispersion.tsv --columns Sxx,Syy --max-k 1e7 --max-frequency 2e9")
    assert (axes.get_xlabel(), axes.get_xlim(), axes.get_ylabel()) == ("k (rad/µm)", (-15, 15), "frequency (GHz)")
    np.testing.assert_allclose(axes.collections[0].get_array().reshape(3, 3), np.add.outer([0, 10, 20], [2, 3, 4]))


def test_mode_maps_show_the_strongest_component(tmp_path):
    wave = (VALUES + 1j * VALUES[::-1, ::-1]) * [1, 3, 1]
    ovf.write(tmp_path / "a_map_000_re.ovf", wave.real, [2e-9] * 3)
    ovf.write(tmp_path / "a_map_000_im.ovf", wave.imag, [2e-9] * 3)
    write_table(tmp_path / "a_mode_maps.tsv", map=[0], frequency=[8.25e9])
    amplitude, phase = draw("mode-maps a_mode_maps.tsv").figure.axes
    assert amplitude.get_title() == "8.25 GHz: amplitude of my"
    np.testing.assert_allclose(amplitude.images[0].get_array(), abs(wave[1, ..., 1]))
    np.testing.assert_allclose(phase.images[0].get_array(), np.angle(wave[1, ..., 1], deg=True))
    chosen = draw("mode-maps a_map_000_im.ovf --axis y --index 0 --component z")
    np.testing.assert_allclose(chosen.images[0].get_array(), abs(wave[:, 0, :, 2]))


@pytest.mark.parametrize("options, layer, components", [
    ("", VALUES[1], (0, 1, 2)), ("--axis y --index 0", VALUES[:, 0], (0, 2, 1)),
    ("--axis x --index 4 --component z", VALUES[:, :, 4], (1, 2, 2))])
def test_field_shows_the_chosen_layer(options, layer, components):
    axes = draw(f"field m.ovf {options}")
    arrows, longest = axes.collections[0], np.linalg.norm(layer, axis=-1).max()
    shown = [arrows.U * longest, arrows.V * longest, axes.images[0].get_array().ravel()]
    np.testing.assert_allclose(shown, layer.reshape(-1, 3).T[list(components)])
    np.testing.assert_allclose(arrows.get_offsets()[:2], [[1, 1], [3, 1]])
    np.testing.assert_allclose(axes.images[0].get_extent(), [0, 2 * layer.shape[1], 0, 2 * layer.shape[0]])


@pytest.mark.parametrize("data", [b"Text\n0 0 2 ## a comment\n0 0 0\n",
                                  b"Binary 4\n" + np.array([1234567, 0, 0, 2, 0, 0, 0], ">f4").tobytes()])
def test_older_files_and_vacuum(tmp_path, data):
    keys = "xnodes: 2, ynodes: 1, znodes: 1, xstepsize: 1, ystepsize: 1, zstepsize: 1, ValueMultiplier: 3"
    header = "".join(f"# {key}\r\n" for key in keys.split(", "))
    (tmp_path / "old.omf").write_bytes(header.encode() + b"# Begin: Data " + data)
    assert draw("field old.omf").images[0].get_array().tolist() == [[6, None]]


@pytest.mark.parametrize("arguments, status, words", [
    ("", 2, "KIND"), ("serie .", 2, "'series'"), ("series none", 2, "none: No such file"),
    ("series . --columns mq", 2, "no column 'mq'; it has stage, t"), ("series . --stage go", 2, "it has rest, ring"),
    ("series . --columns stage", 2, "does not hold numbers"), ("series m.ovf", 2, "not a table"),
    ("series . -o plot.doc", 2, "must end in a format"), ("series . -o none/plot.png", 4, "none/plot.png"),
    ("loop .", 2, "does not change"), ("spectrum . --stage rest", 2, "table_every"),
    ("spectrum . --columns mx", 2, "nothing changes"), ("spectrum . --max-frequency 20", 2, "lowest frequency"),
    ("structure-factor .", 2, "is a directory"), ("structure-factor table.tsv", 2, "no column 'q_index'"),
    ("dispersion .", 2, "STAGE_dispersion.tsv"), ("dispersion table.tsv", 2, "no column 'k'"),
    ("mode-maps m.ovf", 2, "ends in _re.ovf"), ("mode-maps none_re.ovf", 2, "none_re.ovf: No such file"),
    ("field table.tsv", 2, "no OVF header"), ("field short.ovf", 2, "end early"),
    ("field m.ovf --index 3", 2, "from 0 to 2")])
def test_a_mistake_gets_one_line(tmp_path, capsys, arguments, status, words):
    (tmp_path / "short.ovf").write_bytes((tmp_path / "m.ovf").read_bytes()[:-100])
    assert command.main(arguments.split()) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("midspin-plot: ") and words in line


def test_the_tool_in_the_build_directory_writes_beside_its_input(tmp_path):
    subprocess.run([os.path.join(os.path.dirname(PROGRAM), "midspin-plot"), "field", "m.ovf"], check=True)
    assert (tmp_path / "m_field.png").read_bytes().startswith(b"\x89PNG")
