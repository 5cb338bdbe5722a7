"""Terms written in Python."""
import numpy as np
import pytest
from samples import CELL, FILM, GAMMA, MS, MU0, film, mean, precession, spins

K, AXIS = 4e5, np.array([1, 2, 2]) / 3
SHAPED = {**FILM["mesh"], "shape": "x > 6e-9 || y > 6e-9"}


def field(m, t):
    return 2 * K / (MU0 * MS) * (m @ AXIS)[..., None] * AXIS


def density(m, t):
    return K * (1 - (m @ AXIS) ** 2)


def total(m, t):
    return density(m, t)[m.any(-1)].sum() * CELL**3


@pytest.mark.parametrize("keys, options",
                         [({"dt": 2e-13}, "-snes_atol 1e-11"), ({"dt": 2e-13}, "-ksp_type gmres -snes_atol 1e-11"),
                          ({"dt": 2e-13, "method": "gauss_4"}, "-ksp_type gmres -snes_atol 1e-11"),
                          ({"dt": 5e-14, "method": "rk4"}, ""), ({"accuracy": 1e-6}, "")])
@pytest.mark.parametrize("more", [{"energy": total}, {"energy": density, "derivative": lambda m, v, t: field(v, t)}])
def test_it_matches_the_built_in_anisotropy(keys, options, more):
    own = film(mesh=SHAPED, options=options)
    own.add_term("easy", field, **more)
    built_in = film(mesh=SHAPED, options=options, material={**FILM["material"], "Ku1": K, "Ku_axis": AXIS})
    for sim in own, built_in:
        sim.run(duration=2e-12, **keys)
    np.testing.assert_allclose(own.m, built_in.m, rtol=0, atol=1e-8 if "dt" in keys else 1e-6)
    assert own.table["E_easy"] == pytest.approx(built_in.table["E_uniaxial"], rel=1e-6, abs=0)
    assert own.measure("E_total") == pytest.approx(built_in.measure("E_total"), rel=1e-6, abs=0)
    np.testing.assert_allclose(own.field("H_easy"), built_in.field("H_uniaxial"), atol=1)


def test_a_relaxation_leaves_its_hard_axis():
    """Only the test of stability, and so the term's derivative, can see that."""
    sim = spins(initial=[2, -1, 0])
    sim.add_term("easy", field)
    sim.relax()
    np.testing.assert_allclose(abs(sim.m @ AXIS), 1, atol=1e-12)
    sim.remove_term("easy")
    assert not sim.field("H_eff").any() and "E_easy" not in sim.table


def test_each_rank_gets_its_own_box():
    sim = spins(0.1)
    B = 1e7 * sim.local_positions[..., :1] * [0, 0, 1]
    sim.add_term("gradient", lambda m, t: B / MU0)
    sim.run(duration=2e-11, accuracy=1e-5)
    np.testing.assert_allclose(sim.m, np.moveaxis(precession(0.1, 1e7 * sim.positions[..., 0], 2e-11), 0, -1),
                               atol=1e-5)


@pytest.mark.filterwarnings("ignore:.*over its bound")
@pytest.mark.parametrize("pulse, area", [(lambda t: np.exp(-((t - 1e-10) / 2e-12) ** 2), np.sqrt(np.pi) * 2e-12),
                                         (lambda t: float(1.003e-10 < t < 1.051e-10), 4.8e-12)])
def test_a_pulse_after_a_long_rest_is_seen_at_the_defaults(pulse, area):
    sim = spins()
    sim.add_term("pulse", lambda m, t: [0, 0, 1e6 * pulse(t)])
    sim.relax()
    sim.run(duration=2e-10)
    np.testing.assert_allclose(mean(sim), [np.cos(GAMMA * 1e6 * area), np.sin(GAMMA * 1e6 * area), 0], atol=0.01)


def test_a_stiff_term_is_solved_with_long_steps():
    sim = film()
    pinned = sim.local_positions[..., :1] < 6e-9
    sim.add_term("pin", lambda m, t: 1e8 * pinned * [0, 1, 0])
    sim.relax()
    before = sim.m
    sim.run(duration=1e-11, dt=1e-12)
    assert before[0, :, :, 1].min() > 0.999
    np.testing.assert_allclose(sim.m, before, atol=1e-6)
