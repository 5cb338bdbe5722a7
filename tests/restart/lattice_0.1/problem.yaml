# stopped/ holds this run after one step. Version 0.1.0, which measured no charge on this lattice, made it with
# -wall_limit 1e-9. Never make it again.
lattice:
  type: honeycomb
  constant: 3e-10
  cells: [6, 6, 1]
  periodic: [x, y]
  sites: [{moment: 2}]
  bonds: [{shell: 1, J: 10}]
initial: {texture: skyrmion, polarity: 1}
stages:
  - {name: run, type: run, duration: 3e-15, dt: 1e-15, table_every: 1e-15}
petsc: {snes_atol: 1e-12}
