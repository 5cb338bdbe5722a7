# The standard problem for ferromagnetic resonance (Baker et al., J. Magn. Magn. Mater. 421, 428, 2017), with no
# ring-down: the modes of a permalloy square, and its response to a uniform drive. The modes stage needs SLEPc.
constants: {Hx: 8e4 / sqrt(1.49), Hy: 0.7 * Hx}    # A/m
mesh:
  cells: [24, 24, 2]
  cell_size: [5e-9, 5e-9, 5e-9]    # m
material:
  Ms: 8e5                          # A/m
  A: 1.3e-11                       # J/m
  alpha: 0.008
  gamma: 2.210173e5                # m/(A s)
initial: [1, 0.7, 0]
stages:
  - {name: rest, type: relax, H: [Hx, Hy, 0]}
  - {name: lowest, type: modes, count: 10, H: [Hx, Hy, 0]}
  - name: chi
    type: response
    H: [Hx, Hy, 0]
    drive: [0, 1e-4, 0]            # T
    frequency_from: 5e9            # Hz
    frequency_to: 20e9
    steps: 300
