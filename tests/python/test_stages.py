"""Stages one after another, their table, conditions and monitors."""
import json

import numpy as np
import pytest
from samples import GAMMA, MS, MU0, film, mean, precession, spins

import midspin

QUARTER_TURN = np.pi / 2 / (GAMMA * 0.1 / MU0)


def test_the_table_spans_all_stages_and_gains_columns():
    sim = spins()
    assert len(sim.table["t"]) == 0
    sim.run(name="first", duration=2e-12, table_every=1e-12)
    sim.material["Ku1"] = 1e4
    sim.run(duration=1e-12, temperature=5)
    assert list(sim.table["stage"]) == ["first"] * 3 + ["run_2"] * 2
    assert list(sim.table["temperature"]) == [0, 0, 0, 5, 5] and list(sim.table["E_uniaxial"] > 0) == [0, 0, 0, 1, 1]
    assert all(sim.measure(column) == sim.table[column][-1] for column in list(sim.table)[1:])
    sim.table.clear()
    sim.evaluate()
    assert list(sim.table["stage"]) == ["evaluate_3"]


@pytest.mark.parametrize("keys", [{}, {"dt": 1e-13}, {"method": "rk45"}, {"method": "rk4", "dt": 1e-12},
                                  {"method": "gauss_4", "dt": 5e-12}])
@pytest.mark.parametrize("until", ["mx < 0", "max_torque > 0 && my > limit * mx", lambda sim: sim.measure("mx") < 0])
def test_until_is_found_within_the_step(keys, until):
    sim = spins(constants={"limit": 1e9})
    sim.run(duration=1e-9, B=[0, 0, 0.1], until=until, accuracy=1e-4, table_every=5e-11, **keys)
    assert sim.t == pytest.approx(QUARTER_TURN, rel=1e-4, abs=0) and abs(sim.measure("mx")) < 1e-6
    assert list(sim.table["t"]) == [0, 5e-11, sim.t] and sim.last_stage["outcome"] == "until"
    sim.run(duration=1e-11, B=[0, 0, 0.1], accuracy=1e-4, **keys)
    np.testing.assert_allclose(mean(sim), precession(0, 0.1, sim.t), atol=2e-4)


def test_until_that_holds_at_once_or_never():
    sim = spins()
    sim.run(duration=1e-11, until="mx > 0")
    assert list(sim.table["t"]) == [0] and sim.last_stage["steps"] == 0
    sim.run(duration=1e-11, until="mx < 0")
    assert sim.t == 1e-11 and sim.last_stage["outcome"] == "finished"


def test_until_ends_a_sweep_at_the_switching_field():
    sim = spins(material={"Ms": MS, "Ku1": 1e4, "Ku_axis": [1, 1, 0]})
    sim.sweep(B_from=[0, 0, 0], B_to=[-0.02, 0, 0], steps=20, until="mx < -0.5")
    assert sim.table["Bx"][-1] == pytest.approx(-0.013) == sim.measure("Bx")  # Stoner and Wohlfarth: Ku1 / Ms = 0.0125
    sim.material["alpha"] = 1
    assert sim.measure("Bx") == pytest.approx(-0.013)
    sim.sweep(temperature_from=0, temperature_to=4, steps=4, duration=1e-12, until="temperature > 1.5")
    assert list(sim.table["temperature"][-3:]) == [0, 1, 2] and sim.t == pytest.approx(3e-12, rel=1e-12, abs=0)


def test_monitors_see_each_step_and_row_and_change_no_bit():
    sim, plain, steps, rows = film(), film(), [], []

    def on_step(sim):
        steps.append((sim.t, sim.measure("E_total"), sim.field("H_demag").sum()))

    sim.add_monitor(on_step)
    sim.add_monitor(lambda sim: rows.append((sim.measure("mx"), sim.m[..., 0].mean())), when="row")
    for each in sim, plain:
        each.run(duration=2e-12, dt=2e-13, table_every=1e-12)
    np.testing.assert_allclose([step[0] for step in steps], 2e-13 * np.arange(1, 11))
    assert (np.diff([step[1] for step in steps]) < 0).all()
    np.testing.assert_allclose(np.transpose(rows), [sim.table["mx"]] * 2, rtol=1e-14)
    sim.remove_monitor(on_step)
    for each in sim, plain:
        each.run(duration=2e-12, dt=2e-13)
    assert len(steps) == 10 and np.array_equal(sim.m, plain.m)


@pytest.mark.parametrize("stage", [{"type": "run", "duration": 1e-9}, {"type": "relax"},
                                   {"type": "sweep", "B_from": [0, 0, 0], "B_to": [1, 0, 0], "steps": 9}])
