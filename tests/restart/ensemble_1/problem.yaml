# stopped/ is this problem in format 1 of ensemble.json, stopped in its first member with -wall_limit 1e-9.
# Never write it again: it stands for what users have stored.
mesh: {cells: [5, 3, 1], cell_size: [3e-9, 3e-9, 3e-9]}
material: {Ms: 8e5}
demag: false
stages:
  - {name: go, type: run, duration: 2e-11, dt: 1e-13, B: [0, 0, 0.1]}
ensemble:
  vary: {material_alpha: [0.1, 0.5]}
