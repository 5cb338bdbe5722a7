"""A model of the time of a step on a cluster. docs/scaling.md states what it assumes."""
import math
from collections.abc import Callable
from dataclasses import dataclass, field

from counts import Counts, Job
from layout import Exchange, Layout, layout


@dataclass(frozen=True)
class Machine:
    convolution_ns: float = field(default=25, metadata={"help": "ns a cell for one whole convolution"})
    local_ns: float = field(default=120, metadata={"help": "ns a cell for the rest of a step"})
    latency_us: float = field(default=2, metadata={"help": "µs for an exchange, or for one level of a reduction"})
    message_us: float = field(default=1, metadata={"help": "µs more for each message of a rank"})
    bandwidth_gb: float = field(default=0.4, metadata={"help": "Flat network: GB/s for each rank"})
    ranks_per_node: int = field(default=64, metadata={"help": "Nodes: ranks on each"})
    link_gb: float = field(default=25.6, metadata={"help": "Nodes: GB/s in each direction on a node's link"})
    copy_gb: float = field(default=2, metadata={"help": "Nodes: GB/s at which a rank moves messages to any other"})
    near_message_us: float = field(default=0.3, metadata={"help": "Nodes: µs for a message within a node"})


# The seconds of an exchange, given the bytes in a unit of its sizes.
Network = Callable[[Machine, Exchange, float], float]


def flat(machine: Machine, exchange: Exchange, unit: float) -> float:
    """Every message crosses the network, and each rank has a fixed share of it."""
    busiest = max(1e-6 * machine.message_us * max(flow.messages_out, flow.messages_in) +
                  unit * max(flow.size_out, flow.size_in) / (1e9 * machine.bandwidth_gb) for flow, _ in exchange)
    return busiest and 1e-6 * machine.latency_us + busiest


def link_size(exchange: Exchange, ranks_per_node: int) -> float:
    """The most that any node's link carries in one direction."""
    starts = range(0, len(exchange), ranks_per_node)
    links = [[share.remote for share in exchange[start:start + ranks_per_node]] for start in starts]
    return max(max(sum(flow.size_out for flow in link), sum(flow.size_in for flow in link)) for link in links)


def nodes(machine: Machine, exchange: Exchange, unit: float) -> float:
    """The ranks of a node share its link, and do not need it to reach each other."""
    link = unit * link_size(exchange, machine.ranks_per_node) / (1e9 * machine.link_gb)
    busiest = 0.0
    for flow, remote in exchange:
        far = max(remote.messages_out, remote.messages_in)
        near = max(flow.messages_out, flow.messages_in) - far
        copying = unit * max(flow.size_out, flow.size_in) / (1e9 * machine.copy_gb)
        busiest = max(busiest, 1e-6 * (far * machine.message_us + near * machine.near_message_us) + max(copying, link))
    return busiest and 1e-6 * machine.latency_us + busiest


@dataclass(frozen=True)
class Work:
    """What a step does, on any mesh and any number of ranks."""
    convolutions: float
    double_share: float  # of the convolutions
    exchanges: float
    halo_bytes: float  # for each cell of a face, in an exchange
    reductions: float
    rough_share: float = 0  # of the convolutions

    @staticmethod
    def counted(counts: Counts) -> "Work":
        """From rank 0 of a run on several."""
        step, shares = counts.steps[0], layout(counts.job)
        faces = shares.halo[0].all
        exchanges = step.halo_messages / faces.messages_out
        single, rough, double = (one.flow(0).size_out for one in (shares.single, shares.rough, shares.double))
        # Runs as short as those counted have one kind or the other beside single precision.
        excess = step.demag_bytes / counts.convolutions - single
        return Work(counts.convolutions, max(excess, 0) / (double - single), exchanges,
                    step.halo_bytes / (exchanges * faces.size_out), step.collectives,
                    excess / (rough - single) if excess < 0 and rough < single else 0)

    def demag_sum(self, shares: Layout, figure: Callable[[Exchange], float]) -> float:
        """Over demag's exchanges in a step."""
        parts = ((1 - self.double_share - self.rough_share, shares.single), (self.double_share, shares.double),
                 (self.rough_share, shares.rough))
        return self.convolutions * sum(part * sum(map(figure, one.exchanges)) for part, one in parts if part)


@dataclass(frozen=True)
class Prediction:
    """One step. Times are in seconds. Messages and size are the most of any rank, as the mean of out and in."""
    messages: float
    size: float
    ideal: float  # one core's time with the whole convolution, divided by the ranks
    arithmetic: float
    demag: float
    halos: float
    reductions: float

    @property
    def total(self) -> float:
        return self.arithmetic + self.demag + self.halos + self.reductions

    @property
    def efficiency(self) -> float:
        return self.ideal / self.total


def predict(machine: Machine, network: Network, work: Work, job: Job, convolved_cells: float) -> Prediction:
    """A convolution's arithmetic takes as long as that of the whole one on `convolved_cells`."""
    shares = layout(job, machine.ranks_per_node)
    convolving, local = 1e-9 * machine.convolution_ns * work.convolutions, 1e-9 * machine.local_ns

    def messages(rank: int) -> float:
        demag = work.demag_sum(shares, lambda each: each[rank].all.messages_out + each[rank].all.messages_in) / 2
        return demag + work.exchanges * shares.halo[rank].all.messages_out

    def size(rank: int) -> float:
        demag = work.demag_sum(shares, lambda each: each[rank].all.size_out + each[rank].all.size_in) / 2
        return demag + work.exchanges * work.halo_bytes * shares.halo[rank].all.size_out

    return Prediction(
        messages=max(map(messages, range(job.ranks))),
        size=max(map(size, range(job.ranks))),
        ideal=(convolving + local) * math.prod(job.cells) / job.ranks,
        arithmetic=convolving * convolved_cells + local * shares.box_cells,
        demag=work.demag_sum(shares, lambda exchange: network(machine, exchange, 1)),
        halos=work.exchanges * network(machine, shares.halo, work.halo_bytes),
        reductions=work.reductions * 2 * math.ceil(math.log2(job.ranks)) * 1e-6 * machine.latency_us)
