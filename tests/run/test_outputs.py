"""What is written, and when."""
import numpy as np
import pytest
from program import MU0, PERMALLOY, run
from problems import film, macrospin, precession


def test_rows_and_snapshots_of_several_stages(tmp_path):
    problem = macrospin(duration=1e-11, dt=1e-12, table_every=4e-12, snapshot_every=5e-12)
    problem["stages"] += [{"name": "look", "type": "evaluate"},
                          {"name": "more", "type": "run", "duration": 4e-12, "dt": 1e-12, "table_every": 2e-12},
                          {"name": "bare", "type": "run", "duration": 1e-12, "dt": 1e-12}]
    result = run(problem, tmp_path / "out")
    table = result.table()
    assert list(table["stage"]) == ["run"] * 4 + ["look"] + ["more"] * 3 + ["bare"] * 2
    np.testing.assert_allclose(table["t"] * 1e12, [0, 4, 8, 10, 10, 10, 12, 14, 14, 15], rtol=1e-15)
    assert list(table["Hz"] > 0) == [True] * 4 + [False] * 6
    assert sorted(path.name for path in result.out.glob("run_*")) == [
        "run_m.ovf", "run_m_000000.ovf", "run_m_000001.ovf", "run_m_000002.ovf"]
    np.testing.assert_allclose(result.field("run_m_000001").ravel(), precession(5e-12), atol=1e-5)
    assert [stage["steps"] for stage in result.summary()["stages"]] == [10, 0, 4, 1]


@pytest.mark.parametrize("dt, table_every, fitted", [(3e-12, 1e-11, 2.5e-12), (1e-12, 2.5e-13, 2.5e-13),
                                                     (5e-12, 8e-12, 4e-12)])
def test_step_is_shortened_to_fit(tmp_path, dt, table_every, fitted):
    result = run(macrospin(duration=2e-11, dt=dt, table_every=table_every), tmp_path / "out")
    assert result.stage()["dt"] == pytest.approx(fitted, rel=1e-12) and "shortened" in result.stderr
    assert result.table()["t"][1] == table_every


def test_outputs_do_not_change_the_motion(tmp_path):
    plain = run(film(), tmp_path / "plain")
    busy = run(film(table_every=1e-12, snapshot_every=2e-12), tmp_path / "busy", "-output_fields", "m,H_eff")
    assert (plain.field("run_m") == busy.field("run_m")).all()


def test_fields_densities_and_columns_agree(tmp_path):
    problem = film(cells=(9, 5, 3), duration=2e-12)
    problem["regions"] = [{"name": "hard", "where": "x > 1e-8",
                           "material": {"Ms": 1.2e6, "Ku1": 1e5, "Ku_axis": [0, 1, 1]}}]
    terms = ["exchange", "demag", "uniaxial", "zeeman", "cubic"]
    term_fields = [prefix + term for prefix in ("H_", "e_") for term in terms]
    problem["output"] = {"fields": ["m", "H_eff", "H_applied", "e_total", *term_fields]}
    result = run(problem, tmp_path / "out", ranks=3)
    row = {name: column[-1] for name, column in result.table().items()}
    m, field = result.field("run_m"), result.field("run_H_eff")
    np.testing.assert_allclose(sum(result.field(f"run_H_{term}") for term in terms), field, atol=1e-6)
    np.testing.assert_allclose(MU0 * result.field("run_H_applied")[0, 0, 0], [row["Bx"], row["By"], row["Bz"]])
    for term in ["total"] + terms[:-1]:
        assert result.field(f"run_e_{term}").sum() * 2.5e-9 * 2.5e-9 * 3e-9 == pytest.approx(row[f"E_{term}"], rel=1e-7)
    assert row["max_torque"] == pytest.approx(np.linalg.norm(np.cross(m, field), axis=-1).max(), rel=1e-6)
    Ms = np.broadcast_to(np.where(np.arange(9) >= 4, 1.2e6, 8e5), m.shape[:3])
    assert row["my"] == pytest.approx(np.average(m[..., 1], weights=Ms), rel=1e-12)
    assert row["mx_hard"] == pytest.approx(m[:, :, 4:, 0].mean(), rel=1e-12)
    cosines = [(np.delete(m, 0, axis) * np.delete(m, -1, axis)).sum(-1).min() for axis in range(3)]
    assert row["max_angle"] == pytest.approx(np.degrees(np.arccos(min(cosines))), rel=1e-9)


