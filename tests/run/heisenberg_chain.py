"""A classical Heisenberg chain, whose exact energy is -J (coth K - 1 / K) a bond, with K = J / k T (Fisher, 1964)."""
import numpy as np
from program import run

BOLTZMANN, MEV = 1.380649e-23, 1.602176634e-22


def chain_bias(tmp_path, cases, sites=2048, duration=1.2e-11):
    """The error in the energy of a Heisenberg chain above its ground state, for each (k T / J, alpha, further keys)."""
    stages = [{"name": f"s{k}", "type": "run", "material": {"alpha": alpha}, "temperature": T * 10 * MEV / BOLTZMANN,
               "duration": duration, "average_after": duration / 4, **keys} for k, (T, alpha, keys) in enumerate(cases)]
    lattice = {"type": "sc", "constant": 3e-10, "cells": [sites, 1, 1], "periodic": ["x"], "sites": [{"moment": 2}],
               "bonds": [{"shell": 1, "J": 10}]}
    problem = {"lattice": lattice, "material": {"alpha": 1}, "initial": [0, 0, 1], "stages": stages}
    result = run(problem, tmp_path / "out")
    T = np.array([case[0] for case in cases])
    return (1 + result.table()["mean_E"][1::2] / (sites * 10 * MEV)) / (1 + T - 1 / np.tanh(1 / T)) - 1, result
