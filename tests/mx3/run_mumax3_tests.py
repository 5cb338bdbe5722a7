"""Runs the test scripts of a mumax3 checkout through midspin-mx3, unchanged, and says how each one ends.

    python3 tests/mx3/run_mumax3_tests.py CHECKOUT [--ranks 3] [--timeout 600] [NAME...]

The checkout is only read. The status is 1 if a script fails that docs/mumax3.md does not list as a miss.
"""
import argparse
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def known_misses():
    section = (ROOT / "docs/mumax3.md").read_text().partition("## mumax3's own tests")[2].partition("\n## ")[0]
    return {name for row in re.findall(r"^\|([^|]*)\|", section, re.MULTILINE) for name in re.findall("`(.*?)`", row)}


def run(command, script, timeout):
    """The status, the CPU seconds and the last message."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder:
        for path in script.parent.iterdir():
            if path.suffix != ".out":
                Path(folder, path.name).symlink_to(path)
        process = subprocess.Popen([*command, script.name], cwd=folder, text=True, stdin=subprocess.DEVNULL,
                                   stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        try:
            lines = process.communicate(timeout=timeout)[1].splitlines() or [""]
            message = next((line for line in lines if line.startswith(script.name)), lines[-1])
        except subprocess.TimeoutExpired:
            process.terminate()
            process.communicate()
            message = f"stopped after {timeout} s"
    return process.returncode, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, message


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("checkout", type=Path)
    parser.add_argument("names", nargs="*", help="scripts, without .mx3; by default all")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--timeout", type=float, default=1800, help="seconds for each script")
    parser.add_argument("--program", default=shutil.which("midspin-mx3") or ROOT / "build/midspin-mx3")
    arguments = parser.parse_intermixed_args()
    folder = arguments.checkout.resolve() / "test"
    scripts = [folder / f"{name}.mx3" for name in arguments.names] or sorted(folder.glob("*.mx3"))
    if not scripts:
        parser.error(f"{folder} holds no script")
    launcher = [os.environ.get("MPIEXEC", "mpiexec"), "-n", str(arguments.ranks)] if arguments.ranks > 1 else []
    failed = set()
    for script in scripts:
        status, seconds, message = run([*launcher, os.path.abspath(arguments.program)], script, arguments.timeout)
        print(script.stem, f"status {status}" if status else "passed", f"{seconds:.1f} s", message * bool(status),
              sep="\t", flush=True)
        if status:
            failed.add(script.stem)
    print(f"{len(scripts) - len(failed)} of {len(scripts)} passed on {arguments.ranks} rank(s)")
    return bool(failed - known_misses())


if __name__ == "__main__":
    sys.exit(main())
