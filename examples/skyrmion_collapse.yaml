# The energy barrier that keeps the skyrmion of lattice_skyrmion.yaml from collapsing into the aligned state.
lattice:
  type: square
  constant: 3e-10                  # m
  cells: [16, 16, 1]
  periodic: [x, y]
  sites:
    - {name: Fe, moment: 2}        # Bohr magnetons
  bonds:
    - {shell: 1, J: 10, D_bulk: 6} # meV
initial: {texture: skyrmion, kind: bloch, polarity: -1, radius: 9e-10, centre: [2.25e-9, 2.25e-9, 0]}
stages:
  - {name: skyrmion, type: relax, B: [0, 0, 25]}   # T
  - {name: collapse, type: barrier, to: [0, 0, 1], images: 16, B: [0, 0, 25]}
