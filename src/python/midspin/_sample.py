"""What a simulation is at present: its geometry, its state, and what can be measured of that."""
import json
from ctypes import byref, c_char_p, c_double, c_int, c_void_p
from typing import Any, cast

import numpy as np

from . import _display
from ._handle import Handle, lock
from ._library import LOCAL, WHOLE, Layout
from ._text import Array, Text, as_numbers, encode, name_bytes
from .errors import InputError


class Magnetisation:
    """A copy of the unit magnetisation, of shape (nx, ny, nz, 3), whole on every rank. It is 0 in vacuum.

    Changing the copy changes nothing. Assign an array, or anything that `initial` takes; it is normalised.
    """

    # To a type checker, a property would take only the type that it gives.
    def __get__(self, sample: "Sample | None", owner: type | None = None) -> Array:
        return cast(Array, self) if sample is None else sample.field("m")

    def __set__(self, sample: "Sample", value: object) -> None:
        handle = sample._handle
        with lock:
            with handle.together():
                text = encode(value, "m", of_cells=True)
                content = handle.lend(text)
            handle.call("SetMFromText", content)


class Sample:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle
        self._layout = Layout()
        text = c_char_p()
        handle.ask("GetLayout", byref(self._layout))
        handle.ask("GetProblem", byref(text))
        handle.rank, handle.ranks = self._layout.rank, self._layout.ranks
        self._problem: dict[str, Any] = json.loads(text.value or b"")
        self._basis = np.array(self._layout.basis[:3 * self._layout.sites]).reshape(-1, 3)
        self._vectors = np.array(self._layout.vectors).reshape(3, 3)

    @property
    def problem(self) -> dict[str, Any]:
        """The problem as it was created, with all its defaults."""
        return dict(json.loads(json.dumps(self._problem)))

    @property
    def rank(self) -> int:
        """This process's number among the simulation's ranks, from 0."""
        return self._handle.rank

    @property
    def ranks(self) -> int:
        """How many ranks share the simulation."""
        return self._handle.ranks

    def _shape(self, extent: int) -> tuple[int, ...]:
        cells = self._layout.count if extent == LOCAL else self._layout.cells
        return (*cells, len(self._basis)) if len(self._basis) > 1 else (*cells,)

    @property
    def shape(self) -> tuple[int, ...]:
        """(nx, ny, nz), and then the number of sites in a cell if that is more than 1."""
        return self._shape(WHOLE)

    @property
    def local_slices(self) -> tuple[slice, ...]:
        """Where this rank's box lies: sim.m[sim.local_slices] is sim.local_m."""
        return tuple(slice(first, first + count) for first, count in zip(self._layout.first, self._layout.count))

    def _positions(self, slices: tuple[slice, ...]) -> Array:
        cells = np.stack(np.meshgrid(*(np.arange(part.start, part.stop) for part in slices), indexing="ij"), -1)
        fractions = cells[..., None, :] + self._basis if len(self._basis) > 1 else cells + self._basis[0]
        return np.asarray(np.array(self._layout.origin) + fractions @ self._vectors)

    @property
    def positions(self) -> Array:
        """The centre of each cell, or the place of each site, in metres. It has the shape of m."""
        return self._positions(tuple(slice(0, count) for count in self._layout.cells))

    @property
    def local_positions(self) -> Array:
        """The same for this rank's box."""
        return self._positions(self.local_slices)

    @property
    def t(self) -> float:
        """The time in seconds. It may be set."""
        time = c_double()
        self._handle.ask("GetTime", byref(time))
        return time.value

    @t.setter
    def t(self, value: float) -> None:
        with self._handle.together():
            time = as_numbers(value, "t")
            if time.ndim:
                raise InputError(f"t: it must be one number, not an array of the shape {time.shape}")
        self._handle.call("SetTime", c_double(float(time)))

    def _field(self, name: str, extent: int) -> tuple[Array, str]:
        with self._handle.together():
            encoded = name_bytes(name, "the name of a field")
        components, unit = c_int(), c_char_p()
        with lock:
            self._handle.call("DescribeField", encoded, byref(components), byref(unit))
            values = np.empty((*self._shape(extent), 3) if components.value == 3 else self._shape(extent))
            self._handle.call("GetField", encoded, extent, c_void_p(values.ctypes.data))
        return values, (unit.value or b"").decode()

    def _mfm_image(self, name: str, extent: int, lift: float | None, tip: str | None) -> Array:
        usual = {"lift": 0, "tip": "dipole", **self._problem["output"].get("mfm", {})}
        with self._handle.together():
            if name_bytes(name, "the name of a field").lower() != b"mfm":
                raise InputError(f"only the field 'mfm' takes a lift and a tip, and {name!r} does not")
            height = as_numbers(usual["lift"] if lift is None else lift, "lift")
            if height.ndim:
                raise InputError(f"lift: it must be one number, not an array of the shape {height.shape}")
            kind = name_bytes(usual["tip"] if tip is None else tip, "tip")
        values = np.empty(self._shape(extent))
        self._handle.call("GetMfmImage", c_double(float(height)), kind, extent, c_void_p(values.ctypes.data))
        return values

    def field(self, name: str, *, lift: float | None = None, tip: str | None = None) -> Array:
        """A copy of a field, whole on every rank: "H_eff" or "H_demag" in A/m, "e_total" in J/m^3, or a parameter.

        It has the shape (nx, ny, nz, 3), or (nx, ny, nz) for a scalar. "mfm" is a magnetic force microscope's image,
        the same in each layer, and takes the `lift` in metres and the `tip`, "dipole" or "monopole".
        """
        return self._field(name, WHOLE)[0] if lift is None and tip is None else self._mfm_image(name, WHOLE, lift, tip)

    def local_field(self, name: str, *, lift: float | None = None, tip: str | None = None) -> Array:
        """The same on this rank's box. All ranks must ask for it together."""
        return self._field(name, LOCAL)[0] if lift is None and tip is None else self._mfm_image(name, LOCAL, lift, tip)

    m = Magnetisation()

    @property
    def local_m(self) -> Array:
        """m on this rank's box, for a mesh that is too large to gather. All ranks get or set it together."""
        return self.local_field("m")

    @local_m.setter
    def local_m(self, value: object) -> None:
        with lock:
            with self._handle.together():
                text = Text(b"{array: box}", {"box": as_numbers(value, "local_m")})
                content = self._handle.lend(text, LOCAL)
            self._handle.call("SetMFromText", content)

    def measure(self, column: str) -> float:
        """The present value of a column of the table, such as "mx" or "E_total", in the last stage's field."""
        with self._handle.together():
            name = name_bytes(column, "the name of a column")
        value = c_double()
        self._handle.call("Measure", name, byref(value))
        return value.value

    def to_xarray(self, name: str = "m") -> Any:
        """A field as an xarray.DataArray, with its coordinates and units."""
        values, unit = self._field(name, WHOLE)
        return _display.to_xarray(name, unit, values, self.positions, "mesh" in self._problem, self.t)

    def plot(self, name: str = "m", axis: str = "z", index: int | None = None, component: str | None = None) -> Any:
        """A matplotlib figure of one layer of a field, across `axis`: the middle one, unless `index` is given.

        Arrows show the part in that plane, and colour shows `component`, which is the normal by default.
        """
        from .plot.table import InputError as Unplottable
        values, unit = self._field(name, WHOLE)
        if axis not in ("x", "y", "z") or component not in (None, "x", "y", "z"):
            raise InputError(f"axis and component must be x, y or z, not {axis!r} and {component!r}")
        values = values.reshape(*self.shape, -1)
        try:
            if "mesh" in self._problem:
                figure = _display.draw_mesh(name, unit, values, np.array(self._layout.origin), np.diag(self._vectors),
                                            axis, index, component)
            else:
                figure = _display.draw_lattice(name, unit, values, self.positions, axis, index, component)
        except Unplottable as error:
            raise InputError(str(error)) from None
        figure._repr_png_ = lambda: _display.png(figure)
        return figure

    def _repr_png_(self) -> bytes | None:
        """A notebook shows m, if matplotlib is there."""
        try:
            return _display.png(self.plot())
        except ImportError:
            return None
