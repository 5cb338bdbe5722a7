# A current through a fixed layer reverses a permalloy free layer, 160 x 80 x 5 nm.
constants:
  current: -6e-3                       # A; a negative one turns m away from the polariser
  angle: 20 * pi / 180                 # of the polariser, from x
mesh:
  cells: [64, 32, 1]
  cell_size: [2.5e-9, 2.5e-9, 5e-9]    # m
material:
  Ms: 8e5                              # A/m
  A: 1.3e-11                           # J/m
  alpha: 0.01
initial: [1, 0.1, 0]
stages:
  - name: switch
    type: run
    duration: 1e-9                     # s
    table_every: 2e-12
    slonczewski:
      current_density: current / (160e-9 * 80e-9)
      polarizer: [cos(angle), sin(angle), 0]
      polarization: 0.5669
      lambda: 2
      secondary_epsilon: 1
