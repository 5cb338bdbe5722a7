"""Prints the barrier of skyrmion_collapse.yaml beside the value in Spirit's solver tests, and plots the path."""
import json
import sys
from pathlib import Path

from midspin_plot import charts, paths


def main(directory: Path) -> None:
    barrier = json.loads((directory / "summary.json").read_text())["stages"][-1]["barrier"]
    print(f"Barrier: {1e3 * barrier / paths.ELECTRON_VOLT:.3f} meV; reference: 38.167 meV (Spirit)")
    charts.save(paths.path(directory / "collapse_path.tsv"), directory / "skyrmion_collapse.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
