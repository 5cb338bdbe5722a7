"""The probability that heat and a field reverse a small particle within 1 ns, over many seeds.

Run it with mpirun. The ranks form groups, and each group takes its share of the seeds. The arguments are the number of
seeds, and the ranks in a group.
"""
import math
import sys

from mpi4py import MPI

import midspin

seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 200
group_size = int(sys.argv[2]) if len(sys.argv) > 2 else 1

world = MPI.COMM_WORLD
group, groups = world.rank // group_size, math.ceil(world.size / group_size)
comm = world.Split(group)

switched = 0
for seed in range(1 + group, seeds + 1, groups):
    with midspin.Simulation(comm=comm, seed=seed, mesh={"cells": [1, 1, 1], "cell_size": [5e-9] * 3}, demag=False,
                            material={"Ms": 8e5, "Ku1": 3e5, "alpha": 0.5}, initial=[0, 0, 1]) as sim:
        sim.run(duration=1e-9, B=[0, 0, -0.2], temperature=300, until="mz < -0.5")
        switched += sim.last_stage["outcome"] == "until"

total = world.allreduce(switched if comm.rank == 0 else 0)
if world.rank == 0:
    share = total / seeds
    print(f"{total} of {seeds} switched: a probability of {share:.2f} +- {math.sqrt(share * (1 - share) / seeds):.2f}")
