"""A run across two network namespaces, joined by a virtual cable, gives the result of one host."""
from hosts import Hosts
from program import Result, command, run
from restarts import ONE_PIECE, assert_identical, mesh
from sandbox import Sandbox


def test_two_hosts_over_tcp(tmp_path):
    problem, out = mesh("relax", "noise", output={"format": "hdf5"}), tmp_path / "out"
    with Sandbox(tmp_path) as sandbox:
        hosts = Hosts(sandbox)
        hosts.mpirun(1, 2, *command(problem, out, *ONE_PIECE), status=75)
        hosts.mpirun(1, 2, *command(problem, out, "-resume"))
        packets = hosts.sent("right")["packets"]
    result = Result(out)
    assert packets > sum(stage["demag_evaluations"] for stage in result.summary()["stages"])
    assert_identical(result, run(problem, tmp_path / "whole", ranks=3))
