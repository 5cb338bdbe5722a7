"""muMAG standard problem 4: a permalloy strip reverses in a field. OOMMF gives 138.50 ps."""
import midspin

sim = midspin.Simulation(mesh={"cells": [200, 50, 1], "cell_size": [2.5e-9, 2.5e-9, 3e-9]},
                         material={"Ms": 8e5, "A": 1.3e-11, "alpha": 0.02}, initial=[1, 0.25, 0.1])
sim.relax()
sim.run(duration=1e-9, B=[-24.6e-3, 4.3e-3, 0], until="mx < 0")
if sim.rank == 0:
    print(f"mx first crosses 0 at {sim.t * 1e12:.2f} ps")
