"""What the stages modes, response and barrier give."""
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

if TYPE_CHECKING:
    from .simulation import Simulation


class Result(dict[str, NDArray[Any]]):
    """The columns of a stage's own table, as numpy arrays. `summary` is its entry of summary.json.

    Its fields stay in the simulation until the next stage of that type. Every rank must ask for one.
    """

    def __init__(self, simulation: "Simulation", table: str) -> None:
        columns = dict(simulation.result(table))
        del columns["stage"]
        super().__init__(columns)
        self.summary = simulation.last_stage
        self._simulation, self._type = simulation, simulation._stage_types[-1]
        self._stages_so_far = len(simulation._stage_types)

    def _field(self, name: str) -> NDArray[Any]:
        if self._type in self._simulation._stage_types[self._stages_so_far:]:
            raise InputError(f"a later {self._type} stage has replaced the fields of this one")
        return self._simulation.field(name)

    def _wave(self, name: str, number: int) -> NDArray[Any]:
        return np.asarray(self._field(f"{name}_{number:03d}_re") + 1j * self._field(f"{name}_{number:03d}_im"))


class Modes(Result):
    """The columns of STAGE_modes.tsv or STAGE_bands.tsv."""

    def profile(self, row: int) -> NDArray[Any]:
        """A complex array of the shape of m. The motion is its real part cos(2 pi f t) + its imaginary part sin."""
        return self._wave("mode", row)


class Response(Result):
    """The columns of STAGE_response.tsv."""

    def profile(self, row: int) -> NDArray[Any]:
        """The motion at a frequency that `profile_every` has chosen, as for a mode."""
        return self._wave("response", row)


class Path(Result):
    """The columns of STAGE_path.tsv."""

    @property
    def barrier(self) -> float:
        """In J."""
        return float(self.summary["barrier"])

    @property
    def saddle(self) -> NDArray[Any]:
        """m on the saddle."""
        return self._field("saddle_m")

    def image(self, row: int) -> NDArray[Any]:
        """m of an image."""
        return self._field(f"m_{row:06d}")
