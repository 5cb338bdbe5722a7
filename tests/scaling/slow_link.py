#!/usr/bin/env python3
"""Times steps on two hosts with a slow link between them, and prints the times beside the model's. It needs root.

The hosts are network namespaces of this machine, and end with the script."""
import argparse
import contextlib
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pytest
from counts import BUILD, METHODS, ROOT, Cells, Job, count, mpi_settings, write_problem
from layout import Exchange, layout
from model import Machine, Work, nodes, predict
from page import positive, publish, table, whole_number

sys.path += [str(ROOT / "tests" / folder) for folder in ("cluster", "support")]
from hosts import Hosts  # type: ignore[import]  # noqa: E402
from sandbox import Sandbox  # type: ignore[import]  # noqa: E402

MESHES: list[Cells] = [(512, 512, 1), (64, 64, 64)]
FIRST_STEPS, COUNTED_STEPS = 1, 3
# A full Ethernet frame, with TCP's time stamps.
HEADER_BYTES = 66
PAYLOAD_SHARE = 1 - HEADER_BYTES / 1514


class Measurement(NamedTuple):
    """Of a step."""
    seconds: float
    link_bytes: float  # in both directions together, with the headers
    packets: float

    def payload_bytes(self) -> float:
        return self.link_bytes - HEADER_BYTES * self.packets


@contextlib.contextmanager
def two_hosts() -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as name, Sandbox(Path(name)) as sandbox:
        sandbox.environment = {**mpi_settings(), **sandbox.environment}
        yield Hosts(sandbox)


def traffic(hosts: Any) -> list[int]:
    return [hosts.sent("left")[name] + hosts.sent("right")[name] for name in ("bytes", "packets")]


def measure_run(hosts: Any, job: Job, steps: int) -> Measurement:
    folder = hosts.sandbox.folder
    before = traffic(hosts)
    hosts.mpirun(job.ranks // 2, job.ranks // 2, BUILD / "midspin", write_problem(folder, job, steps),
                 "-output_directory", folder / "out", "-overwrite")
    stage = json.loads((folder / "out" / "summary.json").read_text())["stages"][0]
    return Measurement(stage["wall_seconds"], *(now - then for now, then in zip(traffic(hosts), before)))


def measure(hosts: Any, job: Job) -> Measurement:
    """The difference of two runs leaves out set-up and output."""
    short, long = (measure_run(hosts, job, steps) for steps in (FIRST_STEPS, FIRST_STEPS + COUNTED_STEPS))
    return Measurement(*((after - before) / COUNTED_STEPS for before, after in zip(short, long)))


def counted_work(job: Job) -> Work:
    return Work.counted(count(job, FIRST_STEPS, COUNTED_STEPS))


def modelled_link_bytes(job: Job, work: Work) -> float:
    shares = layout(job, job.ranks // 2)

    def remote(exchange: Exchange) -> float:
        return sum(share.remote.size_out for share in exchange)

    return work.exchanges * work.halo_bytes * remote(shares.halo) + work.demag_sum(shares, remote)


def compare(job: Job, megabits: float) -> list[object]:
    """The model supplies the link's time. The rest of a step is measured, on the same link without its limit."""
    work = counted_work(job)
    with two_hosts() as hosts:
        free = measure(hosts, job)
        hosts.limit(1e6 * megabits)
        limited = measure(hosts, job)
    machine = Machine(ranks_per_node=job.ranks // 2, link_gb=PAYLOAD_SHARE * megabits / 8e3)
    step = predict(machine, nodes, work, job, 0)
    modelled = free.seconds + step.demag + step.halos
    return [job.cells, job.ranks, job.method, modelled_link_bytes(job, work) / 1e6, limited.link_bytes / 1e6, megabits,
            free.seconds, modelled, limited.seconds, f"{limited.seconds / modelled:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--ranks-per-node", type=whole_number, default=2, help="ranks on each of the two hosts")
    parser.add_argument("--mbit", type=positive, nargs=2, default=[20, 40], metavar=("FILM", "BLOCK"),
                        help="the link's rate in Mbit/s, for each mesh")
    parser.add_argument("--write", action="store_true", help="also put the table into docs/scaling.md")
    arguments = parser.parse_args()
    try:
        rows = [compare(Job(cells, 2 * arguments.ranks_per_node, method), megabits)
                for cells, megabits in zip(MESHES, arguments.mbit) for method in METHODS]
    except pytest.skip.Exception as reason:
        parser.exit(1, f"{parser.prog}: {reason}\n")
    publish({"link": table(["Cells", "Ranks", "Demag", "Modelled, MB", "On the link, MB", "Mbit/s", "No limit, s",
                            "Modelled, s", "Measured, s", "Measured / modelled"], rows)}, arguments.write)


if __name__ == "__main__":
    main()
