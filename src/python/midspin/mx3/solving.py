"""Run, Steps and RunWhile."""
import math
from collections.abc import Callable
from ctypes import byref
from typing import Annotated

from .. import _library
from . import explicit
from .core import Core
from .faults import require
from .names import Entry, script, settings
from .output import Output
from .quantities import Quantity, ScalarValue
from .resuming import Keeper
from .values import Condition

# It is called after each step. If it must change the simulation, it gives that action, which waits for the stage's end.
Follower = Callable[[], Callable[[], None] | None]

NEVER = 2**62
MOST_MOVES_IN_A_STEP = 16


def check_method(method: int) -> None:
    require(method in (*explicit.METHODS, explicit.IMPLICIT), f"there is no solver {method}; use 1 to 6, or -1")


class Solver:
    def __init__(self, core: Core, output: Output, keeper: Keeper, accuracy: float | None) -> None:
        self.core, self.output, self.keeper, self.accuracy = core, output, keeper, accuracy
        self.clock, self.note = core.sample.clock, core.sample.note
        self.control = explicit.StepControl(max_error=1e-5, headroom=0.8, dt=1e-15)
        self.method: int | None = None  # None until the script chooses
        self.last_dt = 0.0  # of the core's own steps; 0 after explicit ones
        self.followers: list[Follower] = []
        self.actions: list[Callable[[], None]] = []
        keeper.keep(self.control, "dt", "last_error", "peak_error", "steps", "evaluations")
        keeper.keep(self, "last_dt")

    def entries(self) -> list[Entry]:
        return settings(self.control, step="steps", MinDt="min_dt", MaxDt="max_dt", MaxErr="max_error",
                        Headroom="headroom", FixDt="fixed_dt")

    def quantities(self) -> list[Quantity]:
        control, sample = self.control, self.core.sample
        return [ScalarValue(sample, "dt", "s", lambda: float(self.last_dt or control.dt)),
                ScalarValue(sample, "LastErr", "", lambda: float(control.last_error)),
                ScalarValue(sample, "PeakErr", "", lambda: float(control.peak_error)),
                ScalarValue(sample, "NEval", "", lambda: float(control.evaluations))]

    @script("SetSolver")
    def choose(self, method: Annotated[int, check_method]) -> None:
        self.method = method

    @script("ClearPostSteps")
    def clear_followers(self) -> None:
        self.followers.clear()

    def follow(self) -> bool:
        self.actions = [action for follower in self.followers if (action := follower())]
        return bool(self.actions)

    def act(self) -> None:
        while self.actions:
            self.actions.pop(0)()

    def own_stage(self, end: float) -> None:
        """Up to the end, or to the next output that the stage's rows do not meet."""
        core, control, start, steps = self.core, self.control, self.clock.t, self.control.steps
        core.update()
        stop, every = self.output.plan(end)
        keys = {"type": "run", "duration": stop - start, "table_every": every, "max_dt": control.max_dt or None,
                "tolerance": control.max_error, "accuracy": self.accuracy, **core.drives}
        if self.method == explicit.IMPLICIT:
            keys.update(dt=min(control.fixed_dt, stop - start), max_dt=None, tolerance=None)
        counted = start

        def count_step() -> None:
            nonlocal counted
            control.steps += self.clock.t > counted
            counted = self.clock.t

        def on_row() -> bool:
            count_step()
            self.last_dt = core.column("dt") or self.last_dt
            if core.translation.material.Msat.is_uniform and core.translation.occupied is None:
                core.sample.mean_m = [core.column("m" + axis) for axis in "xyz"]
            self.output.write_due()
            core.sample.mean_m = None
            return False

        def on_step() -> bool:
            count_step()
            return self.follow()
        watchers = {_library.EACH_ROW: on_row}
        if self.followers or self.output.has_variables:
            watchers[_library.EACH_STEP] = on_step
        with self.keeper.watching(core.handle):
            core.stage(keys, watchers)
        stopped, counts = core.outcome()
        control.steps = steps + int(counts["steps"])
        control.evaluations += int(counts["steps"] + counts.get("newton_iterations", 0))
        if not stopped:
            self.clock.t = stop

    def own_steps(self, end: float) -> None:
        """These may be long, so a window may have to move more than once after one."""
        if self.control.min_dt:
            self.note("MinDt holds only for the explicit solvers; SetSolver(5) chooses mumax3's default")
        while end - self.clock.t > 1e-13 * end:
            self.own_stage(end)
            for _ in range(MOST_MOVES_IN_A_STEP):
                if not self.actions:
                    break
                self.act()
                self.follow()
            self.act()
            self.output.write_due()
            self.keeper.poll()
        self.clock.t = max(end, self.clock.t)

    def explicit_stretch(self, method: explicit.RungeKutta, watch: Callable[[], bool]) -> None:
        core = self.core.ready()
        condition = core.watcher(_library.Condition, watch)
        core.handle.ask("SetCondition", condition, None)
        core.work(lambda: core.handle.call("StepRungeKutta", byref(method), byref(self.control)))
        core.handle.ask("SetCondition", None, None)

    def explicit_steps(self, end: float, last_step: int, holds: Callable[[], bool] | None) -> None:
        control, self.last_dt = self.control, 0.0
        control.end_time, control.last_step = end, last_step
        each_step = bool(holds or self.followers or self.keeper.is_on)
        going = True

        def watch() -> bool:
            nonlocal going
            if self.follow():
                return True
            self.output.write_due()
            control.watch_from = 0 if each_step else self.output.next_time()
            going = not holds or holds()
            return not going or self.keeper.is_due()
        while going and self.clock.t < end and control.steps < last_step and (not holds or holds()):
            control.watch_from = 0 if each_step else self.output.next_time()
            self.explicit_stretch(explicit.METHODS[self.method or 5].for_core(self.core.translation.precesses), watch)
            self.act()
            self.output.write_due()
            if going:
                self.keeper.poll()

    def advance(self, end: float = math.inf, last_step: int = NEVER, holds: Callable[[], bool] | None = None) -> None:
        control, counted = self.control, holds is not None or last_step != NEVER
        require(min(control.min_dt, control.max_dt, control.fixed_dt) >= 0, "FixDt, MinDt and MaxDt must be 0 or more")
        self.output.write_due()
        if self.method == explicit.IMPLICIT:
            require(control.fixed_dt > 0 and self.core.translation.precesses, "SetSolver(-1) needs FixDt and DoPrecess")
            self.note("SetSolver(-1) takes implicit midpoint steps, in the place of backward Euler")
            while counted and control.steps < last_step and (not holds or holds()):
                self.own_steps(self.clock.t + control.fixed_dt * (1 if holds else last_step - control.steps))
        elif counted or self.method or control.fixed_dt or not self.core.translation.precesses:
            return self.explicit_steps(end, last_step, holds)
        if not counted:
            self.own_steps(end)

    @script("Run")
    def run(self, seconds: float) -> None:
        require(math.isfinite(seconds), f"the time to run must be finite, not {seconds}")
        self.keeper.solve(self.advance, self.clock.t + seconds)

    @script("Steps")
    def steps(self, count: int) -> None:
        self.keeper.solve(lambda last: self.advance(last_step=last), self.control.steps + count)

    @script("RunWhile")
    def run_while(self, condition: Condition) -> None:
        self.keeper.solve(lambda _: self.advance(holds=condition.evaluate), None)
