"""Run by Spirit's Python for barriers.py. Finds Spirit's fastest settings that are accurate, and writes result.json."""
import itertools
import json
import sys
import time
from pathlib import Path

from spirit import chain, configuration, parameters, simulation, state, system, transition

SAMPLE = {"bravais_lattice": "sc", "n_basis_cells": "16 16 1", "mu_s": 2, "boundary_conditions": "1 1 0",
          "hamiltonian": "heisenberg_neighbours", "n_shells_exchange": 1, "jij": 10, "n_shells_dmi": 1, "dij": 6,
          "dm_chirality": 1, "ddi_method": "none", "external_field_magnitude": 25, "external_field_normal": "0 0 1",
          "anisotropy_magnitude": 0, "llg_force_convergence": 1e-8, "llg_output_any": 0, "gneb_output_any": 0,
          "log_to_file": 0, "log_to_console": 0}
SOLVERS = {"VP": simulation.SOLVER_VP, "VP_OSO": simulation.SOLVER_VP_OSO, "LBFGS_OSO": simulation.SOLVER_LBFGS_OSO,
           "LBFGS_Atlas": simulation.SOLVER_LBFGS_Atlas}
# The largest torques at which the band starts to climb, with None for at once, and at which it ends.
FIRST_TORQUES, LAST_TORQUES = (None, 3, 1, 0.3), (1, 0.3, 0.1, 0.03, 0.01)
MOST_ITERATIONS = 150


def search(images: int, solver: str, first: float | None, last: float) -> tuple[float, float]:
    """Seconds, and the barrier in meV. Only a band that has converged has one."""
    with state.State("input.cfg", quiet=True) as spirit:
        configuration.plus_z(spirit)
        configuration.skyrmion(spirit, 5, phase=-90)
        simulation.start(spirit, simulation.METHOD_LLG, simulation.SOLVER_LBFGS_OSO)
        chain.image_to_clipboard(spirit)
        chain.set_length(spirit, images)
        configuration.plus_z(spirit, idx_image=images - 1)

        def relax(torque: float) -> bool:
            parameters.gneb.set_convergence(spirit, torque)
            run = simulation.start(spirit, simulation.METHOD_GNEB, SOLVERS[solver], n_iterations=MOST_ITERATIONS)
            return bool(run.total_iterations < MOST_ITERATIONS)

        start = time.process_time()
        transition.homogeneous(spirit, 0, images - 1)
        if first:
            relax(first)
        else:
            chain.update_data(spirit)
        parameters.gneb.set_image_type_automatically(spirit)
        converged = relax(last)
        seconds = time.process_time() - start
        energies = [system.get_energy(spirit, idx_image=image) for image in range(images)]
    return seconds, max(energies) - energies[0] if converged else 0


def main(counts: list[int], runs: int, barrier: float, accuracy: float) -> None:
    Path("input.cfg").write_text("".join(f"{key} {value}\n" for key, value in SAMPLE.items()))
    trials = []
    for images, solver, first in itertools.product(counts, SOLVERS, FIRST_TORQUES):
        for last in LAST_TORQUES:
            seconds, found = search(images, solver, first, last)
            if abs(found / barrier - 1) <= accuracy:
                trials.append((seconds, (images, solver, first, last)))
            if abs(found / barrier - 1) <= accuracy or found == 0:
                break
    finalists = [settings for _, settings in sorted(trials, key=lambda trial: trial[0])[:5]]
    best = min(finalists, key=lambda settings: min(search(*settings)[0] for _ in range(5)))
    results = [search(*best) for _ in range(runs)]
    text = f"{best[0]} images, {best[1]}, to a torque of {best[3]:g}"
    result = {"seconds": [seconds for seconds, _ in results], "barrier": results[0][1], "settings": text}
    Path("result.json").write_text(json.dumps(result))


if __name__ == "__main__":
    main(*json.loads(sys.argv[1]))
