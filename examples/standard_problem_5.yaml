# muMAG standard problem 5: a current pushes a vortex off the middle of a permalloy square, 100 x 100 x 10 nm.
mesh:
  cells: [40, 40, 4]
  cell_size: [2.5e-9, 2.5e-9, 2.5e-9]  # m
  origin: [-50e-9, -50e-9, 0]
material:
  Ms: 8e5                              # A/m
  A: 1.3e-11                           # J/m
  alpha: 0.1
initial: [-y, x, 10e-9]
stages:
  - name: vortex
    type: relax
  - name: drive
    type: run
    duration: 2e-9                     # s; the core spirals in to its new place for some ns more
    table_every: 5e-12
    zhang_li:
      current_density: [9.974463e11, 0, 0]   # A/m^2; the spins drift at u = -72.17 m/s
      polarization: 1
      beta: 0.05
