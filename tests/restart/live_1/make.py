"""How saved/ was made. It is a sample of its format, so it is never made again."""
import numpy as np

import midspin

sim = midspin.Simulation.from_file("problem.yaml")
sim.material["alpha"] = np.reshape([0.1, 0.2, 0.3, 0.4], (4, 1, 1))
sim.regions["end"]["gamma"] = 1e5
sim.run(duration=1e-11, dt=1e-13, B=[0, 0, 0.3])
sim.save("saved")
