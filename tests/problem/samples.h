/* Problems that between them use every key, and a way to load one with options. */
#ifndef MIDSPIN_TESTS_PROBLEM_SAMPLES_H
#define MIDSPIN_TESTS_PROBLEM_SAMPLES_H

#include "support/problem.h"

static const char mesh_sample[] =
    "constants: {R: 50e-9, dx: R/20, T: 1e-9}\n"
    "mesh:\n"
    "  cells: [2*R/dx, 40, 3]\n"
    "  cell_size: [dx, dx, 1.0e-9]\n"
    "  origin: [-R, -R, 0]\n"
    "  periodic: [y]\n"
    "  shape: x^2 + y^2 < R^2\n"
    "material: {Ms: 8e5, A: 1.3e-11, alpha: 0.02, Ku1: 5e5, Ku2: 1e4, Ku_axis: z, Kc1: 1, Kc2: 2, D_bulk: 1e-3}\n"
    "regions:\n"
    "  - {name: hard, where: x > 0, material: &hard {Ms: 1.4e6, frozen: true}, initial: [0, 0, -1]}\n"
    "  - {where: z > 2e-9, material: {<<: *hard, A: 2e-11}}\n"
    "grains: {size: 1e-8, axis_spread: random, K_spread: 0.1, boundary_exchange: 0.5, columnar: no}\n"
    "interlayer: [{J: -1e-3, layers: [0, 2]}, {J: 1e-4*x/R, between: [0.5e-9, 1.5e-9]}]\n"
    "initial: {texture: skyrmion, center: [0, 1e-9, 0], radius: R/2, polarity: -1}\n"
    "seed: 18446744073709551615\n"
    "stages:\n"
    "  - {type: relax, max_torque: 1e-3, H: [1e4, 0, 0]}\n"
    "  - name: switch\n"
    "    type: run\n"
    "    duration: T\n"
    "    dt: 1e-12\n"
    "    B: [-24.6e-3, \"1e-3*sin(t/T)*atan2(y, x)\", 0]\n"
    "    table_every: 1e-11\n"
    "    temperature: 300*t_stage/T\n"
    "    zhang_li: {current_density: [1e12, 0, 0], beta: 0.05}\n"
    "    slonczewski: {current_density: -1e11, polarizer: [1, 1, 0], lambda: 2}\n"
    "    spin_orbit: {current_density: [0, 1e11, 0], damping_like: 0.1, thickness: 2e-9}\n"
    "  - {name: loop, type: sweep, B_from: [0.1, 0, 0], H_to: [-1e5, 0, 0], steps: 20, loop: true, snapshot_every: 5}\n"
    "output: {fields: [m, h_DEMAG, e_total], format: hdf5, png: {axis: y}}\n"
    "checkpoint: {every: 60}\n"
    "petsc: {snes_atol: 1e-9, snes_monitor: true}\n";

static const char lattice_sample[] =
    "lattice:\n"
    "  cells: [8, 8, 4]\n"
    "  type: hcp\n"
    "  constant: 2.5e-10\n"
    "  vacancies: 0.01\n"
    "  sites:\n"
    "    - {name: Co, moment: 1.7, K: 0.1}\n"
    "  bonds:\n"
    "    - {shell: 1, J: 10, D_bulk: 1, biquadratic: 0.5}\n"
    "    - {from: co, to: CO, offset: [2, 0, -1], J: [[1, 2, 3], [4, 5, 6], [7, 8, 9]], D: [0, 0, 6]}\n"
    "initial: random\n"
    "stages:\n"
    "  - {type: sweep, temperature_from: 10, temperature_to: 900, steps: 9, duration: 2e-12, method: RK4}\n"
    "  - type: run\n"
    "    duration: 1e-12\n"
    "    structure_factor: {path: [[0, 0, 0], [0.5, 0, 0]], every: 1e-14, window: 64}\n"
    "  - type: relax\n";

/* Makes `options` PETSc's only ones. */
static inline PetscErrorCode LoadSample(const char *text, const char *options, Problem **problem)
{
  PetscCall(PetscOptionsClear(NULL));
  PetscCall(PetscOptionsInsertString(NULL, options));
  return ParseProblem(PETSC_COMM_WORLD, "in/p.yaml", text, strlen(text), problem);
}

#endif
