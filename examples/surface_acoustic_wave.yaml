# A surface acoustic wave drives a spin wave in a nickel film, while a field at 45 degrees is swept through resonance.
constants:
  frequency: 4e9                       # Hz
  wavelength: 0.96e-6                  # m
  amplitude: 2e-6                      # of the strain
  B_start: 0.005                       # T
  B_rate: 2.5e5                        # T/s
mesh:
  cells: [64, 1, 1]
  cell_size: [wavelength / 64, 15e-9, 10e-9]
  periodic: [x, y]
material:
  Ms: 4.8e5                            # A/m
  A: 8e-12                             # J/m
  alpha: 0.05
  B1: 8.8e6                            # J/m^3
  B2: 8.8e6
regions:
  - {name: probe, where: x < wavelength / 64}
initial: [1, 1, 0]
stages:
  - name: sweep
    type: run
    duration: 2e-7                     # s
    table_every: 0.25 / frequency
    B: [(B_start + B_rate * t) / sqrt(2), (B_start + B_rate * t) / sqrt(2), 0]
    material:
      strain: [amplitude * sin(2 * pi * (x / wavelength - frequency * t)), 0, 0, 0, 0, 0]
