# Pulses of current shift a chiral wall along a racetrack, from one constriction to the next. The mesh follows the wall.
constants:
  pitch: 120e-9                        # m, between constrictions
  period: 2.5e-9                       # s, between pulses
  pulse: 0.75e-9                       # s
mesh:
  cells: [96, 20, 1]
  cell_size: [2.5e-9, 2.5e-9, 0.6e-9]  # m
  origin: [-120e-9, -25e-9, 0]
  shape: abs(y) < 20e-9 - 4e-9 * cos(2 * pi * x / pitch)
  edge_samples: 8
material:
  Ms: 7e5                              # A/m
  A: 1.5e-11                           # J/m
  Ku1: 7e5                             # J/m^3
  D_interface: 1.5e-3                  # J/m^2
  alpha: 0.5
initial: {texture: domain_wall, kind: neel, circulation: -1}
stages:
  - name: rest
    type: relax
  - name: shift
    type: run
    duration: 4 * period
    follow: domain_wall
    table_every: 5e-11                 # s
    snapshot_every: period
    spin_orbit:
      current_density: ["-5e11 * (mod(t, period) < pulse)", 0, 0]   # A/m^2
      damping_like: 0.15
