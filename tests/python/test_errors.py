"""Bad input raises on every rank, whether it comes from all of them or from the last alone. Nothing is lost by it."""
import numpy as np
import pytest
from samples import CELLS, FILM, film, random_state

import midspin

RUN = {"duration": 1e-12, "dt": 2e-13}
# A solver that starts afresh takes another way to each step's solution, so both must reach it closely.
TIGHT = "-snes_atol 1e-12"


def with_nan():
    m = random_state()
    m[0, 0, 0, 1] = np.nan
    return m


def set_m(value):
    return lambda sim: setattr(sim, "m", value)


def set_material(**keys):
    return lambda sim: sim.material.update(keys)


REFUSED = [
    (set_m(np.ones((7, 13, 2, 3))), r"shape \(7, 13, 2, 3\); it must be \(13, 7, 2, 3\)"),
    (set_m(np.ones((13, 3))), "shape"),
    (set_m(np.ones((1,) * 6)), "dimensions"),
    (set_m(with_nan()), "not a finite number"),
    (set_m(np.zeros((*CELLS, 3))), "needs a direction"),
    (set_m(random_state() * 1j), "real numbers"),
    (set_m([0, np.nan, 1]), "not a finite number"),
    (set_m("skirmion"), "did you mean skyrmion"),
    (set_m(None), "no value"),
    (set_m({"file": "absent.ovf"}), "absent.ovf"),
    (lambda sim: setattr(sim, "local_m", np.ones((2, 2, 2, 3))), "shape"),
    (lambda sim: setattr(sim, "t", -1), "0 or more"),
    (set_material(alfa=1), "did you mean alpha"),
    (set_material(alpha=-1), "0 or more"),
    (set_material(alpha=None), "must have a value"),
    (set_material(alpha=object()), "not object"),
    (set_material(alpha=np.inf), "not a finite number"),
    (set_material(alpha=np.ones((13, 7))), "shape"),
    (set_material(Ku_axis=np.ones((4, 4, 4, 3))), "shape"),
    (set_material(A=2e-11, Ku1="sqrt(3e-8 - x)"), "must be a finite number"),
    (set_material(Ms="8e5 * (x > 2e-8)", D_bulk="sqrt(3e-8 - x)"), "must be a finite number"),
    (set_material(Ms=0), "nothing is magnetic"),
    (set_material(Kc1=1, Kc_axis1=[1, 1, 0]), "orthogonal"),
    (lambda sim: sim.run(), "'duration' is missing"),
    (lambda sim: sim.run(**RUN, b_ext=[0, 0, 1]), "unknown key"),
    (lambda sim: sim.run(**RUN, B=[0, 1]), "3 numbers"),
    (lambda sim: sim.run(**RUN, B=[0, np.nan, 0]), "not a finite number"),
    (lambda sim: sim.run(**RUN, B=[0, "sqrt(3e-8 - x) * t", 0]), "must be a finite number"),
    (lambda sim: sim.run(**RUN, material={"Ms": "8e5 * (x > 2e-8)"}, method="spherical_midpoint_4"), "alpha = 0"),
    (lambda sim: sim.run(**RUN, until="mq < 0"), "did you mean"),
    (lambda sim: sim.run(**RUN, until="x < 0"), "position"),
    (lambda sim: sim.relax(until=lambda sim: True), "does not apply"),
    (lambda sim: sim.stage("walk"), "must be relax"),
    (lambda sim: sim.run_stages(), "no stages"),
    (lambda sim: sim.measure("E_totl"), "did you mean E_total"),
    (lambda sim: sim.measure(3), "must be a string"),
    (lambda sim: sim.field("H_demg"), "did you mean H_demag"),
    (lambda sim: sim.add_term("demag", print), "is taken"),
    (lambda sim: sim.add_term("own", 3), "must be a function"),
    (lambda sim: sim.remove_term("own"), "no term"),
    (lambda sim: sim.add_monitor(print, when="never"), "'step' or 'row'"),
    (lambda sim: sim.restore("absent"), "no checkpoint"),
]


@pytest.fixture(scope="module")
def unbroken():
    sim = film(options=TIGHT)
    for _ in range(2):
        sim.run(**RUN, B=[0, 0.1, 0])
    return sim


@pytest.mark.parametrize("alone", [False, True])
@pytest.mark.parametrize("call, cause", REFUSED)
def test_bad_input_changes_nothing(unbroken, call, cause, alone):
    sim = film(options=TIGHT)
    sim.run(**RUN, B=[0, 0.1, 0])
    m, energy = sim.m, sim.measure("E_total")
    with pytest.raises(midspin.InputError, match=None if alone else cause):
        call(sim) if not alone or sim.rank == sim.ranks - 1 else set_m(random_state())(sim)
    assert np.array_equal(sim.m, m) and sim.measure("E_total") == pytest.approx(energy, rel=1e-6, abs=0)
    sim.run(**RUN, B=[0, 0.1, 0])
    np.testing.assert_allclose(sim.m, unbroken.m, rtol=0, atol=1e-6)
    assert list(sim.table["stage"]) == list(unbroken.table["stage"]) and sim.t == unbroken.t


