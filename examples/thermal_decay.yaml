# Heat makes small particles forget their direction. With no exchange or demag, each cell is a particle of its own.
mesh:
  cells: [96, 96, 1]
  cell_size: [5e-9, 5e-9, 5e-9]        # m
material:
  Ms: 4.8e5                            # A/m
  Ku1: 1.3e5                           # J/m^3, along z: a barrier of 3.9 kT
  alpha: 1
demag: false
initial: [0, 0, 1]
stages:
  - name: decay
    type: run
    temperature: 300                   # K
    duration: 1.5e-9                   # s
    table_every: 1e-11
