"""Relax and Minimize.

mumax3's Relax follows the damping until single precision shows no more progress. So it leaves a wall or a skyrmion
where the script put it, though a faint force may act on it, and scripts count on that. A minimiser would slide it all
the way. Here the minimiser is used as long as it stays near where it started, and otherwise the damping is followed.
"""
import math

import numpy as np

from .. import _library
from ..errors import SolveError
from . import explicit
from .core import DESCENT, FIELD
from .faults import require
from .grid import Cells, dot
from .maths import MU0
from .names import Entry, script, settings
from .sample import versions
from .solving import Solver

USUAL_TORQUE = 0.01  # A/m: where a relaxation ends
USUAL_MINIMIZER_STOP = 1e-6
ROUGH_TORQUE = 1e-3 / MU0  # above this, nothing counts as a faint force
NEAR = 0.3  # the most that m may then change in any cell
MOST_ITERATIONS = 10**7

# A descent has stalled if, in PATIENCE steps, the mean square torque has not fallen by this share, and no step has
# lowered the energy by as much as single precision would show.
PATIENCE, LEAST_FALL, ROUND_OFF = 200, 0.05, 3e-8
STEPS_BETWEEN_LOOKS = 20


class Relaxer:
    def __init__(self, solver: Solver) -> None:
        self.solver, self.core, self.keeper, self.control = solver, solver.core, solver.keeper, solver.control
        self.sample = solver.core.sample
        self.threshold, self.minimizer_stop, self.minimizer_samples = -1.0, USUAL_MINIMIZER_STOP, 10

    def entries(self) -> list[Entry]:
        return settings(self, RelaxTorqueThreshold="threshold", MinimizerStop="minimizer_stop",
                        MinimizerSamples="minimizer_samples")

    def minimise(self, max_torque: float, iterations: int = MOST_ITERATIONS, anchor: Cells | None = None) -> bool:
        """Gives false if m has strayed from the anchor. Round-off is where mumax3 ends, so it is no failure."""
        core, sample, looks, strayed = self.core, self.sample, 0, False

        def has_strayed() -> bool:
            if anchor is None:
                return False
            change = sample.m - anchor
            return sample.grid.largest(dot(change, change)) > NEAR**2

        def watch() -> bool:
            nonlocal looks, strayed
            looks += 1
            strayed = looks % STEPS_BETWEEN_LOOKS == 0 and has_strayed()
            return strayed
        core.update()
        keys = {"type": "relax", "max_torque": max_torque, "check_stability": False, "max_iterations": iterations,
                "B": core.steady_drives().get("B")}
        while True:
            try:
                with self.keeper.watching(core.handle):
                    core.stage(keys, {} if anchor is None else {_library.EACH_STEP: watch})
            except SolveError as error:
                if iterations == MOST_ITERATIONS and "round-off" not in str(error):
                    raise
            stopped, summary = core.outcome()
            self.control.steps += summary["steps"]
            if strayed or has_strayed():
                return False
            if not stopped:
                return True
            self.keeper.poll()

    def descend(self, max_torque: float, steps: float = math.inf) -> bool:
        """Follows the damping and any spin torque, with the clock held. Gives whether m is at rest or has stalled."""
        core, control, grid = self.core.ready(), self.control, self.sample.grid
        free = core.translation.material.frozenspins.values() == 0
        before = {name: getattr(control, name) for name in ("max_error", "fixed_dt", "min_dt", "dt")}
        quiet = {key: value for key, value in core.drives.items() if key != "temperature"}
        core.call("Impose", keys={"type": "run", "duration": 1e-12, **quiet})
        control.fixed_dt, control.min_dt, control.end_time, control.watch_from = 0, 0, math.inf, math.inf
        max_torque = max(max_torque, 1e-13 * core.translation.stiffest_field())
        pull = grid.total(abs(dot(self.sample.m, core.sum(FIELD))))[0]
        least, first, last_progress = math.inf, control.steps, control.steps
        while True:
            torque = core.sum(DESCENT)
            squares = np.where(free, dot(torque, torque), 0)
            largest, total = math.sqrt(grid.largest(squares)), grid.total(squares)[0]
            turn = MU0 * core.translation.gamma * control.dt  # of a step, for each A/m of torque
            if total < (1 - LEAST_FALL) * least or (turn * total > ROUND_OFF * pull and not self.has_current()):
                least, last_progress = total, control.steps
            ended = largest <= max_torque or control.steps - last_progress >= PATIENCE * (1 + 4 * self.has_current())
            if ended or control.steps - first >= steps:
                break
            control.max_error = min(before["max_error"], 0.01 * turn * largest)
            control.last_step = control.steps + STEPS_BETWEEN_LOOKS
            self.solver.explicit_stretch(explicit.BOGACKI_SHAMPINE.for_core(False, holds_time=True), lambda: False)
        for name, value in before.items():
            setattr(control, name, value)
        core.imposed = False
        if ended and largest > max_torque:
            self.sample.note(f"the relaxation ends at a torque of {MU0 * largest:.3g} T, which no longer falls")
        return bool(ended)

    def has_current(self) -> bool:
        """A spin torque has no energy to minimise."""
        return "zhang_li" in self.core.drives or "slonczewski" in self.core.drives

    def settle(self, max_torque: float) -> None:
        self.core.update()
        if self.has_current():
            self.descend(max_torque)
            return
        steps = 2 * PATIENCE
        while self.minimise(max(max_torque, ROUGH_TORQUE)) and max_torque < ROUGH_TORQUE:
            anchor = self.sample.m
            if self.minimise(max_torque, anchor=anchor):
                return
            self.sample.known_m, self.sample.fetch, self.sample.m_version = anchor, None, next(versions)
            if self.descend(max_torque, steps):
                break
            steps *= 2
        if self.threshold > 0:
            self.minimise(max_torque)

    def polish(self, max_torque: float) -> None:
        """mumax3's minimiser goes on for some steps after m has settled. That counts only if it converges quickly."""
        before = self.control.steps
        self.core.update()
        if self.has_current():
            self.descend(max_torque)
        elif self.minimise(max_torque) and 0 < self.control.steps - before <= 2 * self.minimizer_samples:
            self.minimise(1e-4 * max_torque, self.minimizer_samples)

    @script("Relax")
    def relax(self) -> None:
        self.keeper.solve(self.settle, self.threshold / MU0 if self.threshold > 0 else USUAL_TORQUE)

    @script("Minimize")
    def minimize(self) -> None:
        require(self.minimizer_stop > 0, "MinimizerStop must be more than 0")
        self.keeper.solve(self.polish, USUAL_TORQUE * self.minimizer_stop / USUAL_MINIMIZER_STOP)
