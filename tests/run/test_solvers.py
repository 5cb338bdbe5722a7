"""Rank counts and PETSc's options change how a step is solved, and not its result."""
import re

import numpy as np
import pytest
from program import run
from problems import film

TIGHT = ("-snes_atol", 1e-11)
PROBLEM = film(cells=(13, 7, 3), duration=5e-12)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return run(PROBLEM, tmp_path_factory.mktemp("reference") / "out", "-snes_atol", 0).field("run_m")


@pytest.mark.parametrize("options, ranks", [
    ("", 2), ("", 3), ("", 5),
    ("-snes_type newtonls -snes_linesearch_type bt", 1), ("-snes_type newtontr", 1),
    ("-snes_type newtontr -snes_mf_operator", 2), ("-snes_type newtontr -pc_type none", 1),
    ("-snes_type newtontrdc", 1),
    ("-snes_type nrichardson", 1), ("-snes_type anderson", 2), ("-snes_type ngmres", 1), ("-snes_type qn", 1),
    ("-snes_mf", 2), ("-snes_mf_operator", 1), ("-midpoint_full_jacobian", 2),
    ("-ksp_type bcgs", 1), ("-ksp_type fgmres", 1), ("-ksp_type gmres -pc_type none", 1), ("-ksp_type preonly", 1),
    ("-pc_type jacobi", 1), ("-pc_type bjacobi", 2), ("-pc_type asm -sub_pc_type lu", 3), ("-pc_type lu", 1),
    ("-pc_type redundant", 2), ("-pc_type gamg", 2)])
def test_same_result(tmp_path, reference, options, ranks):
    result = run(PROBLEM, tmp_path / "out", *TIGHT, *options.split(), ranks=ranks)
    assert result.stage()["split_steps"] == 0
    assert abs(result.field("run_m") - reference).max() < 1e-9


def test_lu_on_several_ranks_works_or_is_refused(tmp_path, reference):
    """PETSc has it only through another package, such as MUMPS."""
    result = run(PROBLEM, tmp_path / "out", *TIGHT, "-pc_type", "lu", ranks=2, status=None)
    if result.status:
        assert result.status == 2 and "factorization type LU" in result.error()
    else:
        assert abs(result.field("run_m") - reference).max() < 1e-9


def test_default_tolerance(tmp_path, reference):
    difference = run(PROBLEM, tmp_path / "out", ranks=2).field("run_m") - reference
    assert np.sqrt((difference**2).sum(-1).mean()) < 10 * 2e-7


def test_assembled_matrix_is_the_jacobian(tmp_path):
    """With its exact inverse as the preconditioner, GMRES needs one iteration."""
    options = ("-pc_type", "redundant", "-ksp_rtol", 1e-9, "-snes_max_it", 1, "-snes_convergence_test", "skip")
    stage = run(PROBLEM, tmp_path / "out", *options, "-mesh_periodic", "x", ranks=2).stage()
    assert stage["linear_iterations"] == stage["newton_iterations"] == stage["steps"]


def test_monitors_views_and_events(tmp_path):
    options = ("-snes_monitor", "-ksp_monitor", "-snes_view", "-snes_converged_reason", "-log_view", *TIGHT)
    text = run(PROBLEM, tmp_path / "out", *options).stdout
    for expected in ("KSP Residual norm", "type: newtonls", "Chebyshev", "FieldEvaluate", "Sweep", "Demag"):
        assert expected in text
    last_norms = re.findall(r"SNES Function norm (\S+)\s+Nonlinear solve converged", text)
    assert len(last_norms) == 10 and max(map(float, last_norms)) < 1e-11


def test_petsc_can_trace_memory(tmp_path):
    assert "Malloc" in run(PROBLEM, tmp_path / "out", "-log_view", "-log_view_memory").stdout


def test_rough_state_is_solved_by_splitting(tmp_path):
    problem = {**film(alpha=0.5, duration=1e-11, dt=2e-12), "initial": "random"}
    result = run(problem, tmp_path / "out", ranks=2)
    energy = result.table()["E_total"]
    assert result.stage()["split_steps"] > 0 and "were split" in result.stderr
    assert result.stage()["steps"] == 5 and energy[-1] < energy[0] / 3
    assert abs(np.linalg.norm(result.field("run_m"), axis=-1) - 1).max() < 1e-14
