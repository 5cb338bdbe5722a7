"""Shows how a long stage is going, on standard error."""
import os
import sys
import time

QUIET_SECONDS = 2


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def can_rewrite() -> bool:
    """mpirun gives its ranks a terminal even when its own output is a file."""
    launched = any(name in os.environ for name in ("OMPI_COMM_WORLD_SIZE", "PMI_RANK", "SLURM_JOB_ID"))
    return "ipykernel" in sys.modules or (sys.stderr.isatty() and not launched)


class ProgressLine:
    """A terminal or a notebook gets one line that rewrites itself. A log gets whole lines, ever more rarely."""

    def __init__(self) -> None:
        self.stage = ""
        self.began = time.monotonic()
        self.next = self.began + QUIET_SECONDS
        self.width = 0

    def __call__(self, stage: str, text: str, share: float) -> None:
        now = time.monotonic()
        if self.stage and stage != self.stage:
            self.began = now
        self.stage = stage
        if now < self.next:
            return
        spent, rewrites = now - self.began, can_rewrite()
        self.next = now + (0.5 if rewrites else min(max(spent / 2, 2), 600))
        line = f"{stage}: {text}"
        if share > 0:
            line += f", {share:.0%}, {duration(spent * (1 - share) / share)} left"
        print(f"\r{line:{self.width}}" if rewrites else line, end="" if rewrites else "\n", file=sys.stderr, flush=True)
        self.width = len(line) if rewrites else 0

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
