"""Quantities derived from a table."""
import numpy as np

from .table import Array, InputError, Table


def power_spectrum(table: Table, column: str) -> tuple[Array, Array]:
    """Frequencies in Hz, and the one-sided density in 1/Hz, whose integral is the column's variance.

    There is no window, which suits a ring-down: it is strongest at the start.
    """
    t, values = table["t"], table[column]
    steps = np.diff(t)
    if len(steps) > 1 and steps[-1] < steps[0] * (1 - 1e-6):  # the stage ended between two regular rows
        values, steps = values[:-1], steps[:-1]
    if len(steps) < 3 or steps[0] <= 0 or np.ptp(steps) > 1e-6 * steps[0]:
        raise InputError(f"{table.path}: a spectrum needs 4 or more rows at even times; give a run stage table_every")
    count = len(values)
    density = np.abs(np.fft.rfft(values - values.mean())) ** 2 * steps[0] / count
    density[1:(count + 1) // 2] *= 2
    return np.fft.rfftfreq(count, steps[0]), density


def along_field(table: Table) -> tuple[Array, Array]:
    """B in tesla, and the mean m, along the line of a sweep. Its largest component counts as positive."""
    field = table.vectors("B")
    offsets = field - field[0]
    line = offsets[np.argmax(np.linalg.norm(offsets, axis=1))]
    if not line.any():
        raise InputError(f"{table.path}: the applied field does not change, so there is no loop")
    line = line * np.sign(line[np.argmax(np.abs(line))]) / np.linalg.norm(line)
    return field @ line, table.vectors("m") @ line
