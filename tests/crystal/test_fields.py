"""Fields and energies of lattices, against plain sums over bonds and dipoles."""
import program
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from reference import BOHR, MEV, MU0

A = 3e-10
CUBE = np.eye(3)
HEXAGON = np.array([[1, 0, 0], [1 / 2, 3**0.5 / 2, 0], [0, 0, 1]])
OBLIQUE = A * np.array([[1, 0.1, 0], [0.3, 1.2, 0.2], [-0.2, 0.1, 0.9]])
BASIS = np.array([[0.1, 0, 0], [0.5, 0.4, 0.7], [0.9, 0.6, 0.2]])
MOMENTS = np.array([2.2, 0.7, 5])
SITES = [{"name": "ABC"[k], "position": list(BASIS[k]), "moment": MOMENTS[k]} for k in range(3)]
BOND_TERMS = ["exchange", "dmi", "biquadratic"]

# Dimensions, vectors, basis, and for three shells the squared distance and the number of neighbours.
NAMED = {
    "chain": (1, CUBE, [[0, 0, 0]], {1: 2, 4: 2, 9: 2}),
    "square": (2, CUBE, [[0, 0, 0]], {1: 4, 2: 4, 4: 4}),
    "triangular": (2, HEXAGON, [[0, 0, 0]], {1: 6, 3: 6, 4: 6}),
    "honeycomb": (2, HEXAGON, [[0, 0, 0], [1 / 3, 1 / 3, 0]], {1 / 3: 3, 1: 6, 4 / 3: 3}),
    "kagome": (2, HEXAGON, [[0, 0, 0], [1 / 2, 0, 0], [0, 1 / 2, 0]], {1 / 4: 4, 3 / 4: 4, 1: 6}),
    "sc": (3, CUBE, [[0, 0, 0]], {1: 6, 2: 12, 3: 8}),
    "bcc": (3, CUBE, [[0, 0, 0], [1 / 2, 1 / 2, 1 / 2]], {3 / 4: 8, 1: 6, 2: 12}),
    "fcc": (3, CUBE, np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2, {1 / 2: 12, 1: 6, 3 / 2: 24}),
    "hcp": (3, HEXAGON * [1, 1, (8 / 3)**0.5], [[0, 0, 0], [1 / 3, 1 / 3, 1 / 2]], {1: 12, 2: 6, 8 / 3: 2}),
}


def evaluate(tmp_path, lattice, sites, terms, ranks=1):
    """Evaluates a random state. Returns it as the program holds it, with the result."""
    state = reference.random_state(lattice["cells"], sites)
    problem = {"lattice": lattice, "initial": reference.save_state(tmp_path / "m.ovf", state),
               "demag": "demag" in terms, "stages": [{"name": "s", "type": "evaluate"}],
               "output": {"fields": ["m"] + [f"H_{t}" for t in terms]}}
    result = program.run(problem, tmp_path / f"out{ranks}", ranks=ranks)
    held = result.field("s_m").reshape(state.shape)
    assert_allclose(held, state * held.any(-1, keepdims=True), atol=1e-15)
    return held, result


def check_term(result, term, state, energy, field, tolerance=1e-12):
    magnetic = state.any(-1)
    got = result.field(f"s_H_{term}").reshape(state.shape)
    assert_allclose(got[magnetic], field[magnetic], rtol=0, atol=tolerance * abs(field).max(), err_msg=term)
    assert_allclose(result.table()[f"E_{term}"], energy, rtol=100 * tolerance, err_msg=term)


def check_bonds(result, lattice, bonds, state, moments, terms=BOND_TERMS):
    energy, force = reference.bond_terms(lattice, bonds, state)
    for term in terms:
        check_term(result, term, state, energy[term] * MEV, force[term] / (MU0 * BOHR * np.reshape(moments, (-1, 1))))


@pytest.mark.parametrize("ranks", [1, 2, 4])
def test_two_sites_case(tmp_path, ranks):
    program.check_case("lattice_two_sites", tmp_path / "out", ranks=ranks)


@pytest.mark.parametrize("kind", NAMED)
def test_named_lattice(tmp_path, kind):
    dimensions, vectors, basis, shells = NAMED[kind]
    entries, bonds = [], []
    for shell, (square, neighbours) in enumerate(shells.items(), 1):
        entry = {"J": 7 - 3 * shell, "biquadratic": 0.3 * shell}
        entries += [{"shell": shell, **entry}, {"shell": shell, "D_bulk": 1 / shell, "D_interface": 0.4 * shell}]
        found = list(reference.shell_bonds(vectors, np.array(basis), square**0.5, dimensions))
        assert 2 * len(found) == neighbours * len(basis)
        bonds += [{**bond, **entry, "D": r / shell + 0.4 * shell * np.cross(r, [0, 0, 1])} for bond, r in found]
    lattice = reference.named_lattice(kind, [5, 4, 3], entries, periodic="xz")
    state, result = evaluate(tmp_path, lattice, len(basis), BOND_TERMS)
    check_bonds(result, lattice, bonds, state, 2)


