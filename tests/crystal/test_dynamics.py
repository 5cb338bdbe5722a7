"""Magnons against linear spin-wave theory, and the solver on states that are not smooth."""
import program
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from reference import BOHR, BOLTZMANN, GAMMA

HERTZ = GAMMA / (2 * np.pi * 2 * BOHR)  # of 1 meV, on a moment of 2 Bohr magnetons


def magnon_peaks(tmp_path, body, ground, path, ranks, **stage):
    """Lets a little noise on the ground state ring. Returns each q and the frequency of its highest peak."""
    state = ground + 0.01 * reference.random_state(body.get("lattice", body.get("mesh"))["cells"], len(ground))
    stage = {"name": "s", "type": "run", "duration": 8e-12, "dt": 2e-15, **stage,
             "structure_factor": {"path": path, "points": 6, "every": 2e-14}}
    problem = {"material": {"alpha": 0}, **body, "stages": [stage],
               "initial": reference.save_state(tmp_path / "m.ovf", state)}
    table = program.read_table(program.run(problem, tmp_path / "out", ranks=ranks).out / "s_structure_factor.tsv")
    table = {name: column.reshape(6 * len(path) - 5, -1) for name, column in table.items()}
    frequency, peaks = table["frequency"][0], []
    for S in table["S"]:
        near = slice(S.argmax() - 2, S.argmax() + 3)
        peaks.append(np.average(frequency[near], weights=S[near]))
    return [2 * np.pi * table[name][:, 0] for name in ("qx", "qy", "qz")], np.array(peaks)


@pytest.mark.parametrize("on_mesh", [False, True])
def test_ferromagnet_magnons(tmp_path, on_mesh):
    """DMI makes q and -q differ, which fixes the sign of q in S."""
    J, D, B = 5, 1, 40
    body = {"lattice": reference.named_lattice("sc", [12, 6, 2], [{"shell": 1, "J": J, "D_bulk": D}])}
    if on_mesh:
        body = reference.matching_mesh(body["lattice"], alpha=0)
    q, peaks = magnon_peaks(tmp_path, body, np.array([[1, 0, 0]]), [[-0.5, 0, 0], [0, 0, 0], [0.5, 1, 0]], 1,
                            B=[B, 0, 0])
    theory = HERTZ * (2 * J * (2 - np.cos(q[0]) - np.cos(q[1])) + 2 * D * np.sin(q[0]) + 2 * BOHR * B)
    print("largest error", abs(peaks / theory - 1).max())
    assert_allclose(peaks, theory, rtol=0.01)


def test_antiferromagnet_magnons(tmp_path):
    J, K = 10, 0.5
    lattice = reference.named_lattice("honeycomb", [12, 12, 1], [{"shell": 1, "J": -J}], K=K, K_axis=[0, 0, 1])
    q, peaks = magnon_peaks(tmp_path, {"lattice": lattice}, np.array([[0, 0, 1], [0, 0, -1]]),
                            [[0.5, 0, 0], [0, 0, 0], [1, 0.5, 0]], 2)
    theory = HERTZ * np.sqrt((3 * J + 2 * K)**2 - abs(J * (1 + np.exp(1j * q[0]) + np.exp(1j * q[1])))**2)
    print("largest error", abs(peaks / theory - 1).max())
    assert_allclose(peaks, theory, rtol=0.01)


def test_spectrum_of_a_resumed_run(tmp_path):
    example, name = program.EXAMPLES / "antiferromagnet_magnons.yaml", "ring_structure_factor.tsv"
    options = ["-lattice_cells", "8,8,1", "-stage_warm_duration", 2e-13, "-stage_ring_structure_factor_window", 16]
    options += ["-stage_ring_dt", 2e-15]  # a chosen step would follow the duration
    unbroken = program.run(example, tmp_path / "unbroken", *options, "-stage_ring_duration", 2e-12)
    program.run(example, tmp_path / "out", *options, "-stage_ring_duration", 1.2e-12)
    resumed = program.run(example, tmp_path / "out", *options, "-stage_ring_duration", 2e-12, "-resume")
    assert (resumed.out / name).read_bytes() == (unbroken.out / name).read_bytes()


@pytest.mark.parametrize("kind, cells, bond", [
    ("triangular", [12, 12, 1], {"J": -10}),
    ("kagome", [8, 8, 1], {"J": -10, "D_interface": 2, "biquadratic": 3}),
    ("fcc", [4, 4, 4], {"J": [[-5, 1, 0], [1, -5, 0], [0, 0, -6]]}),
    ("bcc", [4, 4, 4], {"J": 8}),
])
def test_rough_states_need_no_split_steps(tmp_path, kind, cells, bond):
    """At 5 fs the fastest mode turns by about one radian a step."""
    run = {"type": "run", "duration": 5e-13, "dt": 5e-15}
    problem = {"lattice": reference.named_lattice(kind, cells, [{"shell": 1, **bond}]), "initial": "random",
               "material": {"alpha": 0.1},
               "stages": [{"name": "free", **run, "material": {"alpha": 0}},
                          {"name": "hot", **run, "temperature": 1000},
                          {"name": "quench", **run, "material": {"alpha": 1}}]}
    stages = program.run(problem, tmp_path / "out").summary()["stages"]
    assert [(stage["steps"], stage["split_steps"]) for stage in stages] == [(100, 0)] * 3


def test_chain_in_equilibrium(tmp_path):
    """Fisher's exact result for an open chain: <s_i.s_j> = coth(K) - 1/K with K = J / kT, whatever the moments."""
    J, T, bonds = -10, 60, 1999
    lattice = reference.named_lattice("chain", [1000, 1, 1], [{"shell": 1, "J": J}], periodic="")
    lattice["sites"] = [{"name": "A", "moment": 1.5}, {"name": "B", "moment": 3, "position": [0.5, 0, 0]}]
    stage = {"type": "run", "duration": 4e-12, "dt": 2e-15, "temperature": T, "average_after": 5e-13}
    problem = {"lattice": lattice, "material": {"alpha": 0.5}, "initial": "random", "stages": [stage]}
    energy = program.run(problem, tmp_path / "out").table()["mean_E"][-1] / reference.MEV
    K = J / (BOLTZMANN * T)
    print("meV a bond", energy / bonds)
    assert energy / bonds == pytest.approx(-J * (1 / np.tanh(K) - 1 / K), rel=0.015)
