"""muMAG standard problem 3: the size of a cube at which its flower and vortex states have the same energy.

The published results lie between 8.45 and 8.52 exchange lengths. The argument is the number of cells along an edge.
"""
import math
import sys

from scipy.optimize import brentq

import midspin

Ms, A = 8e5, 1.3e-11
Km = 4e-7 * math.pi * Ms**2 / 2
cells = int(sys.argv[1]) if len(sys.argv) > 1 else 16


def vortex_less_flower(size: float) -> float:
    """In units of Km V, for an edge of so many exchange lengths."""
    edge = size * math.sqrt(A / Km)
    with midspin.Simulation(mesh={"cells": [cells] * 3, "cell_size": [edge / cells] * 3}, initial=[0, 0, 1],
                            material={"Ms": Ms, "A": A, "Ku1": 0.1 * Km}) as sim:
        sim.relax()
        flower = sim.measure("E_total")
        sim.m = {"texture": "vortex", "axis": [1, 0, 0]}
        sim.relax()
        return (sim.measure("E_total") - flower) / (Km * edge**3)


print(f"The two energies are equal at L = {brentq(vortex_less_flower, 8, 9, xtol=1e-3):.3f} exchange lengths")
