# A strip antenna across an endless permalloy film sends a burst of surface spin waves to a receiver 1.5 um away.
data:
  # A stand-in for a measurement: a synthetic 8 GHz burst with an echo and noise, in an oscilloscope's format.
  scope: {file: antenna_scope.csv}     # V
  antenna: {file: antenna_field.ovf}   # T for 1 A, from the formula for a flat strip 300 nm wide
constants:
  bias: 0.03                           # T
  load: 50                             # ohm
mesh:
  cells: [1024, 1, 1]
  cell_size: [10e-9, 10e-9, 20e-9]
  origin: [-5.12e-6, 0, 0]
  periodic: [x, y]
material: {Ms: 8e5, A: 1.3e-11, alpha: 0.007}
regions:
  - {name: receiver, where: abs(x - 1.5e-6) < 50e-9}
initial: [0, 1, 0]
stages:
  - name: burst
    type: run
    duration: 2e-9
    table_every: 5e-12
    B: [antenna_x * scope(t) / load, bias, antenna_z * scope(t) / load]