@pytest.mark.parametrize("radius, coarse", [(12e-9, False), (2e-9, True)])
def test_charge_of_a_skyrmion_is_whole(tmp_path, radius, coarse):
    """The angle from -z is pi exp(-(r/R)^2) short of pi: a core that points down, of charge -1."""
    polar = f"pi * exp(-(x^2 + y^2) / {radius}^2)"
    problem = {"mesh": {"cells": [90, 91, 2], "cell_size": [1e-9] * 3, "origin": [-45e-9, -45.2e-9, 0],
                        "periodic": ["x", "y"]},
               "material": PERMALLOY, "demag": False, "stages": [{"name": "look", "type": "evaluate"}],
               "initial": [f"sin({polar}) * cos(atan2(y, x))", f"sin({polar}) * sin(atan2(y, x))", f"cos({polar})"]}
    result = run(problem, tmp_path / "out", ranks=3)
    assert result.table()["topological_charge"][0] == pytest.approx(-1, abs=1e-11)
    assert ("too coarse" in result.stderr) == coarse


def test_sweep_traces_a_stoner_wohlfarth_loop(tmp_path):
    """At 45 degrees to the axis, the spin switches at half the anisotropy field."""
    top = 2 * 1e5 / (MU0 * 8e5) / np.sqrt(2)
    problem = {**macrospin(), "material": {"Ms": 8e5, "Ku1": 1e5, "Ku_axis": [1, 0, 0]},
               "stages": [{"name": "loop", "type": "sweep", "H_from": [top, top, 0], "H_to": [-top, -top, 0],
                           "steps": 51, "loop": True, "snapshot_every": 51}]}
    result = run(problem, tmp_path / "out")
    table = result.table()
    h = table["Hx"] / top
    np.testing.assert_allclose(h, 1 - 2 * (51 - abs(51 - np.arange(103))) / 51, atol=1e-14)
    assert list(table["mx"] > 0) == list(np.where(np.arange(103) <= 51, h > -0.5, h > 0.5))
    assert not table["t"].any() and len(list(result.out.glob("loop_m_0*.ovf"))) == 3


def test_temperature_sweep_gives_the_langevin_averages(tmp_path):
    moment, field, boltzmann = 8e5 * 2e-9**3, 1.0, 1.380649e-23
    problem = {"mesh": {"cells": [16, 8, 1], "cell_size": [2e-9] * 3}, "material": {"Ms": 8e5, "alpha": 1},
               "demag": False, "initial": [0, 0, 1],
               "stages": [{"name": "heat", "type": "sweep", "temperature_from": 100, "temperature_to": 200, "steps": 1,
                           "duration": 1.2e-8, "dt": 4e-13, "average_after": 1e-10, "B": [0, 0, field]}]}
    table = run(problem, tmp_path / "out").table()
    a = moment * field / (boltzmann * np.array([100, 200]))
    assert list(table["temperature"]) == [100, 200]
    np.testing.assert_allclose(table["mean_mz"], 1 / np.tanh(a) - 1 / a, atol=0.01)
    np.testing.assert_allclose(table["heat_capacity"], 1 - (a / np.sinh(a))**2, rtol=0.2)
    np.testing.assert_allclose(table["susceptibility"], a / field * (1 / a**2 - 1 / np.sinh(a)**2), rtol=0.2)


def test_more_ranks_than_cells(tmp_path):
    problem = {**macrospin(duration=1e-11, dt=1e-13), "demag": True}
    result = run(problem, tmp_path / "out", ranks=3)
    assert "3 ranks are too many" in result.stderr
    np.testing.assert_allclose(result.mean()[-1], precession(1e-11), atol=1e-6)
