"""The C examples, against known values, conserved quantities and a plain numpy version of the method."""
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

PROGRAMS = Path(os.environ["MIDSPIN_BUILD"]) / "examples"


def launch(name, *options, ranks=1):
    launcher = [os.environ["MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
    return subprocess.run([*launcher, PROGRAMS / name, *map(str, options)], capture_output=True, text=True, timeout=300)


def run(name, *options, ranks=1):
    result = launch(name, *options, ranks=ranks)
    assert result.returncode == 0, result.stderr
    header, *lines = result.stdout.splitlines()
    rows = np.loadtxt(lines, ndmin=2)
    assert len(header.split()) == 1 + rows.shape[1]
    return rows


def drift(columns):
    return abs(columns - columns[0]).max()


def spherical_midpoint(field, s, dt, steps):
    for step in range(steps):
        end = s
        for _ in range(60):
            end = s + dt * field((step + 0.5) * dt, (s + end) / np.linalg.norm(s + end, axis=-1, keepdims=True))
        s = end
    return s


def test_free_top_keeps_its_energy_over_1e5_steps():
    rows = run("free_top")
    assert rows[-1, 0] == pytest.approx(1e5 * 0.1, abs=1e-11)
    assert drift(rows[:, 1:4]) > 1
    assert drift(rows[:, 1:4] ** 2 @ [1 / 2, 1 / 4, 1 / 8]) < 1e-14
    assert drift(np.linalg.norm(rows[:, 1:4], axis=1)) < 1e-14


def largest_energy_error_by_fifth(rows):
    return abs(rows[1:, 4] - rows[0, 4]).reshape(5, -1).max(axis=1)


def test_perturbed_top_has_its_known_values():
    """The values come from a separate implementation in numpy."""
    options = ["-dt", 0.5, "-steps", 5000, "-initial", "0,0.7248,-0.6889"]
    rows = run("perturbed_top", "-method", "spherical_midpoint", *options)
    assert (rows[:, 0] == 0.5 * np.arange(5001)).all()
    assert rows[200, 1:4] == pytest.approx([-0.70594950074, 0.16839807093, 0.68795159140], abs=1e-10)
    assert largest_energy_error_by_fifth(rows) == pytest.approx([2.44e-3] * 5, abs=5e-6)
    classical = largest_energy_error_by_fifth(run("perturbed_top", "-method", "classical_midpoint", *options))
    assert classical[[0, 4]] == pytest.approx([3.3e-3, 1.91e-2], abs=5e-5)


def test_perturbed_top_normalises_and_runs_backwards():
    there = run("perturbed_top", "-initial", "-2,3,6", "-dt", 0.3, "-steps", 7)
    assert there[0, 1:4] == pytest.approx(np.array([-2, 3, 6]) / 7, abs=2e-16)
    back = run("perturbed_top", "-initial", ",".join(map(str, there[-1, 1:4])), "-dt", -0.3, "-steps", 7)
    assert back[::-1, 1:] == pytest.approx(there[:, 1:], abs=5e-15)


@pytest.mark.parametrize("option, value, status, text", [
    ("-initial", "0,0,0", 2, "zero spin"),
    ("-initial", "1,2,3,4", 2, "3 finite numbers"),
    ("-dt", "nan", 2, "-dt"),
    ("-steps", "-1", 2, "-steps"),
    ("-method", "euler", 2, "classical_midpoint"),
    ("-stpes", "3", 2, "-stpes"),
    ("-dt", "100", 3, "no solution"),
])
def test_perturbed_top_says_what_is_wrong(monkeypatch, option, value, status, text):
    """An example that fails ends without destroying its system, as midspin does."""
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")
    result = launch("perturbed_top", option, value)
    assert result.returncode == status
    assert text in result.stderr and len(result.stderr.splitlines()) == 1


def test_forced_top_prints_the_map_of_one_period():
    def field(t, s):
        return np.cross(s, s / [1, 4 / 3, 2] + [0, 0, 0.07 * np.sin(t)])

    start, end = run("forced_top", "-orbits", 5, "-steps", 20).reshape(2, 5, 5)
    assert end[:, 0] == pytest.approx(2 * np.pi)
    assert end[:, 2:] == pytest.approx(spherical_midpoint(field, start[:, 2:], 2 * np.pi / 20, 20), abs=1e-13)


def test_chain_keeps_its_total_spin_over_1e5_steps():
    rows = run("heisenberg_chain", "-steps", 100000)
    assert drift(rows[:, 5:]) > 1
    assert drift(rows[:, 2:5]) < 1e-14 * np.linalg.norm(rows[0, 2:5])
    assert drift(rows[:, 1]) < 1e-5


@pytest.mark.parametrize("count", [8, 12])
def test_vortices_keep_their_moment_over_1e5_steps(count):
    rows = run("point_vortices", "-vortices", count, "-steps", 100000)
    assert drift(rows[:, 5:]) > 1
    assert drift(rows[:, 2:5]) < 1e-13
    assert drift(rows[:, 1]) < 1e-3


@pytest.mark.parametrize("name, options, ranks", [
    ("heisenberg_chain", ["-midspin_solver", "newton"], 3),
    ("point_vortices", ["-vortices", 8], 3),
    ("point_vortices", ["-vortices", 2], 3),
])
def test_rank_count_does_not_matter(name, options, ranks):
    common = ["-steps", 20, "-every", 5, *options]
    assert run(name, *common, ranks=ranks) == pytest.approx(run(name, *common), abs=1e-12)


def test_particle_follows_the_flow_to_the_error_of_interpolation():
    def field(t, s):
        return np.cross(s, [s[1], s[0], 1])

    rows = run("advected_particle")
    assert rows[2, 1:4] == pytest.approx(spherical_midpoint(field, rows[0, 1:4], 0.05, 40), abs=np.radians(2) ** 2)
    assert drift(np.linalg.norm(rows[:, 1:4], axis=1)) < 1e-14
    assert drift(rows[:, 4]) < np.radians(2) ** 2


def check_energy_error_is_second_order(name, column, dt, *options):
    coarse, fine = (run(name, "-dt", dt / k, "-steps", 200 * k, "-every", k, *options) for k in (1, 2))
    assert drift(coarse[:, column]) / drift(fine[:, column]) == pytest.approx(4, abs=0.2)
    return coarse


def test_spin_liquid_keeps_spin_and_angular_momentum():
    rows = check_energy_error_is_second_order("spin_liquid", 1, 0.05)
    assert drift(rows[:, 2:]) < 1e-14


@pytest.mark.parametrize("surface, diagonal", [("ellipsoid", [1, 2, 3]), ("hyperboloid", [1, 2, -3])])
def test_nambu_system_stays_on_its_surface(surface, diagonal):
    rows = check_energy_error_is_second_order("nambu", 5, 0.02, "-surface", surface)
    assert drift(rows[:, 1:4]) > 1
    assert drift(rows[:, 1:4] ** 2 @ diagonal) < 1e-14