@pytest.mark.parametrize("keys, cause", [
    ({"mesh": None}, "'mesh' is missing"), ({"stage": []}, "did you mean stages"), ({"initial": with_nan()}, "finite"),
    ({"material": {"Ms": np.ones((2, 2, 2))}}, "shape"), ({"options": "-snes_tpye qn"}, "did you mean -snes_type"),
    ({"options": "-resume"}, "unknown option"), ({"options": "-log_view"}, "PETSC_OPTIONS"), ({"options": 3}, "string"),
    ({"options": "snes_monitor"}, "no option"), ({"ensemble": {"seeds": 2}}, "only the midspin program"),
    ({"comm": 3}, "mpi4py"), ({"mesh": {**FILM["mesh"], "cells": [10**5] * 3}}, "memory")])
def test_a_bad_problem_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        film(**keys)


class Own(Exception):
    pass


def failing(sim, after, result=None, error=Own):
    """A callback that raises on the last rank once the time has come. The other ranks go on to a collective call."""
    def callback(*arguments):
        t = arguments[-1] if result else sim.t
        if t > after and sim.rank == sim.ranks - 1:
            raise error("as planned")
        return result(*arguments) if result else sim.measure("E_total") > 1
    return callback


@pytest.mark.parametrize("after", [-1, 5e-13])
@pytest.mark.parametrize("where", ["step", "row", "until", "field", "energy", "derivative", "explicit"])
def test_an_exception_on_one_rank_is_raised_on_all(where, after):
    sim = film(options="-ksp_type gmres" * (where == "derivative"))
    callback, keys = failing(sim, after), {"method": "heun", "dt": 1e-13} if where == "explicit" else {}
    if where in ("step", "row"):
        sim.add_monitor(callback, where)
    elif where == "until":
        keys = {"until": callback}
    else:
        functions = {"field": lambda m, t: 0 * m, "energy": lambda m, t: 0.0, "derivative": lambda m, v, t: 0 * v}
        which = where.replace("explicit", "field")
        sim.add_term("own", **{**functions, which: failing(sim, after, functions[which])})
    with pytest.raises(Own, match="as planned"):
        sim.run(**{**RUN, "table_every": 2e-13, **keys})
    if where in ("step", "row"):
        sim.remove_monitor(callback)
    elif where != "until":
        sim.remove_term("own")
    assert sim.t < 7e-13
    sim.run(duration=2e-12 - sim.t, accuracy=1e-4)
    plain = film()
    plain.run(duration=2e-12, accuracy=1e-4)
    np.testing.assert_allclose(sim.m, plain.m, atol=1e-3)


@pytest.mark.parametrize("value, cause",
                         [(np.nan * np.ones(3), "not finite"), (np.ones(2), "shape"), (None, "real numbers"),
                          (1.0, "shape")])
@pytest.mark.parametrize("stage", [{"type": "run", **RUN}, {"type": "relax"}])
def test_a_bad_field_on_one_rank(value, cause, stage):
    sim = film()
    sim.add_term("own", lambda m, t: value if sim.rank == sim.ranks - 1 else 0 * m)
    with pytest.raises(midspin.InputError, match=cause):
        sim.stage(**stage)
    assert np.isfinite(sim.m).all()


@pytest.mark.parametrize("misuse",
                         [set_m([0, 0, 1]), set_material(alpha=1), lambda sim: sim.relax(), midspin.Simulation.close,
                          lambda sim: sim.run(**RUN, until=lambda sim: True)])
def test_a_callback_cannot_change_the_simulation(misuse):
    sim = film()
    with pytest.raises(midspin.InputError, match="monitor|while"):
        sim.run(**RUN, until=misuse)
    sim.add_term("own", lambda m, t: misuse(sim))
    with pytest.raises(midspin.InputError, match="term|while"):
        sim.run(**RUN)


def test_a_failed_solve_keeps_the_last_good_state():
    sim = film()
    energy = sim.measure("E_total")
    with pytest.raises(midspin.SolveError, match="max_iterations"):
        sim.relax(max_iterations=2)
    assert sim.last_stage["outcome"] == "failed" and sim.measure("E_total") < energy
    with pytest.raises(midspin.SolveError):
        sim.run(duration=1e-3, dt=1e-3, B=[0, 0, 10])
    with pytest.raises(midspin.InputError, match="finite"):
        sim.run(duration=1e-11, dt=1e-12, B=["sqrt(5e-12 - t_stage)", 0, 0])
    sim.relax()
    assert sim.measure("max_torque") < 0.01


def test_slips_that_python_would_let_pass():
    sim = film()
    with pytest.raises(AttributeError, match="material"):
        sim.alpha = 0.5
    for mapping in sim.table, sim.material:
        with pytest.raises(midspin.InputError, match="absent"):
            mapping["absent"]
        assert mapping.get("absent") is None
    with pytest.raises(midspin.OutputError):
        sim.save("/proc/absent")
    sim.close()
    with pytest.raises(midspin.InputError, match="closed"):
        sim.relax()
