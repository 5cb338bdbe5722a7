"""Runs an example and its script, as examples/run.sh does."""
import re
import subprocess
import sys

from program import EXAMPLES, run


def run_example(name, out, *options, ranks=1):
    """The result, and what the script printed."""
    result = run(EXAMPLES / f"{name}.yaml", out, *options, ranks=ranks)
    awk = EXAMPLES / f"{name}.awk"
    script = ["awk", "-F", "\t", "-f", awk, out / "table.tsv"] if awk.exists() else \
        [sys.executable, EXAMPLES / f"{name}.py", out]
    return result, subprocess.check_output(script, text=True)


def numbers(text):
    return [float(word) for word in re.findall(r"-?\d+\.?\d*", text)]


def ours_and_reference(printed, line=0):
    """The numbers in a line of the form `WHAT: OURS; reference: THEIRS (SOURCE)`."""
    ours, theirs = printed.splitlines()[line].split(": ", 1)[1].split("; reference: ")
    return numbers(ours), numbers(theirs.rpartition("(")[0])
