# An ensemble: the time that a particle takes to reverse in a field, for five values of the damping.
mesh: {cells: [1, 1, 1], cell_size: [5e-9, 5e-9, 5e-9]}
material: {Ms: 8e5, alpha: 0.1}
demag: false
initial: [0.1, 0, 1]
stages:
  - {name: reverse, type: run, duration: 1e-8, B: [0, 0, -0.1], until: mz < 0}
ensemble:
  vary:
    material_alpha: [0.1, 0.3, 1, 3, 10]
