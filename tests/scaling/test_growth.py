"""With a fixed share of cells, nothing on a rank grows with the whole mesh, and the model's counts are true."""
import math
from dataclasses import replace

import counts
import model
import pytest
from counts import Job, grown
from layout import Flow, Share, dry_run, layout, split_work

LARGE = {"film": (500, 500, 1), "block": (64, 64, 64)}


@pytest.fixture(scope="module", params=[(shape, method) for shape in counts.CELLS_OF_RANK for method in counts.METHODS],
                ids="-".join)
def runs(request):
    shape, method = request.param
    return [counts.count(Job(grown(counts.CELLS_OF_RANK[shape], ranks), ranks, method), first_steps=1, counted_steps=2)
            for ranks in (8, 32)]


def test_memory_does_not_grow(runs):
    """One array of doubles for the whole mesh would break each bound. Halos and uneven shares grow a little. The
    split's halos span these small meshes, so they may grow as the dry run foresees, which is good to 20%."""
    few, many = runs
    few_cells, many_cells = (math.prod(run.job.cells) for run in runs)
    assert few.peak_heap > 100 * few_cells / few.job.ranks
    if many.job.method == "whole":
        assert many.peak_heap - few.peak_heap < 8 * (many_cells - few_cells)
        assert many.largest_allocation < 8 * many_cells
    else:
        foreseen = 1.2 * (dry_run(many.job).memory - dry_run(few.job).memory)
        assert many.peak_heap - few.peak_heap - foreseen < 8 * (many_cells - few_cells)


def test_collectives_do_not_grow(runs):
    """The solver may take an iteration more on another mesh."""
    few, many = runs
    assert 0 < many.most("collectives") <= 1.5 * few.most("collectives")
    # Ranks above one another add up a count for each column of their box, and the split's boxes change their shape.
    columns = 4 * layout(many.job).box_cells if many.job.method == "split" else 0
    assert many.largest_collective <= max(few.largest_collective, columns)


def test_every_rank_sends_for_demag_what_the_layout_says(runs):
    for run in runs:
        shares, work = layout(run.job), model.Work.counted(run)
        assert (shares.grids > 1) == (run.job.method == "split")
        in_double = 2 * run.convolutions * work.double_share
        assert in_double == pytest.approx(round(in_double)) and 0 <= round(in_double) <= 2 * run.convolutions
        for rank, step in enumerate(run.steps):
            assert step.demag_messages == run.convolutions * shares.single.flow(rank).messages_out > 0
            assert step.demag_bytes == pytest.approx(work.demag_sum(shares, lambda each: each[rank].all.size_out))


def test_halos_send_only_faces(runs):
    for run in runs:
        work = model.Work.counted(run)
        assert 3 * 2 <= work.halo_bytes <= 3 * 8, "a spin goes in 16 bits for the preconditioner, and else in 64"
        for step, (faces, _) in zip(run.steps, layout(run.job).halo):
            assert step.halo_messages == pytest.approx(work.exchanges * faces.messages_out)
            scales = 4 * step.halo_messages  # the model spreads a 16-bit message's scale over its spins
            assert step.halo_bytes == pytest.approx(work.exchanges * work.halo_bytes * faces.size_out, abs=scales)


@pytest.mark.parametrize("shape, bytes_a_cell", [("film", 48), ("block", 144)])
def test_shares_of_the_whole_convolution_stay_small(shape, bytes_a_cell):
    """Padding doubles a cell's 12 bytes along x, and again along y in a block. They go out and back."""
    cells = LARGE[shape]
    alone = dry_run(Job(cells, 1, "whole")).memory
    for ranks in (64, 4096):
        job = Job(grown(cells, ranks), ranks, "whole")
        assert layout(job).single.most("size_out") < 1.2 * bytes_a_cell * math.prod(cells)
        assert dry_run(job).memory < 1.5 * alone


