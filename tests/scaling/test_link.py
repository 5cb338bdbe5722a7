"""The bytes that cross the link between two hosts are those that the model calls remote."""
import pytest
import slow_link
from counts import METHODS, Job
from layout import layout


@pytest.mark.parametrize("method", METHODS)
def test_bytes_on_the_link(method):
    """The rest is MPI's own headers, and the reductions."""
    job = Job((64, 60, 56), 4, method)
    assert (layout(job).grids > 1) == (method == "split")
    modelled = slow_link.modelled_link_bytes(job, slow_link.counted_work(job))
    with slow_link.two_hosts() as hosts:
        hosts.never_resend()
        assert modelled <= slow_link.measure(hosts, job).payload_bytes() <= 1.02 * modelled
