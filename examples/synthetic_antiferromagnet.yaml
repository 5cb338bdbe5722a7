# Two layers with antiferromagnetic exchange flop and then saturate, in a field along their easy axis.
mesh:
  cells: [8, 8, 2]
  cell_size: [5e-9, 5e-9, 2e-9]        # m
  periodic: [x, y]
material:
  Ms: 1e6                              # A/m
  A: 1.5e-11                           # J/m
  Ku1: 1e4                             # J/m^3
  Ku_axis: x
regions:
  - {name: bottom, where: z < 2e-9, initial: x}
  - {name: top, where: z > 2e-9, initial: -x}
interfaces:
  - {between: [bottom, top], A: -2e-13}   # J/m; as an energy an area, 2 A / dz = -0.2 mJ/m^2
stages:
  - {name: up, type: sweep, B_from: [0, 0, 0], B_to: [0.22, 0, 0], steps: 220}
