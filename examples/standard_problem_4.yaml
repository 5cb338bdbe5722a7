# muMAG standard problem 4, field 1: a permalloy film, 500 x 125 x 3 nm, reverses from its S-state.
mesh:
  cells: [200, 50, 1]
  cell_size: [2.5e-9, 2.5e-9, 3e-9]  # m
material:
  Ms: 8e5                            # A/m
  A: 1.3e-11                         # J/m
  alpha: 0.02
initial: [1, 0.25, 0.1]
stages:
  - name: s_state
    type: relax
    max_torque: 0.01                 # A/m
  - name: switch
    type: run
    duration: 1e-9                   # s
    B: [-24.6e-3, 4.3e-3, 0]         # T; field 2 is [-35.5e-3, -6.3e-3, 0]
    table_every: 2e-12
