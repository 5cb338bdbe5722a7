# A current drives a Neel skyrmion through a periodic cobalt film. Since beta is not alpha, it also drifts sideways.
constants:
  Ms: 5.8e5                            # A/m
  u: 100                               # m/s: the drift of the spins along x, against the current
  mu_B_over_e: 5.7883818e-5            # m^2/s
mesh:
  cells: [64, 64, 1]
  cell_size: [1e-9, 1e-9, 0.4e-9]      # m
  periodic: [x, y]
material:
  Ms: Ms
  A: 1.5e-11                           # J/m
  D_interface: 3.2e-3                  # J/m^2
  Ku1: 8e5 - mu0 * Ms^2 / 2            # J/m^3; in so thin a film, demag only lowers the anisotropy
  alpha: 0.3
demag: false
initial: {texture: skyrmion, polarity: -1, radius: 10e-9, width: 5e-9}
stages:
  - name: skyrmion
    type: relax
  - name: drive
    type: run
    duration: 5e-10                    # s
    snapshot_every: 5e-11
    zhang_li:
      current_density: [-u * Ms / mu_B_over_e, 0, 0]   # A/m^2
      beta: 0.6
output:
  png: true
