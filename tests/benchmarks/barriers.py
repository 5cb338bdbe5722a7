"""The collapse of the skyrmion in examples/skyrmion_collapse.yaml, against Spirit's geodesic nudged elastic band.

Both programs start from the relaxed skyrmion and write no file. The time is the processor's, from the first path to the
barrier. Spirit takes the fastest of many settings that give the barrier to 1e-4. The trials for that are not timed.
"""
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import ROOT, Bench
from report import Figure, Row, or_skip
from run_midspin import mpi_environment

MEV = 1.602176634e-22
BARRIER = 5849.6914 - 5811.5244  # meV, from Spirit's solver tests
ACCURACY = 1e-4
FEW_IMAGES = list(range(3, 10))


def figure(bench: Bench, name: str, command: list[str], environment: dict[str, str]) -> Figure:
    directory = bench.new_directory()
    bench.execute(command, directory, environment=environment)
    result = json.loads((directory / "result.json").read_text())
    return Figure(name, [1e3 * seconds for seconds in result["seconds"]], "ms", result["settings"],
                  abs(result["barrier"] / BARRIER - 1), ACCURACY)


def midspin(bench: Bench, images: list[int], runs: int, **keys: object) -> Figure:
    environment = {**mpi_environment(), "PYTHONPATH": str(bench.build / "python")}
    return figure(bench, "midspin", [sys.executable, __file__, json.dumps([images, runs, keys])], environment)


def spirit(bench: Bench, images: list[int], runs: int) -> Figure:
    request = json.dumps([images, runs, BARRIER, ACCURACY])
    script = str(Path(__file__).with_name("spirit_path.py"))
    return figure(bench, "Spirit", [*bench.launcher("spirit"), script, request], {})


def barrier(bench: Bench) -> Iterator[Row]:
    runs = bench.size(5 * bench.repeats, 1)
    yield Row("16 images; midspin also checks the saddle and the ends", midspin(bench, [16], runs),
              or_skip(lambda: spirit(bench, [16], runs)), at_least=3)
    yield Row("The fastest number of images for each; neither checks",
              midspin(bench, FEW_IMAGES, runs, check_stability=False, max_torque=1e5),
              or_skip(lambda: spirit(bench, FEW_IMAGES, runs)), at_least=3)


def time_midspin(counts: list[int], runs: int, keys: dict[str, Any]) -> None:
    """In a process of its own, which is pinned to a core."""
    from midspin import Simulation

    sim = Simulation.from_file(ROOT / "examples" / "skyrmion_collapse.yaml", progress=False)
    sim.relax(B=[0, 0, 25])

    def seconds(images: int) -> float:
        start = time.process_time()
        sim.stage("barrier", to=[0, 0, 1], B=[0, 0, 25], images=images, attempt_frequency=False, **keys)
        return time.process_time() - start

    best = min((seconds(images), images) for _ in range(10) for images in counts)[1]
    result = {"seconds": [seconds(best) for _ in range(runs)], "barrier": sim.last_stage["barrier"] / MEV,
              "settings": f"{best} images"}
    Path("result.json").write_text(json.dumps(result))


if __name__ == "__main__":
    time_midspin(*json.loads(sys.argv[1]))
