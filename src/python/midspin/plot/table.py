"""Tab-separated tables: table.tsv, structure factors and references."""
import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class InputError(Exception):
    """Its text is one line for the user."""


@dataclass
class Table:
    path: Path
    names: list[str]
    rows: list[list[str]]

    def split_names(self, text: str) -> list[str]:
        """Commas part the names, unless they are within one. The longest name wins."""
        parts, found = text.split(","), []
        while parts:
            count = next((k for k in range(len(parts), 1, -1) if ",".join(parts[:k]) in self.names), 1)
            found.append(",".join(parts[:count]))
            del parts[:count]
        return found

    def texts(self, name: str) -> list[str]:
        if name not in self.names:
            raise InputError(f"{self.path} has no column '{name}'; it has {', '.join(self.names)}")
        place = self.names.index(name)
        return [row[place] for row in self.rows]

    def __getitem__(self, name: str) -> Array:
        try:
            return np.array(self.texts(name), float)
        except ValueError:
            raise InputError(f"{self.path}: the column '{name}' does not hold numbers") from None

    def vectors(self, name: str) -> Array:
        """The columns NAMEx, NAMEy and NAMEz, as [row, component]."""
        return np.stack([self[name + axis] for axis in "xyz"], -1)

    def stage_names(self) -> list[str]:
        return list(dict.fromkeys(self.texts("stage")))

    def stage(self, name: str) -> "Table":
        rows = [row for row, stage in zip(self.rows, self.texts("stage")) if stage == name]
        if not rows:
            raise InputError(f"{self.path} has no stage '{name}'; it has {', '.join(self.stage_names())}")
        return Table(self.path, self.names, rows)


def read_table(path: Path) -> Table:
    """Of a directory, its table.tsv."""
    if path.is_dir():
        path = path / "table.tsv"
    try:
        with open(path, newline="", encoding="utf-8-sig") as file:
            lines = [line for line in csv.reader(file, delimiter="\t") if line]
    except (UnicodeError, csv.Error):
        raise InputError(f"{path} is not a table of text") from None
    if len(lines) < 2:
        raise InputError(f"{path} has no rows")
    for number, line in enumerate(lines):
        if len(line) != len(lines[0]):
            raise InputError(f"{path}: row {number} has {len(line)} values, for {len(lines[0])} columns")
    return Table(path, lines[0], lines[1:])
