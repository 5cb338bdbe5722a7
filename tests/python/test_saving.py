"""save and restore."""
import numpy as np
import pytest
from program import ROOT
from samples import CELLS, FILM, film, random_state

import midspin

PATTERN = 0.05 * random_state(5)
HISTORIES = {
    "nothing": lambda sim: None,
    "relaxed": lambda sim: sim.relax(B=[0, 0.1, 0]),
    "fixed": lambda sim: sim.run(duration=2e-12, dt=2e-13, B=PATTERN, material={"Ms": 9e5}),
    "adaptive": lambda sim: sim.run(duration=5e-12, B=[0, 0.1, 0]),
    "noisy": lambda sim: sim.run(duration=2e-12, dt=2e-13, temperature=100),
    "swept": lambda sim: sim.sweep(B_from=[0, 0, 0], B_to=[0, 0.1, 0], steps=2),
    "changed after": lambda sim: (sim.run(duration=2e-12, dt=2e-13, material={"A": 2e-11}),
                                  sim.material.update(Ku2=1e4)),
    "own stages": lambda sim: sim.run_stages(),
    "vacuum": lambda sim: sim.material.update(Ms="8e5 * (x > 9e-9)"),
}
NEXT = [{"dt": 2e-13}, {}, {"dt": 2e-13, "temperature": 50}]


def sample(**keys):
    return film(regions=[{"name": "edge", "where": "x < 9e-9"}],
                stages=[{"type": "run", "duration": 1e-12, "dt": 2e-13}], **keys)


def change(sim):
    sim.material.update(Ku1=1e5, Ku_axis=random_state(4), alpha=0.3)
    sim.material["alpha"] = np.linspace(0.1, 0.2, np.prod(CELLS)).reshape(CELLS)
    sim.regions["edge"]["A"] = "2e-11 + 1e-4 * y"


@pytest.mark.parametrize("keys", NEXT)
@pytest.mark.parametrize("history", HISTORIES)
def test_a_restored_simulation_goes_on_with_the_same_bits(folder, history, keys):
    sim, other = sample(), sample(initial="random")
    change(sim)
    HISTORIES[history](sim)
    sim.save(folder)
    other.material.update(D_bulk=1e-3, Ms="8e5 * (y > 6e-9)")
    other.run(duration=1e-13)
    other.restore(folder)
    assert other.t == sim.t and other.measure("E_total") == pytest.approx(sim.measure("E_total"), rel=1e-6, abs=0)
    for each in sim, other:
        each.run(duration=2e-12, B=[0, 0.1, 0], **keys)
    assert np.array_equal(other.m,
                          sim.m) and other.last_stage["newton_iterations"] == sim.last_stage["newton_iterations"]


def test_saving_changes_no_bit_and_any_ranks_can_restore(folder, world):
    from mpi4py import MPI
    sim, plain = sample(), sample()
    for each in sim, plain:
        change(each)
        each.run(duration=2e-12, dt=2e-13)
    sim.save(folder)
    alone = sample(comm=MPI.COMM_SELF)
    alone.restore(folder)
    assert np.array_equal(alone.m, sim.m) and np.array_equal(alone.field("alpha"), sim.field("alpha"))
    for each in sim, plain, alone:
        each.run(duration=2e-12, dt=2e-13)
    assert np.array_equal(sim.m, plain.m)
    np.testing.assert_allclose(alone.m, sim.m, atol=1e-6)


def test_another_sample_is_refused(folder):
    sim = film(output=folder / "out")
    sim.add_term("own", lambda m, t: 0 * m)
    sim.save(folder / "saved")
    with pytest.raises(midspin.InputError, match="is an output directory"):
        sim.save(folder / "out")
    for other, cause in (film(), "added terms were own"), (film(material={**FILM["material"], "A": 1e-11}),
                                                           "material.A"):
        with pytest.raises(midspin.InputError, match=cause):
            other.restore(folder / "saved")


@pytest.mark.parametrize("version", ["format_1", "version_0.2"])
def test_a_checkpoint_of_the_program_gives_its_state(version):
    h5py = pytest.importorskip("h5py")
    case = ROOT / "tests/restart" / version
    sim = midspin.Simulation.from_file(case / "problem.yaml")
    sim.restore(case / "stopped")
    with h5py.File(case / "stopped/checkpoint.h5", locking=False) as file:
        assert sim.t == file["t"][()]
        assert np.array_equal(sim.m, file["m"][()].reshape(sim.m.transpose(2, 1, 0, 3).shape).transpose(2, 1, 0, 3))


def test_the_stored_sample_of_format_1_opens():
    """tests/restart/live_1/make.py made it."""
    sim = midspin.Simulation.from_file(ROOT / "tests/restart/live_1/problem.yaml")
    sim.restore(ROOT / "tests/restart/live_1/saved")
    np.testing.assert_allclose(sim.field("alpha")[:, 0, 0], [0.1, 0.2, 0.3, 0.4])
    assert sim.t == 1e-11 and sim.regions["end"]["gamma"] == 1e5 and sim.measure("Bz") == pytest.approx(0.3)
    sim.run(duration=1e-11, dt=1e-13, B=[0, 0, 0.3])
    alpha, gamma = np.array([0.1, 0.2, 0.3, 0.4]), np.array([2.211e5] * 3 + [1e5])
    np.testing.assert_allclose(sim.m[:, 0, 0, 2],
                               np.tanh(alpha * gamma * 0.3 / (4e-7 * np.pi) * 2e-11 / (1 + alpha**2)), atol=1e-5)
