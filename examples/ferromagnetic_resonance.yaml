# The standard problem for ferromagnetic resonance, of Baker et al.: a permalloy square, 120 x 120 x 10 nm,
# rings after its field turns by half a degree.
constants: {H0: 8e4}                   # A/m
mesh:
  cells: [24, 24, 2]
  cell_size: [5e-9, 5e-9, 5e-9]        # m
material:
  Ms: 8e5                              # A/m
  A: 1.3e-11                           # J/m
  alpha: 0.008
  gamma: 2.210173e5                    # m/(A s)
initial: [1, 0.715, 0]
stages:
  - name: rest
    type: relax
    H: [H0 / sqrt(1 + 0.715^2), 0.715 * H0 / sqrt(1 + 0.715^2), 0]
  - name: ring
    type: run
    H: [H0 / sqrt(1 + 0.7^2), 0.7 * H0 / sqrt(1 + 0.7^2), 0]
    duration: 2e-8                     # s; resolves 0.05 GHz
    table_every: 5e-12
