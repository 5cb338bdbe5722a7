"""A real SLURM in a sandbox, with one node or three."""
import contextlib
import os
import time

from sandbox import require

CONFIGURATION = """ClusterName=test
SlurmUser=root
AuthInfo=socket=/run/munge.socket,cred_expire=5
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
MinJobAge=3600
StateSaveLocation=/run/state
SlurmdSpoolDir={folder}/spool.%n
SlurmctldPidFile=/run/slurmctld.pid
SlurmdPidFile=/run/slurmd.%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd.%n.log
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
"""

ENDED = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL")


def wait_until(condition, pause=0.1):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, "SLURM or the job took too long"
        time.sleep(pause)


class Slurm:
    NODES = """SlurmctldHost=node(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
TmpFS=/run
NodeName=node NodeAddr=127.0.0.1 CPUs=2
"""

    def __init__(self, sandbox):
        require("munged", "slurmctld", "slurmd", "sbatch", "srun", "squeue", "scontrol", "scancel", "sinfo")
        self.run, folder = sandbox.run, sandbox.folder
        (folder / "slurm.conf").write_text(self.NODES + CONFIGURATION.format(folder=folder))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        sandbox.environment["SLURM_CONF"] = str(folder / "slurm.conf")
        self.run("mkdir", "/run/state")
        self.run("munged", "--force", f"--key-file={folder}/munge.key", "--socket=/run/munge.socket",
                 "--pid-file=/run/munge.pid", "--seed-file=/run/munge.seed", "--log-file=/run/munge.log")
        self.start(sandbox)
        wait_until(lambda: self.run("sinfo", "--noheader", "--format=%T", status=None).stdout == "idle\n")

    def start(self, sandbox):
        self.run("slurmctld")
        self.run("slurmd")

    def submit(self, *words, cwd, **variables):
        return self.run("sbatch", "--parsable", *words, cwd=cwd, **variables).stdout.strip()

    def show(self, job, field):
        """One word for each task."""
        return self.run("squeue", "--noheader", "--array", "--states=all", f"--jobs={job}",
                        f"--Format={field}:40").stdout.split()

    def has_ended(self, job):
        return all(state in ENDED for state in self.show(job, "State"))

    def follow(self, job, condition, pause=0.1):
        """Waits for something that must happen before the job ends."""
        wait_until(lambda: condition() or self.has_ended(job), pause)
        assert condition()

    def wait(self, job):
        """The exit status of each task."""
        wait_until(lambda: self.has_ended(job))
        return [os.waitstatus_to_exitcode(int(code)) for code in self.show(job, "exit_code")]


class NodesSlurm(Slurm):
    """Each node is a network namespace, on a bridge to the controller. They share all folders but OWN_FOLDER."""
    OWN_FOLDER = "/run/own"
    ADDRESSES = {f"n{k}": f"192.0.2.{k}" for k in (1, 2, 3)}
    NODES = f"""SlurmctldHost=node(192.0.2.254)
MessageTimeout=5
SlurmdTimeout=20
TmpFS={OWN_FOLDER}
NodeName=n[1-3] CPUs=2
"""
    until = staticmethod(wait_until)

    def start(self, sandbox):
        with open(sandbox.folder / "hosts", "a") as names:
            names.writelines(f"{address} {node}\n" for node, address in self.ADDRESSES.items())
        sandbox.environment.update(OMPI_MCA_btl="self,vader,tcp", OMPI_MCA_btl_tcp_if_include="192.0.2.0/24",
                                   OMPI_MCA_oob_tcp_if_include="192.0.2.0/24")
        self.run("mkdir", self.OWN_FOLDER)
        self.run("ip", "link", "add", "switch", "up", "type", "bridge")
        self.run("ip", "address", "add", "192.0.2.254/24", "dev", "switch")
        self.run("slurmctld")
        for node, address in self.ADDRESSES.items():
            self.run("ip", "netns", "add", node)
            self.run("ip", "link", "add", node, "up", "master", "switch", "type", "veth", "peer", "name", "cable",
                     "netns", node)
            self.run("ip", "-n", node, "address", "add", f"{address}/24", "dev", "cable")
            for link in "lo", "cable":
                self.run("ip", "-n", node, "link", "set", link, "up")
            self.run("nsenter", f"--net=/run/netns/{node}", "unshare", "--uts", "--mount", "sh", "-c",
                     f"hostname {node} && mount -t tmpfs none {self.OWN_FOLDER} && slurmd")

    def lose(self, node):
        """Its processes are frozen, not killed, so that they keep their locks. SLURM finds out by itself."""
        self.run("ip", "link", "set", node, "down")
        self.run("sh", "-c", f"kill -STOP $(ip netns pids {node})")

    @contextlib.contextmanager
    def silent(self):
        self.run("sh", "-c", "kill -STOP $(cat /run/slurmctld.pid)")
        try:
            yield
        finally:
            self.run("sh", "-c", "kill -CONT $(cat /run/slurmctld.pid)")