def test_one_rank_can_stop_a_stage(stage):
    sim, calls = film(), []
    sim.add_monitor(lambda sim: calls.append(0) or (len(calls) == 3 and sim.rank == sim.ranks - 1 and sim.stop()))
    sim.stage(**stage)
    assert len(calls) == 3 and sim.last_stage["outcome"] == "stopped"
    assert sim.table["t"][-1] == sim.t and sim.table["mx"][-1] == pytest.approx(sim.m[..., 0].mean(), rel=1e-14)
    sim.relax()
    assert sim.measure("max_torque") < 0.01


@pytest.mark.parametrize("keys", [{"dt": 1e-13}, {"dt": 1e-13, "temperature": 30}, {"dt": 1e-13, "method": "gauss_4"},
                                  {"dt": 5e-14, "method": "heun"}])
def test_short_runs_in_a_changing_field_match_one_run(keys):
    pieces, whole = (film(options="-snes_atol 1e-11" * ("heun" not in keys.values())) for _ in range(2))
    for k in range(20):
        pieces.run(duration=5e-13, B=[0, 0.01 * k, 0], **keys)
    # Heun's method reads the field at the ends of a step, where this one jumps.
    if "heun" in keys.values():
        keys = {"dt": 1e-14}
    whole.run(duration=1e-11, B=[0, "0.01 * floor(t / 5e-13)", 0], **keys)
    np.testing.assert_allclose(pieces.m, whole.m, rtol=0, atol=1e-8 if keys["dt"] == 1e-13 else 1e-4)


@pytest.mark.parametrize("keys", [{"dt": 2e-13}, {}])
def test_short_runs_need_little_more_work_than_one(keys):
    pieces, whole, work = film(), film(), 0
    for _ in range(50):
        pieces.run(duration=2e-12, B=[0, 0.05, 0], **keys)
        work += pieces.last_stage["demag_evaluations"]
    whole.run(duration=1e-10, B=[0, 0.05, 0], table_every=2e-12, **keys)
    assert work < 1.3 * whole.last_stage["demag_evaluations"]
    np.testing.assert_allclose(pieces.m, whole.m, atol=1e-3)


def test_errors_of_many_short_runs_stay_within_the_accuracy():
    sim = spins(1e-3, initial=[1e-3, 0, 1], mesh={"cells": [3, 1, 1], "cell_size": [3e-9] * 3})
    for _ in range(300):
        sim.run(duration=1e-11, B=[0, 0, 1])
    want = 1e-3 * np.exp((1j - 1e-3) * GAMMA / MU0 * sim.t / (1 + 1e-6))
    assert abs(sim.measure("mx") + 1j * sim.measure("my") - want) < 0.01 * 1e-3


def test_the_structure_factor_is_a_table():
    sim = spins()
    sim.run(duration=2e-10, B=[0, 0, 1], structure_factor={"path": [[0, 0, 0]], "every": 2e-12})
    peak = sim.structure_factor["frequency"][sim.structure_factor["S"].argmax()]
    assert peak == pytest.approx(GAMMA / MU0 / (2 * np.pi), abs=2.5e9)


def test_nothing_is_written_unless_asked(folder, monkeypatch, world):
    monkeypatch.chdir(folder)
    film(stages=[{"type": "run", "duration": 1e-12, "snapshot_every": 1e-12}]).run_stages()
    assert not world.allreduce(len(list(folder.iterdir())))

    with film(output={"directory": folder / "out", "fields": ["m", "H_demag"]}) as sim:
        sim.evaluate(name="start")
        sim.run(duration=1e-12, snapshot_every=1e-12, temperature=1)
        with pytest.raises(midspin.InputError, match="an earlier stage had this name"):
            sim.evaluate(name="start")
        table = np.genfromtxt(folder / "out/table.tsv", names=True, delimiter="\t")
        assert all(np.array_equal(table[column], sim.table[column]) for column in list(sim.table)[1:])
    assert (folder / "out/run_2_H_demag_000001.ovf").exists() and (folder / "out/start_m.ovf").exists()
    assert [stage["name"]
            for stage in json.loads((folder / "out/summary.json").read_text())["stages"]] == ["start", "run_2"]
    with pytest.raises(midspin.InputError, match="holds earlier results.*overwrite"):
        film(output="out")
    film(output="out", overwrite=True)
    assert not (folder / "out/start_m.ovf").exists()


def test_warnings_are_pythons(recwarn):
    sim = film()
    recwarn.clear()
    sim.evaluate(B=[25, 0, 0])
    caught = [(w.category, w.filename) for w in recwarn if "check the unit" in str(w.message)]
    assert caught == [(midspin.MidspinWarning, __file__)] * (sim.rank == 0)
