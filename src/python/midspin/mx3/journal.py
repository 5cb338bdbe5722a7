"""What a run has measured so far. A run that resumes goes through its script again, and is told these results in the
place of every measurement and solve, until it reaches the solve that was saved."""
import contextlib
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from .faults import require
from .names import Effect


class Journal:
    def __init__(self, kept: bool) -> None:
        self.kept = kept
        self.entries: list[Any] = []
        self.to_replay: deque[Any] = deque()
        self.replaying = False
        self.depth = 0

    def replay(self, entries: list[Any]) -> None:
        self.entries, self.to_replay, self.replaying = entries, deque(entries), True

    @contextlib.contextmanager
    def inside(self) -> Iterator[None]:
        """What a solve or an output measures for itself is not measured again in a replay."""
        self.depth += 1
        try:
            yield
        finally:
            self.depth -= 1

    def observe(self, measure: Callable[[], Any]) -> Any:
        """The result must be plain numbers, or lists of them."""
        if self.depth or not self.kept:
            return measure()
        if self.replaying:
            require(self.to_replay, "the script does not take the course that it took before; have its files changed?")
            return self.to_replay.popleft()
        with self.inside():
            self.entries.append(measure())
        return self.entries[-1]

    def wrap(self, call: Callable[..., Any], effect: Effect, result: Any) -> Callable[..., Any]:
        def write(*arguments: object) -> None:
            if not self.replaying:
                with self.inside():
                    call(*arguments)
        if self.kept and Effect.MEASURES in effect:
            return lambda *arguments: result(self.observe(lambda: call(*arguments)))
        if self.kept and Effect.WRITES in effect:
            return write
        return call
