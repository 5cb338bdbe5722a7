"""Two hosts in a sandbox: network namespaces that a virtual cable joins."""
import json
import os

from sandbox import require

ADDRESSES = {"left": "192.0.2.1", "right": "192.0.2.2"}

# It takes the place of ssh: a host's name, then a command.
REMOTE_SHELL = """#!/bin/sh
host=$1
shift
exec ip netns exec "$host" unshare --uts sh -c "hostname $host && $*"
"""


class Hosts:
    def __init__(self, sandbox):
        self.sandbox, self.shell = sandbox, sandbox.folder / "remote"
        self.shell.write_text(REMOTE_SHELL)
        self.shell.chmod(0o755)
        with open(sandbox.folder / "hosts", "a") as names:
            names.writelines(f"{address} {host}\n" for host, address in ADDRESSES.items())
        sandbox.run("ip", "link", "add", "left", "type", "veth", "peer", "name", "right")
        for host, address in ADDRESSES.items():
            sandbox.run("ip", "netns", "add", host)
            sandbox.run("ip", "link", "set", host, "netns", host, "name", "cable")
            sandbox.run("ip", "-n", host, "address", "add", f"{address}/24", "dev", "cable")
            for link in "lo", "cable":
                sandbox.run("ip", "-n", host, "link", "set", link, "up")

    def never_resend(self):
        """The cable loses nothing, but two cores can deliver its packets out of order. TCP takes that for a loss, and
        sends some again, at random."""
        for host in ADDRESSES:
            for name, value in ("tcp_sack", 0), ("tcp_max_reordering", 10000), ("tcp_reordering", 10000):
                self.sandbox.run("ip", "netns", "exec", host, "sh", "-c", f"echo {value} >/proc/sys/net/ipv4/{name}")
            self.sandbox.run("ip", "-n", host, "route", "change", "192.0.2.0/24", "dev", "cable", "rto_min", "10s")

    def limit(self, bits_per_second):
        """In each direction. The bucket holds two frames, so a pause earns no burst, and the queue drops nothing. TCP
        uses Reno, which keeps that queue full: BBR would pace itself below the rate. MPI sends without a handshake,
        which would wait in the queue behind the other direction's data."""
        require("tc")
        self.sandbox.environment.update({f"OMPI_MCA_btl_tcp_{name}": "4000000"
                                         for name in ("eager_limit", "rndv_eager_limit", "max_send_size")})
        for host in ADDRESSES:
            self.sandbox.run("tc", "-n", host, "qdisc", "replace", "dev", "cable", "root", "tbf", "rate",
                             f"{bits_per_second:.0f}bit", "burst", 3200, "limit", "64mb")
            self.sandbox.run("ip", "-n", host, "route", "change", "192.0.2.0/24", "dev", "cable", "congctl", "reno")

    def mpirun(self, left, right, *words, status=0):
        """Runs so many ranks on each host. Those on one host share memory, and the others use TCP."""
        return self.sandbox.run(
            "ip", "netns", "exec", "left", "unshare", "--uts", "sh", "-c", 'hostname left && exec "$@"', "sh",
            os.environ.get("MPIEXEC", "mpirun"), "--host", f"left:{left},right:{right}", "-n", left + right, *words,
            status=status, OMPI_MCA_plm_rsh_agent=str(self.shell), OMPI_MCA_btl="self,vader,tcp",
            OMPI_MCA_btl_tcp_if_include="cable", OMPI_MCA_oob_tcp_if_include="cable")

    def sent(self, host):
        """The "bytes" and "packets" that a host has put on the cable."""
        link, = json.loads(self.sandbox.run("ip", "-n", host, "-json", "-stats", "link", "show", "cable").stdout)
        return link["stats64"]["tx"]
