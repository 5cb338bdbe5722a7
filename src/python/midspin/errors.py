"""What midspin raises. Under MPI every rank raises the same, and the simulation stays usable."""


class Error(Exception):
    """The base of midspin's own exceptions."""


class InputError(Error, ValueError):
    """A value or a call was refused. The message names it, and says what would be valid."""


class UnknownKey(InputError, KeyError):
    """A table has no such column, or a material no such parameter."""

    def __str__(self) -> str:
        return str(self.args[0])


class SolveError(Error, RuntimeError):
    """A step or a relaxation did not converge. The state and the time are the last good ones."""


class OutputError(Error, OSError):
    """A file could not be written."""


class MidspinWarning(UserWarning):
    """A likely slip in the input, or a result that may be less accurate than was asked. The first rank gives it."""
