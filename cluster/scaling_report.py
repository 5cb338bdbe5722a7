#!/usr/bin/env python3
"""Prints, as Markdown, the report on the runs that scaling.sbatch left in a directory, and plots it in report.svg."""
import csv
import json
import math
import sys
from pathlib import Path
from typing import List, NamedTuple, Optional, Sequence, Tuple

COLUMNS = ("Ranks", "Cells", "Partition", "ms a step", "Speed-up", "Efficiency", "Demag evaluations a step",
           "MiB a rank", "Demag", "Messages", "Sent, MB", "In demag's messages", "In halos")
METHOD = """Times are those of the last stage, with its output, and without the set-up of the mesh and of demag.
Speed-up is cells advanced a second, over that of the first row. Efficiency is the same for one rank.
Messages and MB are for a step of the busiest rank: the mean of what it sends and receives.
The last two columns are shares of the time, averaged over the ranks. They include waiting for slower ranks."""


class Traffic(NamedTuple):
    """Of a step."""
    messages: float
    size: float
    demag_seconds: float
    halo_seconds: float


class Run(NamedTuple):
    ranks: int
    cells: Sequence[int]
    partition: Sequence[int]
    step_seconds: float
    step_evaluations: float
    peak_bytes: float
    demag_method: str
    traffic: Optional[Traffic]

    def rate(self) -> float:
        return self.cells[0] * self.cells[1] * self.cells[2] / self.step_seconds


def read_traffic(path: Path, ranks: int, steps: int) -> Optional[Traffic]:
    """From PETSc's log, which adds what a rank receives to what it sends."""
    if not path.exists():
        return None
    with path.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["Stage Name"] == "Main Stage"]

    def column(name: str, *events: str) -> List[float]:
        return [float(row[name]) / steps for row in rows if row["Event Name"] in events]

    def most_after_set_up(name: str) -> float:
        return max(run - set_up for run, set_up in zip(column(name, "summary"), column(name, "DemagSetUp") or zeros))

    zeros = [0.0] * ranks
    if len(column("Count", "summary")) != ranks:
        return None
    return Traffic(most_after_set_up("Num Messages") / 2, most_after_set_up("Message Length") / 2,
                   sum(column("Time", "DemagGather", "DemagTranspose")) / ranks,
                   sum(column("Time", "HaloWait")) / ranks)


def read_runs(directory: Path, kind: str) -> List[Run]:
    """The finished ones, by rising rank count."""
    runs = []
    for path in directory.glob(f"{kind}_*/summary.json"):
        summary = json.loads(path.read_bytes())
        if summary["status"] == "finished":
            stage, ranks = summary["stages"][-1], summary["ranks"]
            runs.append(Run(ranks, summary["problem"]["mesh"]["cells"], summary["partition"],
                            stage["wall_seconds"] / stage["steps"], stage["demag_evaluations"] / stage["steps"],
                            summary["peak_bytes_per_rank"], summary.get("demag_method", "-"),
                            read_traffic(path.parent / "log.csv", ranks, stage["steps"])))
    return sorted(runs, key=lambda run: run.ranks)


def efficiency(run: Run, first: Run) -> float:
    return run.rate() / first.rate() * first.ranks / run.ranks


def row_of(run: Run, first: Run) -> Tuple[str, ...]:
    sent = run.traffic
    traffic = ("-",) * 4 if sent is None else (
        f"{sent.messages:.0f}", f"{sent.size / 1e6:.4g}", f"{sent.demag_seconds / run.step_seconds:.0%}",
        f"{sent.halo_seconds / run.step_seconds:.0%}")
    return (str(run.ranks), " x ".join(map(str, run.cells)), " x ".join(map(str, run.partition)),
            f"{1e3 * run.step_seconds:.4g}", f"{run.rate() / first.rate():.2f}", f"{efficiency(run, first):.0%}",
            f"{run.step_evaluations:.2f}", f"{run.peak_bytes / 2**20:.0f}", run.demag_method, *traffic)


def table(runs: Sequence[Run]) -> str:
    rows = [COLUMNS, ("---",) * len(COLUMNS), *(row_of(run, runs[0]) for run in runs)]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def plot(studies: Sequence[Tuple[str, Sequence[Run]]]) -> str:
    """Efficiency against ranks, as SVG: a compute node may have no plotting library."""
    curves = [(kind, [(run.ranks, efficiency(run, runs[0])) for run in runs]) for kind, runs in studies if runs]
    doublings = max(1, math.ceil(math.log2(max(ranks for _, points in curves for ranks, _ in points))))
    quarters = max(4, math.ceil(4 * max(value for _, points in curves for _, value in points)))
    left, right, top, bottom = 70, 610, 40, 350

    def x(ranks: int) -> str:
        return f"{left + (right - left) * math.log2(ranks) / doublings:.1f}"

    def y(value: float) -> str:
        return f"{bottom - (bottom - top) * 4 * value / quarters:.1f}"

    parts = ['<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 400" font-family="sans-serif" font-size="13" '
             'text-anchor="middle">', '<rect width="640" height="400" fill="white"/>',
             f'<text x="{(left + right) / 2}" y="390">Ranks</text>',
             f'<text transform="translate(18 {(top + bottom) / 2}) rotate(-90)">Efficiency</text>']
    for ranks in (2**k for k in range(doublings + 1)):
        parts += [f'<path d="M{x(ranks)} {top}V{bottom}" stroke="#ddd"/>',
                  f'<text x="{x(ranks)}" y="{bottom + 20}">{ranks}</text>']
    for value in (k / 4 for k in range(quarters + 1)):
        parts += [f'<path d="M{left} {y(value)}H{right}" stroke="#ddd"/>',
                  f'<text x="{left - 8}" y="{y(value)}" dy="4" text-anchor="end">{value:.0%}</text>']
    for (kind, points), colour, legend in zip(curves, ("#0072b2", "#d55e00"), (270, 410)):
        places = [(x(ranks), y(value)) for ranks, value in points]
        line = " ".join(map(",".join, places))
        parts += [f'<polyline id="{kind}" points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>',
                  *(f'<circle cx="{cx}" cy="{cy}" r="4" fill="{colour}"/>' for cx, cy in places),
                  f'<text x="{legend}" y="24" fill="{colour}">{kind.capitalize()} scaling</text>']
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit("usage: scaling_report.py DIRECTORY")
    directory = Path(sys.argv[1])
    studies = [(kind, read_runs(directory, kind)) for kind in ("strong", "weak")]
    if not any(runs for _, runs in studies):
        sys.exit(f"midspin: {directory} holds no finished runs")
    print(f"# Scaling\n\n{METHOD}")
    for kind, runs in studies:
        print(f"\n## {kind.capitalize()} scaling\n\n{table(runs)}")
    try:
        (directory / "report.svg").write_text(plot(studies))
        print("\n![Efficiency against ranks](report.svg)")
    except OSError as error:
        print(f"midspin: warning: cannot save the plot: {error}", file=sys.stderr)


if __name__ == "__main__":
    main()
