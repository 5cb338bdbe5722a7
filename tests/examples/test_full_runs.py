"""The examples as they stand, against theory or another code. With -s, pytest shows what they print.

tests/relax, tests/run and tests/crystal hold standard problems 2, 3 and 4 and the lattice skyrmion.
"""
import numpy as np
import pytest
from program import CASES, EXAMPLES, read_table, run
from report import numbers, ours_and_reference, run_example


@pytest.fixture
def printed(request, tmp_path):
    """By the example that the test is named after."""
    result, text = run_example(request.node.name.removeprefix("test_"), tmp_path / "out")
    print(text)
    assert not any(stage["split_steps"] for stage in result.summary()["stages"])
    return text


def test_standard_problem_5(printed):
    ours, quoted = ours_and_reference(printed)
    oommf = [read_table(CASES / "sp5/reference.tsv")[name][-1] for name in ("mx", "my", "mz")]
    assert ours == pytest.approx(oommf, abs=1e-4) and quoted == pytest.approx(oommf, abs=5e-6)


def test_antenna(printed):
    assert numbers(printed.partition("differ by")[2])[0] < 1  # per cent: the default accuracy


def test_spin_torque_switch(printed):
    ours, oommf = ours_and_reference(printed)
    assert ours == pytest.approx(oommf, abs=1e-4)


def test_ferromagnetic_resonance(printed):
    """The same points of the frequency grid."""
    ours, oommf = ours_and_reference(printed)
    assert ours == oommf


def test_resonances_between_the_points_of_the_grid(tmp_path):
    """The values are those that a fine dt converges to."""
    table = run(EXAMPLES / "ferromagnetic_resonance.yaml", tmp_path / "out").table("ring")
    my, points = (table["my"] - table["my"][-1]) * np.hanning(len(table["my"])), 2**22
    power, gigahertz = abs(np.fft.rfft(my, points)), np.fft.rfftfreq(points, 5e-12) / 1e9
    peaks = [gigahertz[np.argmax(power * (abs(gigahertz - near) < 0.5))] for near in (8.25, 11.25)]
    assert peaks == pytest.approx([8.267, 11.229], abs=0.001)


def test_skyrmion_motion(printed):
    """Differences over 1 nm cells misjudge the slope of a 5 nm wall by about 1%."""
    ours, thiele = ours_and_reference(printed)
    assert ours == pytest.approx(thiele, rel=0.015) and thiele[1] > 30


def test_racetrack(printed):
    shifts, pitch = ours_and_reference(printed)
    assert shifts == pytest.approx(4 * pitch, abs=0.2)


def test_surface_acoustic_wave(printed):
    """The field rises by 0.1 mT in the time that the resonance takes to follow it."""
    (field, amplitude), theory = ours_and_reference(printed)
    assert field == pytest.approx(theory[0], abs=0.2) and amplitude == pytest.approx(theory[1], rel=0.005)


def test_synthetic_antiferromagnet(printed):
    """To one step of the sweep."""
    ours, macrospins = ours_and_reference(printed)
    assert ours == pytest.approx(macrospins, abs=1)


def test_skyrmion_collapse(printed):
    ours, spirit = ours_and_reference(printed)
    assert ours == pytest.approx(spirit, abs=1e-3)


def test_granular_loop(printed):
    """The bounds are three standard errors of 1024 grains. Stoner and Wohlfarth give 0.5 and 0.479."""
    for line, published in enumerate([0.5, 0.479]):
        ours, theory = ours_and_reference(printed, line)
        assert ours == pytest.approx(theory, abs=0.03) and theory == pytest.approx([published], abs=0.003)


def test_thermal_decay(printed):
    """The bound is about three standard errors of 9216 particles."""
    ours, brown = ours_and_reference(printed)
    assert ours == pytest.approx(brown, rel=0.08)


def test_antiferromagnet_magnons(printed):
    peaks, largest_percent_error = numbers(printed.splitlines()[1])
    assert peaks == 49 and largest_percent_error < 1


def test_curie_temperature(tmp_path):
    """Only the coldest and hottest points: near Tc so short a run is too noisy, and tests/crystal finds Tc.

    When cold, each spin wave of this crystal holds kT. The next order in T, and the noise, are each about 2%.
    """
    result, _ = run_example("curie_temperature", tmp_path / "out", "-stage_heat_steps", 1)
    cold, hot = result.table()["mean_m"]
    energies = 10 * (2 - 2 * np.cos(2 * np.pi * np.indices([12] * 3) / 12)).sum(0).ravel()[1:]  # meV
    print("1 - m:", 1 - cold, "spin waves:", theory := np.sum(10 * 8.617333e-2 / energies) / 12**3)
    assert 1 - cold == pytest.approx(theory, rel=0.08) and hot < 0.1
