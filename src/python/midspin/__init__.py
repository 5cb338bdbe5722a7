"""Micromagnetics and atomistic spin dynamics, on one core or on many MPI ranks.

    import midspin

    sim = midspin.Simulation(mesh={"cells": [200, 50, 1], "cell_size": [2.5e-9, 2.5e-9, 3e-9]},
                             material={"Ms": 8e5, "A": 1.3e-11, "alpha": 0.02}, initial=[1, 0.25, 0.1])
    sim.relax()
    sim.run(duration=1e-9, B=[-24.6e-3, 4.3e-3, 0], until="mx < 0")
    print(sim.t)

Importing the package starts nothing. The first Simulation starts MPI and PETSc, unless something else has.
"""
from .errors import Error, InputError, MidspinWarning, OutputError, SolveError
from .material import Material
from .simulation import Simulation
from .table import Table

__all__ = ["Error", "InputError", "Material", "MidspinWarning", "OutputError", "Simulation", "SolveError", "Table"]


def __getattr__(name: str) -> str:
    if name != "__version__":
        raise AttributeError(f"module 'midspin' has no attribute '{name}'")
    from ._library import library
    return str(library().MidspinVersion().decode())
