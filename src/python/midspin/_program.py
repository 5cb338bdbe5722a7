"""The command `midspin` of an installation by pip, which hands over to the program in the package."""
import os
import sys


def main() -> None:
    program = os.path.join(os.path.dirname(__file__), "midspin")
    os.execv(program, [program, *sys.argv[1:]])
