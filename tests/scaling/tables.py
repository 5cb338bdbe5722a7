#!/usr/bin/env python3
"""Counts weak scaling on this machine, models a cluster from the counts, and prints the tables of docs/scaling.md."""
import argparse
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, fields

from counts import CELLS_OF_RANK, METHODS, ROOT, Cells, Counts, Job, count, grown
from layout import dry_run, layout, split_work
from model import Machine, Network, Prediction, Work, flat, nodes, predict
from page import positive, publish, table, whole_number

sys.path.append(str(ROOT / "cluster"))
import scaling_report  # type: ignore[import]  # noqa: E402

# For each rank, which makes 10^9 cells on 4096.
WEAK_CELLS: dict[str, Cells] = {"film": (500, 500, 1), "block": (64, 64, 64)}
STRONG_CELLS: dict[str, Cells] = {"film": (4096, 4096, 1), "block": (256, 256, 256)}
RANKS = (64, 512, 4096)

Case = tuple[str, Cells, int]  # a shape, the mesh and the ranks
WEAK = [(shape, grown(cells, ranks), ranks) for shape, cells in WEAK_CELLS.items() for ranks in RANKS]
STRONG = [(shape, cells, ranks) for shape, cells in STRONG_CELLS.items() for ranks in RANKS]


def stand_in(shape: str, job: Job, ranks: int) -> Job:
    """A small job to count in the place of a large one. A cut across x changes the solver's halo exchanges, so the
    small mesh is stretched until it is cut as the large one is, if that can be done."""
    nx, ny, nz = grown(CELLS_OF_RANK[shape], ranks)
    meshes = [(nx, ny, nz), (2 * nx, ny // 2, nz), (nx // 2, 2 * ny, nz), (nx // 4, 4 * ny, nz)]
    small = [Job(cells, ranks, job.method) for cells in meshes]
    return next((other for other in small if (dry_run(other).grid[0] > 1) == (dry_run(job).grid[0] > 1)), small[0])


@dataclass(frozen=True)
class Cluster:
    machine: Machine
    counted_ranks: int
    runs: dict[Job, Counts] = field(default_factory=dict)

    def work(self, shape: str, job: Job) -> Work:
        small = stand_in(shape, job, self.counted_ranks)
        if small not in self.runs:
            self.runs[small] = count(small)
        return Work.counted(self.runs[small])

    def step(self, case: Case, method: str, network: Network) -> Prediction:
        shape, cells, ranks = case
        job = Job(cells, ranks, method)
        shares = layout(job, self.machine.ranks_per_node)
        convolved = split_work(job, WEAK_CELLS[shape]) if shares.grids > 1 else shares.whole_share * math.prod(cells)
        return predict(self.machine, network, self.work(shape, job), job, convolved)


def counts_table(runs: Sequence[Counts]) -> str:
    return table(["Cells", "Partition", "Demag", "Convolutions", "Demag messages", "Demag kB", "Halo messages",
                  "Halo kB", "Reductions", "Heap, MB"],
                 [[run.job.cells, tuple(dry_run(run.job).grid), run.job.method, run.convolutions,
                   run.most("demag_messages"), run.most("demag_bytes") / 1e3, run.most("halo_messages"),
                   run.most("halo_bytes") / 1e3, run.most("collectives"), run.peak_heap / 1e6] for run in runs])


def convolution_table() -> str:
    rows = []
    for shape, cells, ranks in WEAK:
        whole, split = (layout(Job(cells, ranks, method)) for method in METHODS)
        sizes = whole.single.most("size_out"), split.single.most("size_out")
        rows.append([cells, ranks, *(size / 1e6 for size in sizes), f"1/{sizes[0] / sizes[1]:.1f}",
                     whole.single.most("messages_out"), split.single.most("messages_out"),
                     split.single.most("messages_in"), split.grids,
                     f"{split_work(Job(cells, ranks, 'split'), WEAK_CELLS[shape]) / split.box_cells:.2f}"])
    return table(["Cells", "Ranks", "Whole, MB", "Split, MB", "Ratio", "Whole, messages", "Split, messages",
                  "Split, received", "Grids", "Split's arithmetic"], rows)


def efficiency_table(cluster: Cluster, cases: Sequence[Case]) -> str:
    return table(["Cells", "Ranks", "Flat, whole", "Flat, split", "Nodes, whole", "Nodes, split"],
                 [[*case[1:], *(f"{cluster.step(case, method, network).efficiency:.0%}"
                                for network in (flat, nodes) for method in METHODS)] for case in cases])


def report_table(cluster: Cluster, shape: str) -> str:
    """What scaling.sbatch would print for weak scaling on the flat network."""
    runs = []
    for ranks in 1, *RANKS:
        job = Job(grown(WEAK_CELLS[shape], ranks), ranks, "split" if ranks > 1 else "whole")
        step = cluster.step((shape, job.cells, ranks), job.method, flat)
        runs.append(scaling_report.Run(ranks, job.cells, dry_run(job).grid, step.total,
                                       cluster.work(shape, job).convolutions, dry_run(job).memory, job.method,
                                       scaling_report.Traffic(step.messages, step.size, step.demag, step.halos)))
    return str(scaling_report.table(runs))


def make_tables(machine: Machine, rank_counts: Sequence[int]) -> dict[str, str]:
    cluster = Cluster(machine, max(rank_counts))
    tables = {
        "convolution": convolution_table(),
        "assumptions": table(["Option", "Value", "Meaning"],
                             [[f"`{option(item.name)}`", getattr(machine, item.name), item.metadata["help"]]
                              for item in fields(machine)]),
        "weak": efficiency_table(cluster, WEAK),
        "strong": efficiency_table(cluster, STRONG),
        **{shape: report_table(cluster, shape) for shape in WEAK_CELLS}}
    smaller = [count(Job(grown(cells, ranks), ranks, method)) for cells in CELLS_OF_RANK.values() for method in METHODS
               for ranks in sorted(set(rank_counts))[:-1]]
    runs = sorted([*smaller, *cluster.runs.values()], key=lambda run: (run.job.cells[2] > 1, run.job.method != "whole"))
    return {"counts": counts_table(runs), **tables}


def option(name: str) -> str:
    return "--" + name.replace("_", "-")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--ranks", type=int, nargs="+", choices=[2**power for power in range(8)], default=[16],
                        metavar="N", help="the rank counts to run on, each a power of 2")
    parser.add_argument("--write", action="store_true", help="also put the tables into docs/scaling.md")
    for item in fields(Machine):
        parser.add_argument(option(item.name), type=whole_number if item.type is int else positive,
                            default=item.default, help=item.metadata["help"])
    arguments = parser.parse_args()
    if max(arguments.ranks) == 1:
        parser.error("the model needs counts from more than one rank")
    machine = Machine(**{item.name: getattr(arguments, item.name) for item in fields(Machine)})
    try:
        tables = make_tables(machine, arguments.ranks)
    except FileNotFoundError as error:
        parser.exit(1, f"{error}\nBuild midspin with its tests first; MIDSPIN_BUILD names the build's folder.\n")
    publish(tables, arguments.write)


if __name__ == "__main__":
    main()
