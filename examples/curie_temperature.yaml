# The magnetisation of a simple cubic Heisenberg ferromagnet against temperature.
# The infinite crystal orders at k Tc = 1.443 J, here 167 K; a small one rounds the transition off.
lattice:
  type: sc
  constant: 3e-10                  # m
  cells: [12, 12, 12]
  periodic: [x, y, z]
  sites:
    - {name: Fe, moment: 2}        # Bohr magnetons
  bonds:
    - {shell: 1, J: 10}            # meV
material: {alpha: 1}               # reaches equilibrium soonest; the means do not depend on it
initial: [0, 0, 1]
stages:
  - name: heat
    type: sweep
    temperature_from: 10           # K
    temperature_to: 250
    steps: 16
    duration: 1.2e-11              # s, at each temperature
    average_after: 3e-12
