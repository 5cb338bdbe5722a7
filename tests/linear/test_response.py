"""The linear response against exact answers, a dense solve and a driven run."""
import numpy as np
import pytest
from dense import chain, hertz, mean_motion, simulation, warns
from program import GAMMA, MU0, PERMALLOY
from samples import patchwork

import midspin


def moment(alpha):
    return simulation(mesh={"cells": [1, 1, 1], "cell_size": [5e-9] * 3}, material={**PERMALLOY, "alpha": alpha},
                      demag=False, initial=[0, 0, 1])


@pytest.mark.parametrize("alpha", [0, 1e-3, 0.5])
def test_one_moment(alpha):
    response = moment(alpha).response(B=[0, 0, 0.2], drive=[1e-4, 0, 0], frequency_from=0, frequency_to=1e10, steps=50)
    np.testing.assert_allclose(response["frequency"], np.linspace(0, 1e10, 51))
    omega, push = 2 * np.pi * response["frequency"], GAMMA * 1e-4 / MU0
    v = GAMMA * 0.2 / MU0 - 1j * alpha * omega
    exact = np.stack([v, 1j * omega, 0 * v], -1) * (push / (v**2 - omega**2))[:, None]
    np.testing.assert_allclose(mean_motion(response), exact, rtol=1e-7, atol=1e-12)
    lost = alpha * MU0 * PERMALLOY["Ms"] * 125e-27 / GAMMA * omega**2 * (abs(exact)**2).sum(-1) / 2
    np.testing.assert_allclose(response["power"], lost, rtol=1e-5, atol=1e-24)


def test_a_local_drive_on_a_patchwork_of_terms():
    sim, B, dense = patchwork()
    x, y, _ = np.moveaxis(sim.positions, -1, 0)
    drive = 1e-4 * np.stack([0 * x, x < 1.6e-8, y * 1e7], -1)
    response = sim.response(B=B, drive=[0, "1e-4 * (x < 1.6e-8)", "1e3 * y"], frequency_from=4e10, frequency_to=2e9,
                            steps=190, profile_every=95)
    Ms = sim.field("Ms")
    for row in range(0, 191, 19):
        motion = dense.motion(drive, response["frequency"][row])
        mean = np.tensordot(Ms, motion, 3) / Ms.sum()
        np.testing.assert_allclose(mean_motion(response)[row], mean, rtol=0, atol=1e-5 * abs(mean).max())
        if row % 95 == 0:
            np.testing.assert_allclose(response.profile(row), motion, rtol=0, atol=1e-5 * abs(motion).max())
    assert response.summary["steps"] < 191, "it takes fewer solves than there are frequencies"


def test_a_wave_on_a_chain_with_a_zero_mode():
    q, alpha = 2 * np.pi * 3 / (100 * 3e-10), 0.01
    resonance = hertz(20) * (1 - np.cos(q * 3e-10))
    sim = chain(100, 10, alpha=alpha)
    wave = np.cos(q * sim.positions[..., 0])
    response = sim.response(drive=wave[..., None] * [1e-3, 0, 0], frequency_from=0.9 * resonance,
                            frequency_to=1.1 * resonance, steps=4, profile_every=1)
    for row, f in enumerate(response["frequency"]):
        v = resonance - 1j * alpha * f
        exact = GAMMA * 1e-3 / (2 * np.pi * MU0) * v / (v**2 - f**2)
        np.testing.assert_allclose(response.profile(row)[..., 0], exact * wave, rtol=0, atol=1e-6 * abs(exact))


@pytest.mark.filterwarnings("ignore:.*was not tested")
def test_a_driven_run_under_a_current():
    sim = simulation(mesh={"cells": [6, 4, 1], "cell_size": [5e-9] * 3}, material={**PERMALLOY, "alpha": 0.1},
                     initial=[1, 0, 0])
    keys, f = {"spin_orbit": {"current_density": [0, 3e11, 0], "damping_like": 0.3}}, 1e10
    sim.relax(B=[0.1, 0, 0])
    sim.run(B=[0.1, 0, 0], duration=3e-9, dt=1e-12, accuracy=1, **keys)
    rest = np.array([sim.measure(f"m{axis}") for axis in "xyz"])
    response = sim.response(B=[0.1, 0, 0], drive=[0, 1e-6, 0], frequency_from=f, frequency_to=f, steps=1, **keys)
    sim.table.clear()
    sim.run(B=[0.1, f"1e-6 * cos(2 * pi * {f} * t_stage)", 0], duration=2e-9, table_every=2.5e-11, dt=1e-12,
            method="gauss_4", **keys)
    quarters = np.stack([sim.table[f"m{axis}"][-5:-3] for axis in "xyz"], -1) - rest
    expected = mean_motion(response)[0]
    np.testing.assert_allclose(quarters[0] + 1j * quarters[1], expected, rtol=0, atol=2e-4 * abs(expected).max())


def test_an_undamped_resonance_fails_and_keeps_the_other_rows():
    sim, resonance = moment(0), GAMMA * 0.2 / (2 * np.pi * MU0)
    with pytest.raises(midspin.SolveError, match="undamped mode"):
        sim.response(B=[0, 0, 0.2], drive=[1e-4, 0, 0], frequency_from=0, frequency_to=2 * resonance, steps=4)
    np.testing.assert_allclose(sim.result("response")["frequency"] / resonance, [0, 0.5, 1.5, 2])


def test_bad_states_and_idle_drives_get_a_message():
    sim, keys = moment(0.01), {"frequency_from": 1e9, "frequency_to": 2e9, "steps": 2}
    with pytest.raises(midspin.InputError, match="not at equilibrium"):
        sim.response(B=[0.1, 0, 0], drive=[0, 1e-4, 0], **keys)
    with pytest.raises(midspin.InputError, match="unstable"):
        sim.response(B=[0, 0, -0.1], drive=[0, 1e-4, 0], **keys)
    with warns(sim, "moves nothing"):
        assert not mean_motion(sim.response(B=[0, 0, 0.1], drive=[0, 0, 1e-4], **keys)).any()
