"""The output directory: the log, the table, fields and pictures, and when each is due."""
import contextlib
import math
import os
from collections.abc import Callable
from dataclasses import dataclass

from . import files, printing
from .faults import Unexpected, require
from .names import Effect, Entry, constant, script, settings
from .quantities import Quantity, ScalarValue
from .sample import Sample
from .values import Reading, Vector

SLACK = 1e-7  # of a period: an output that is this near is due


class Writer:
    """Text files in the output directory, which the first rank writes."""

    def __init__(self, directory: str, rank: int, may_repeat: bool) -> None:
        self.directory, self.inside, self.is_first = directory, os.path.abspath(directory) + "/", rank == 0
        self.may_repeat = may_repeat  # an attempt that was killed may have begun a file that this one begins too
        self.sizes: dict[str, int] = {}  # of each file that has been begun
        self.said: set[str] = set()
        self.silent = True  # until the run begins, and while it is replayed

    def path(self, name: str) -> str:
        return name if name.startswith(self.directory + "/") else f"{self.directory}/{name}"

    def append(self, path: str, text: str) -> None:
        if self.is_first:
            full = os.path.abspath(path)
            is_stale = self.may_repeat and full not in self.sizes and full.startswith(self.inside)
            with open(path, "wb" if is_stale else "ab") as file:
                file.write(text.encode(errors="surrogateescape"))
                self.sizes[full] = file.tell()

    def log(self, text: str, aloud: bool = True) -> None:
        """A log that cannot be written does not end the run. The results that cannot will."""
        if self.is_first and not self.silent:
            with contextlib.suppress(OSError):
                self.append(self.path("log.txt"), f"//{text}\n")
                if aloud:
                    print(f"//{text}".encode(errors="replace").decode(), flush=True)

    def note(self, text: str) -> None:
        """Once, even if its numbers change."""
        words = "".join(letter for letter in text if letter.isalpha())
        if words not in self.said:
            self.said.add(words)
            self.log("note: " + text)


@dataclass
class Schedule:
    period: float
    start: float
    write: Callable[[], None]
    count: int = 0

    @property
    def next(self) -> float:
        return self.start + self.count * self.period