@pytest.mark.parametrize("cells", LARGE.values(), ids=LARGE.keys())
def test_the_split_grows_no_faster_than_the_logarithm(cells):
    """From 512 ranks on, some rank has all its neighbours. A rank with a part of a coarse grid receives from more ranks
    as that part covers more of the mesh, so the messages received have a weaker bound."""
    few, many = (Job(grown(cells, ranks), ranks, "split") for ranks in (512, 4096))
    growth = math.log(many.ranks) / math.log(few.ranks)
    for name in "messages_out", "size_out", "size_in":
        assert layout(many).single.most(name) <= growth * layout(few).single.most(name), name
    received = [layout(job).single.most("messages_in") for job in (few, many)]
    assert received[1] <= math.sqrt(many.ranks / few.ranks) * received[0]
    assert dry_run(many).memory <= growth * dry_run(few).memory


@pytest.mark.parametrize("method", counts.METHODS)
def test_only_messages_between_nodes_are_remote(method):
    job = Job((96, 80, 50), 12, method)
    apart, paired, together = (layout(job, ranks_per_node) for ranks_per_node in (1, 6, 12))
    for exchange in apart.halo, *apart.single.exchanges:
        assert all(share.remote == share.all for share in exchange)
    for exchange in together.halo, *together.single.exchanges:
        assert not any(any(share.remote) for share in exchange)
    for exchange in paired.halo, *paired.single.exchanges:
        crossing = sum(share.remote.size_out for share in exchange[:6])
        assert crossing == sum(share.remote.size_in for share in exchange[6:])
    first = paired.single.exchanges[0]
    assert 0 < model.link_size(first, 6) < sum(share.all.size_out for share in first) / 2


def test_one_rank_of_a_large_job_runs_alone():
    assert 0 < split_work(Job((2048, 2048, 1), 256, "split"), (64, 64, 1)) < math.inf


def test_model_on_a_case_worked_by_hand():
    """Each of 2 ranks has 64 x 32 cells, and sends 32 rows of 32 wave numbers, of 3 x 8 bytes, out and back."""
    machine = model.Machine(convolution_ns=10, local_ns=100, latency_us=2, message_us=1, bandwidth_gb=1)
    work = model.Work(convolutions=2, double_share=0, exchanges=10, halo_bytes=12, reductions=5)
    job = Job((64, 64, 1), 2, "whole")
    step = model.predict(machine, model.flat, work, job, layout(job).whole_share * 64 * 64)
    assert step.arithmetic == pytest.approx(2048 * 120e-9) and step.ideal == pytest.approx(step.arithmetic)
    assert step.demag == pytest.approx(2 * (4e-6 + 2 * 32 * 32 * 24e-9))
    assert step.halos == pytest.approx(10 * (3e-6 + 64 * 12e-9))
    assert step.reductions == pytest.approx(5 * 4e-6)
    alone = model.predict(replace(machine, bandwidth_gb=1e-6), model.flat, work, replace(job, ranks=1), 64 * 64)
    assert alone.total == pytest.approx(alone.ideal)


def test_networks_on_a_case_worked_by_hand():
    """Three ranks each send 1 MB to rank 0, which shares a node with one of them."""
    machine = model.Machine(latency_us=2, message_us=1, bandwidth_gb=1, ranks_per_node=2, link_gb=0.5, copy_gb=10,
                            near_message_us=0.25)
    sending, nothing = Flow(1, 0, 1e6, 0), Flow(0, 0, 0, 0)
    exchange = [Share(Flow(0, 3, 0, 3e6), Flow(0, 2, 0, 2e6)), Share(sending, nothing), *[Share(sending, sending)] * 2]
    assert model.flat(machine, exchange, 1) == pytest.approx(5e-6 + 3e-3)
    assert model.nodes(machine, exchange, 1) == pytest.approx(4.25e-6 + 4e-3)
    assert model.nodes(replace(machine, link_gb=100), exchange, 1) == pytest.approx(4.25e-6 + 3e-4)
