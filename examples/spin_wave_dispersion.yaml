# Spin waves in an endless garnet film 100 nm thick, along and across its magnetisation. A short pulse in a narrow strip
# excites every wave at once.
constants:
  bias: 0.1                        # T
  top: 9e9                         # Hz: the pulse has all frequencies up to this
mesh: {cells: [512, 1, 8], cell_size: [20e-9, 20e-9, 12.5e-9], periodic: [x, y]}
material: {Ms: 1.4e5, A: 3.6e-12, alpha: 1e-3}
initial: [1, 0, 0]
stages:
  - name: backward_volume          # m along k
    type: run
    duration: 25e-9
    B: [bias, 0, "1e-3 * (x < 40e-9) * sinc(2 * pi * top * (t_stage - 1e-9))"]
    dispersion: {axis: x, every: 5e-11, max_k: 30e6, max_frequency: 8e9}
  - {name: turn, type: relax, B: [0, bias, 0]}
  - name: surface                  # m across k
    type: run
    duration: 25e-9
    B: [0, bias, "1e-3 * (x < 40e-9) * sinc(2 * pi * top * (t_stage - 1e-9))"]
    dispersion: {axis: x, every: 5e-11, max_k: 30e6, max_frequency: 8e9}
