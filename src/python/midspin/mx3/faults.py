"""How a script ends early."""
from typing import NamedTuple


class Place(NamedTuple):
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class Ending(Exception):
    """Raised on every rank. Whoever first knows the statement at fault fills in the place."""

    status = 0

    def __init__(self, message: str = "", place: Place | None = None) -> None:
        super().__init__(message)
        self.place = place


class Unexpected(Ending):
    """An Expect has failed."""

    status = 1


class ScriptError(Ending):
    status = 2


class Unwritable(Ending):
    status = 4


class Suspended(Ending):
    """The run has been saved, and -resume will go on with it."""

    status = 75


def require(holds: object, message: str) -> None:
    if not holds:
        raise ScriptError(message)
