"""A host of a test's own, with its own network, processes, mounts and name. Closing it ends and removes all of them."""
import os
import shutil
import subprocess
from pathlib import Path

import pytest

SEARCH_PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"

# The first process lives until its input closes, so it also ends if the test is killed. The kernel then ends the rest.
FIRST_PROCESS = """set -e
hostname node
printf '127.0.0.1 localhost node\\n' >"$1/hosts"
mount --bind "$1/hosts" /etc/hosts
mount -t tmpfs none /dev/shm
mount -t tmpfs none /run
ip link set lo up
ip address add 127.0.0.2/8 dev lo
echo ready
cat
exit
"""


def require(*tools):
    missing = [tool for tool in tools if not shutil.which(tool, path=SEARCH_PATH)]
    if missing:
        pytest.skip(f"it needs {', '.join(missing)}")


class Sandbox:
    def __init__(self, folder):
        if os.geteuid() != 0:
            pytest.skip("it needs root, to make a network namespace")
        require("unshare", "nsenter", "ip", "mount", "hostname")
        self.folder = folder
        self.environment = {key: value for key, value in os.environ.items()
                            if not key.startswith(("SLURM_", "SBATCH_", "OMPI_MCA_orte_tmpdir", "OMPI_MCA_ess"))}
        self.environment.update(PATH=SEARCH_PATH, TMPDIR="/run")
        unshare = ["unshare", "--net", "--mount", "--uts", "--ipc", "--pid", "--fork", "--kill-child", "--mount-proc"]
        probe = subprocess.run([*unshare, "true"], env=self.environment, capture_output=True, text=True)
        if probe.returncode != 0:
            pytest.skip(f"namespaces are not allowed here: {probe.stderr.strip()}")
        self.holder = subprocess.Popen([*unshare, "bash", "-c", FIRST_PROCESS, "bash", folder], env=self.environment,
                                       stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert self.holder.stdout.readline() == "ready\n"

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.holder.stdin.close()
        self.holder.wait(300)
        self.holder.stdout.close()

    def run(self, *words, cwd=None, status=0, **variables):
        """Checks the exit status unless `status` is None."""
        enter = ["nsenter", f"--target={self.holder.pid}", "--net", "--mount", "--uts", "--ipc",
                 f"--pid=/proc/{self.holder.pid}/ns/pid_for_children", "env", f"--chdir={cwd or self.folder}"]
        done = subprocess.run([*enter, *map(str, words)], env={**self.environment, **variables},
                              stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
        assert status is None or done.returncode == status, f"{words}: status {done.returncode}: {done.stderr}"
        return done

    def seen_from_outside(self, path):
        return Path(f"/proc/{self.holder.pid}/root{path}")
