"""The rows that a simulation's stages have given."""
from collections.abc import Iterator, Mapping
from ctypes import byref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._handle import Handle, lock
from ._library import Rows
from .errors import UnknownKey


class Table(Mapping[str, NDArray[Any]]):
    """The columns of table.tsv by name, each as a new numpy array. It follows the simulation as that runs on.

    Every rank has all of it, so one rank may read it alone. A column that a later stage adds is 0 in the rows before.
    """

    def __init__(self, handle: Handle, name: bytes | None = None) -> None:
        self._handle, self._name = handle, name

    def _rows(self) -> tuple[Rows, list[str]]:
        rows = Rows()
        self._handle.ask("GetTable", self._name, byref(rows))
        return rows, [name.decode(errors="replace") for name in rows.names[:rows.column_count]]

    def __getitem__(self, column: str) -> NDArray[Any]:
        with lock:
            rows, names = self._rows()
            if column == "stage":
                return np.array([name.decode(errors="replace") for name in rows.stages[:rows.row_count]], str)
            if column not in names:
                raise UnknownKey(f"there is no column {column!r}; the table has {', '.join(self)}")
            if not rows.row_count:
                return np.empty(0)
            return np.array(np.ctypeslib.as_array(rows.values, (rows.row_count, len(names)))[:, names.index(column)])

    def __iter__(self) -> Iterator[str]:
        return iter(["stage", *self._rows()[1]])

    def __len__(self) -> int:
        """The number of columns, as for any mapping."""
        return 1 + len(self._rows()[1])

    def __repr__(self) -> str:
        return f"<midspin.Table of {self._rows()[0].row_count} rows: {', '.join(self)}>"

    def to_pandas(self) -> Any:
        """A pandas.DataFrame of the rows so far."""
        import pandas
        return pandas.DataFrame(dict(self))

    def clear(self) -> None:
        """Forgets the main table's rows so far. Those that have been written to a file stay there."""
        self._handle.ask("ClearTable")
