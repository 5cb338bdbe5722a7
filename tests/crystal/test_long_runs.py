"""The Curie temperature, and the energy over a million undamped steps."""
import program
import numpy as np
import pytest
import reference
from reference import BOLTZMANN, MEV


def scaled_order(tmp_path, side, J, temperatures):
    """The logarithm of <m^2> L^(1 + eta), with eta = 0.038 for Heisenberg spins in three dimensions."""
    stage = {"type": "sweep", "temperature_from": temperatures[0], "temperature_to": temperatures[1], "steps": 1,
             "duration": 3e-10, "average_after": 1e-11, "dt": 1e-15}
    problem = {"lattice": reference.named_lattice("sc", [side] * 3, [{"shell": 1, "J": J}]), "material": {"alpha": 1},
               "initial": [0, 0, 1], "stages": [stage]}
    return np.log(program.run(problem, tmp_path / f"side{side}").table()["mean_m2"] * side**1.038)


def test_curie_temperature(tmp_path):
    """At Tc, 1.443 J / k in the literature, the scaled order is the same for every size. This crossing is steeper than
    that of the Binder cumulant, so a short run finds it."""
    J = 10
    temperatures = np.array([1.39, 1.5]) * J / BOLTZMANN
    small, large = (scaled_order(tmp_path, side, J, temperatures) for side in (4, 8))
    crossing = np.interp(0, small - large, temperatures, left=np.nan, right=np.nan) * BOLTZMANN / J
    print("k Tc / J =", crossing)
    assert crossing == pytest.approx(1.443, rel=0.02)


def test_no_energy_drift(tmp_path):
    """The energy wanders in a band. A line fitted to it rises by less than half its scatter over the run."""
    lattice = reference.named_lattice("sc", [4, 4, 4], [{"shell": 1, "J": 10, "D_bulk": 1}], K=0.5, K_axis=[0, 0, 1])
    problem = {"lattice": lattice, "material": {"alpha": 0}, "initial": "random",
               "stages": [{"type": "run", "duration": 1e-9, "dt": 1e-15, "table_every": 1e-12}]}
    result = program.run(problem, tmp_path / "out")
    assert (result.stage()["steps"], result.stage()["split_steps"]) == (10**6, 0)
    energy = result.table()["E_total"] / (64 * MEV)
    drift = np.polyfit(np.linspace(0, 1, len(energy)), energy, 1)[0]
    print("meV a spin: drift", drift, "band", np.ptp(energy))
    assert abs(drift) < 0.5 * energy.std()
    assert np.ptp(energy) < 0.01