class Output:
    def __init__(self, sample: Sample, writer: Writer, m: Quantity) -> None:
        self.sample, self.writer, self.clock, self.ranks = sample, writer, sample.clock, sample.ranks
        self.form, self.name_format, self.picture_format = files.FORMATS["OVF2_BINARY"], "%s%06d", "jpg"
        self.numbers: dict[str, int] = {}
        self.columns = [m]
        self.table_begun = self.has_variables = False
        self.schedules: dict[Quantity | None, Schedule] = {}  # None is the table

    def entries(self) -> list[Entry]:
        return [*settings(self, OutputFormat="form", FilenameFormat="name_format", SnapshotFormat="picture_format"),
                *(constant(*item) for item in files.FORMATS.items())]

    @property
    def counts(self) -> list[int]:
        return [schedule.count for schedule in self.schedules.values()]

    @counts.setter
    def counts(self, counts: list[int]) -> None:
        for schedule, count in zip(self.schedules.values(), counts):
            schedule.count = count

    def next_time(self) -> float:
        return min((each.next - SLACK * each.period for each in self.schedules.values()), default=math.inf)

    def write_due(self) -> None:
        """Periods that a step has passed over get one output between them."""
        for schedule in self.schedules.values():
            periods = (self.clock.t - schedule.start) / schedule.period + SLACK
            if periods >= schedule.count:
                schedule.write()
                schedule.count = math.floor(periods) + 1

    def plan(self, end: float) -> tuple[float, float | None]:
        """How far a stage may go from now, and the time between its rows, so that each output falls on one."""
        t, schedules = self.clock.t, sorted(self.schedules.values(), key=lambda each: each.period)
        if not schedules:
            return end, None
        period = schedules[0].period

        def is_whole(span: float) -> bool:
            return abs(span / period - round(span / period)) < 1e-3 * SLACK * math.sqrt(max(1, span / period))
        stop = min(end, *(each.next for each in schedules if not (is_whole(each.next - t) and is_whole(each.period))),
                   end)
        rows = math.floor((stop - t) / period + SLACK)
        if rows < 2 or schedules[0].next - t > (1 + SLACK) * period:
            stop = min(end, *(each.next for each in schedules))
            return end if end - stop < SLACK * period else stop, None
        stop = stop if abs(t + rows * period - stop) < SLACK * period else t + rows * period
        return stop, (stop - t) / rows

    def schedule(self, key: Quantity | None, period: float, write: Callable[[], None]) -> None:
        require(0 <= period < math.inf, f"the period must be a finite time, 0 or more, not {period}")
        self.schedules.pop(key, None)
        if period:
            self.schedules[key] = Schedule(period, self.clock.t, write)

    def numbered(self, quantity: Quantity) -> str:
        number = self.numbers.get(quantity.name, 0)
        self.numbers[quantity.name] = number + 1
        return printing.fill(self.name_format, quantity.name, number)

    def field_of(self, quantity: Quantity) -> files.Field:
        return files.Field(quantity.grid(), quantity.values(), quantity.name, quantity.unit, self.clock.t)

    @script("SaveAs", Effect.WRITES)
    def save_as(self, quantity: Quantity, name: str) -> None:
        suffix = "" if "." in os.path.basename(name) else self.form.suffix
        files.write_field(self.writer.path(name + suffix), self.field_of(quantity), self.form)

    @script("Save", Effect.WRITES)
    def save(self, quantity: Quantity) -> None:
        self.save_as(quantity, self.numbered(quantity) + self.form.suffix)

    @script("SnapshotAs", Effect.WRITES)
    def draw_as(self, quantity: Quantity, name: str) -> None:
        suffix = "" if "." in os.path.basename(name) else "." + self.picture_format
        files.write_picture(self.writer.path(name + suffix), self.field_of(quantity))

    @script("Snapshot", Effect.WRITES)
    def draw(self, quantity: Quantity) -> None:
        self.draw_as(quantity, f"{self.numbered(quantity)}.{self.picture_format}")

    @script("AutoSave")
    def save_every(self, quantity: Quantity, period: float) -> None:
        self.schedule(quantity, period, lambda: self.save(quantity))

    @script("AutoSnapshot")
    def draw_every(self, quantity: Quantity, period: float) -> None:
        self.schedule(quantity, period, lambda: self.draw(quantity))

    @script("Flush")
    def flush(self) -> None:
        """Every output is written before its call returns."""

    @script("TableAdd")
    def add_column(self, quantity: Quantity) -> None:
        require(not self.table_begun, f"{quantity.name} must be added to the table before its first row is written")
        self.columns.append(quantity)

    @script("TableAddVar")
    def add_variable(self, value: Reading, name: str, unit: str) -> None:
        self.add_column(ScalarValue(self.sample, name, unit, value.evaluate))
        self.has_variables = True

    def add_line(self, line: str) -> None:
        path = self.writer.path("table.txt")
        with self.ranks.together():
            if not self.table_begun and self.writer.is_first:
                open(path, "wb").close()
                names = [f"{each.name}{'xyz'[c] * (each.components > 1)} ({each.unit})"
                         for each in self.columns for c in range(each.components)]
                self.writer.append(path, "\t".join(["# t (s)", *names]) + "\n")
            self.writer.append(path, line + "\n")
        self.table_begun = True

    @script("TableSave", Effect.WRITES)
    def add_row(self) -> None:
        row = [self.clock.t, *(value for quantity in self.columns for value in quantity.mean())]
        self.add_line("\t".join(map(printing.shortest, row)))

    @script("TablePrint", Effect.WRITES)
    def print_to_table(self, *values: object) -> None:
        self.add_line(printing.line_of(values))

    @script("TableAutoSave")
    def add_rows_every(self, period: float) -> None:
        self.schedule(None, period, self.add_row)

    @script("Print", Effect.WRITES)
    def print(self, *values: object) -> None:
        self.writer.log(printing.line_of(values))

    @script("Fprintln", Effect.WRITES)
    def print_to_file(self, name: str, *values: object) -> None:
        line = printing.line_of(values)
        with self.ranks.together():
            self.writer.append(name if os.path.isabs(name) else self.writer.path(name), line + "\n")

    @script("Expect", Effect.WRITES)
    def expect(self, label: str, value: float, wanted: float, tolerance: float) -> None:
        if not (value == wanted or abs(value - wanted) <= tolerance):
            raise Unexpected(f"{label} is {value:.10g}, but {wanted:.10g} was expected: it is off by "
                             f"{abs(value - wanted):.2g}, and {tolerance:.2g} is allowed")
        self.writer.log(f"{label} : {printing.shortest(value)} OK")

    @script("ExpectV", Effect.WRITES)
    def expect_vector(self, label: str, value: Vector, wanted: Vector, tolerance: float) -> None:
        for c in sorted(range(3), key=lambda c: -abs(value[c] - wanted[c]) * (abs(value[c] - wanted[c]) > tolerance)):
            self.expect(f"{label}[{c}]", value[c], wanted[c], tolerance)
