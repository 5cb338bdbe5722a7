# The bands of a film of alternating cobalt and permalloy stripes, for waves across the stripes. It needs SLEPc.
constants: {period: 200e-9}        # m
mesh:
  cells: [40, 1, 1]
  cell_size: [period / 40, 5e-9, 10e-9]
  periodic: [x, y]
material: {Ms: 8e5, A: 1.3e-11}    # A/m, J/m
regions:
  - {name: cobalt, where: x < period / 2, material: {Ms: 1.4e6, A: 3e-11}}
initial: [0, 1, 0]
stages:
  - name: across
    type: modes
    B: [0, 0.02, 0]                # T
    count: 4
    wave_vectors: [[0, 0, 0], [2 * pi / period, 0, 0]]    # rad/m
    wave_steps: 32
