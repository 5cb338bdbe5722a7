"""How midspin would share a job of any size, from its dry run and from its own layout code."""
import json
import math
import re
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from counts import BUILD, TOOLS, Cells, Job, output_of, write_problem


class Flow(NamedTuple):
    messages_out: float
    messages_in: float
    size_out: float
    size_in: float


class Share(NamedTuple):
    """One rank's part in an exchange."""
    all: Flow
    remote: Flow  # to and from other nodes


Exchange = list[Share]  # by rank


@dataclass(frozen=True)
class Convolution:
    exchanges: list[Exchange]  # in bytes

    def flow(self, rank: int) -> Flow:
        return Flow(*map(sum, zip(*(exchange[rank].all for exchange in self.exchanges))))

    def most(self, name: str) -> float:
        """On any rank."""
        return float(max(getattr(self.flow(rank), name) for rank in range(len(self.exchanges[0]))))


@dataclass(frozen=True)
class Layout:
    grids: int  # of the split convolution; 1 for the whole one
    box_cells: int  # of the largest box
    whole_share: float  # the busiest rank's, of the whole convolution's arithmetic
    halo: Exchange  # in cells
    single: Convolution
    rough: Convolution
    double: Convolution


class DryRun(NamedTuple):
    grid: list[int]
    memory: float  # bytes on a rank


@cache
def dry_run(job: Job) -> DryRun:
    with tempfile.TemporaryDirectory() as name:
        text = output_of(BUILD / "midspin", write_problem(Path(name), job, 1), "-dry_run", "-dry_run_ranks", job.ranks)
    return DryRun([int(parts) for parts in re.findall(r"ranks? as (\d+) x (\d+) x (\d+)", text)[0]],
                  float(re.findall(r"memory per rank: (\S+) MiB", text)[0]) * 2**20)


@cache
def default_accuracy() -> float:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        output_of(BUILD / "midspin", write_problem(folder, Job((2, 2, 1), 1, "split"), 1), "-output_directory",
                  folder / "out")
        return float(json.loads((folder / "out" / "summary.json").read_text())["problem"]["demag_accuracy"])


def words_of(job: Job) -> list[float]:
    """The arguments of job.h."""
    return [*job.cells, *dry_run(job).grid, job.ranks, default_accuracy() if job.method == "split" else 0]


def read_exchange(ranks: Any) -> Exchange:
    return [Share(Flow(*total), Flow(*remote)) for total, remote in ranks]


def read_convolution(data: Any) -> Convolution:
    convolution = Convolution([read_exchange(exchange) for exchange in data["exchanges"]])
    flow = convolution.flow(0)
    if [flow.messages_out, flow.size_out] != data["first_rank"]:
        raise RuntimeError(f"layout.c finds {flow} for rank 0, but midspin foresees {data['first_rank']}")
    return convolution


@cache
def layout(job: Job, ranks_per_node: int = 1) -> Layout:
    """Ranks fill one node after another."""
    data = json.loads(output_of(TOOLS / "scaling_layout", *words_of(job), ranks_per_node))
    return Layout(data["grids"], data["box_cells"], data["whole_share"], read_exchange(data["halo"]),
                  *(read_convolution(data[name]) for name in ("single", "rough", "double")))


@cache
def split_work(job: Job, yardstick: Cells) -> float:
    """The arithmetic of one split convolution, as the cells on which the whole one would take as long. It is timed."""
    data = json.loads(output_of(TOOLS / "scaling_arithmetic", *words_of(job), *yardstick))
    return float(math.prod(yardstick) * data["seconds"] * data["path_factor"] / data["yardstick_seconds"])