def test_shells_between_named_sites(tmp_path):
    J = np.arange(9.0).reshape(3, 3)
    entries = [{"from": "Co", "to": "Fe", "shell": 1, "J": J.tolist()},
               {"from": "Fe", "to": "Fe", "shell": 1, "J": -2},
               {"from": "Fe", "to": "Fe", "offset": [0, -1, 0], "D": [0, 0, 1]}]
    lattice = {**reference.named_lattice("bcc", [3, 4, 5], entries),
               "sites": [{"name": "Fe", "moment": 2}, {"name": "Co", "moment": 1}]}
    basis = np.array(NAMED["bcc"][2])
    bonds = [{**bond, "J": J.T} for bond, _ in reference.shell_bonds(CUBE, basis, 0.75**0.5)]
    bonds += [{"from": 0, "to": 0, "offset": offset, "J": -2} for offset in np.eye(3, dtype=int)]
    bonds += [{**entries[2], "from": 0, "to": 0}]
    state, result = evaluate(tmp_path, lattice, 2, BOND_TERMS[:2])
    check_bonds(result, lattice, bonds, state, [2, 1], BOND_TERMS[:2])
    assert_allclose(result.table()["mx_Co"], state[..., 1, 0].mean())


@pytest.mark.parametrize("cells, periodic, ranks", [([6, 5, 4], "xy", 4), ([14, 1, 1], "xyz", 4), ([9, 2, 1], "yz", 2),
                                                    ([1, 2, 7], "xy", 1), ([300, 3, 2], "z", 1)])
def test_long_bonds_of_every_kind(tmp_path, cells, periodic, ranks):
    """The bonds reach past whole ranks, and more than once around short periodic axes."""
    rng = np.random.default_rng(3)
    bonds = [{"from": k % 3, "to": k // 3 % 3, "offset": [k % 6, *rng.integers(-2, 3, 2).tolist()],
              "J": rng.normal(size=(3, 3)).tolist() if k % 2 else rng.normal(), "D": rng.normal(size=3).tolist(),
              "biquadratic": rng.normal()} for k in range(1, 18)]
    lattice = {"cells": cells, "periodic": list(periodic), "vectors": OBLIQUE.tolist(), "sites": SITES,
               "vacancies": 0.1,
               "bonds": [{**bond, "from": "ABC"[bond["from"]], "to": "ABC"[bond["to"]]} for bond in bonds]}
    state, result = evaluate(tmp_path, lattice, 3, BOND_TERMS, ranks)
    check_bonds(result, lattice, bonds, state, MOMENTS)


def test_anisotropy_shape_and_vacancies(tmp_path):
    K, axes = np.array([[0.5], [0], [-0.2]]), np.array([[0, 0.6, 0.8], [0, 0, 1], [1, 0, 0]])
    lattice = {"cells": [12, 11, 10], "vectors": OBLIQUE.tolist(), "vacancies": 0.2, "shape": "x + y < 4.01e-9",
               "sites": [{**site, "K": K[k, 0], "K_axis": list(3 * axes[k])} for k, site in enumerate(SITES)]}
    state, result = evaluate(tmp_path, lattice, 3, ["uniaxial"])
    along = np.sum(state * axes, axis=-1, keepdims=True)
    field = 2 * K * along * axes / (MU0 * BOHR * MOMENTS[:, None])
    check_term(result, "uniaxial", state, -np.sum(K * along**2) * MEV, field)

    magnetic = state.any(-1)
    inside = reference.positions(lattice["cells"], OBLIQUE, BASIS) @ [1, 1, 0] < 4.01e-9
    assert not magnetic[~inside].any()
    assert abs(magnetic[inside].mean() - 0.8) < 4 * (0.16 / inside.sum())**0.5
    assert np.array_equal(evaluate(tmp_path, lattice, 3, ["uniaxial"], ranks=4)[0], state)


@pytest.mark.parametrize("cells, ranks", [([5, 4, 3], 1), ([5, 4, 3], 4), ([7, 6, 1], 2)])
def test_dipolar_field(tmp_path, cells, ranks):
    lattice = {"cells": cells, "vectors": OBLIQUE.tolist(), "sites": SITES, "vacancies": 0.1}
    state, result = evaluate(tmp_path, lattice, 3, ["demag"], ranks)
    moments = state * MOMENTS[:, None] * BOHR * MEV
    places = reference.positions(cells, OBLIQUE, BASIS)
    field = reference.dipolar_field(places.reshape(-1, 3), moments.reshape(-1, 3)).reshape(state.shape)
    check_term(result, "demag", state, -MU0 / 2 * np.sum(moments * field), field)


def test_bad_bond_stops_all_ranks_with_one_message(tmp_path):
    bond = {"from": "A", "to": "A", "offset": [1, 0, 0], "J": 1}
    problem = {"lattice": reference.named_lattice("sc", [4, 4, 4], [bond, bond]), "stages": [{"type": "evaluate"}]}
    message = program.run(problem, tmp_path / "out", ranks=2, status=2).error()
    assert "lattice.bonds" in message and "given twice" in message
