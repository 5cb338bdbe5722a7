# The magnon spectrum of a square antiferromagnet. A little heat excites every mode; the undamped run then records them.
constants: {a: 3e-10}              # m
lattice:
  type: square
  constant: 3e-10
  cells: [32, 32, 1]
  periodic: [x, y]
  sites:
    - {name: Mn, moment: 2, K: 0.2, K_axis: [0, 0, 1]}   # Bohr magnetons; meV
  bonds:
    - {shell: 1, J: -10}           # meV
material: {alpha: 0}
initial: [0, 0, "cos(pi * (x + y) / a)"]                 # the Neel state
stages:
  - {name: warm, type: run, duration: 2e-12, temperature: 1, material: {alpha: 0.1}}
  - name: ring
    type: run
    duration: 4e-11                # s
    structure_factor:
      path: [[0, 0, 0], [0.5, 0, 0], [0.5, 0.5, 0], [0, 0, 0]]   # reciprocal lattice units
      points: 16                   # on each leg, so that every q fits the 32 cells
      every: 4e-14                 # s; frequencies up to 12.5 THz
