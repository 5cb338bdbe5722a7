# stopped/ holds this run, broken off in its last stage. make.sh made it.
mesh:
  cells: [5, 3, 2]
  cell_size: [4e-9, 4e-9, 3e-9]
material: {Ms: 8e5, A: 1.3e-11, alpha: 0.05}
initial: [1, 0.2, 0.1]
stages:
  - {name: rest, type: relax}
  - {name: kick, type: run, duration: 1.5e-12, dt: 5e-13, B: [0, 0.1, 0]}
  - {name: ring, type: run, duration: 2e-11, table_every: 2e-12, B: [0, 0, "0.01 * sin(2e11 * t)"], tolerance: 1e-7}
