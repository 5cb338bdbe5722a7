"""Runs OOMMF.

Spin torque needs its extension Anv_SpinTEvolve, temperature Xf_ThermHeunEvolve, and DMI Oxs_DMI_Cnv_z.
"""
import re
import shutil
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from harness import Bench, Failed, Process, Unavailable
from problems import A, GAMMA, MS, MU0, Drive, Relax, Run, Sample, Stepping, Table


def braced(values: Iterable[object]) -> str:
    return "{" + " ".join(map(str, values)) + "}"


def evolver(sample: Sample, drive: Drive, stepping: Stepping) -> str:
    """A tolerance is a factor on all three of OOMMF's default error limits."""
    name, settings = "Oxs_RungeKuttaEvolve", f"alpha {sample.alpha} gamma_G {GAMMA}"
    if drive.drift:
        name, settings = "Anv_SpinTEvolve", f"{settings} u {drive.drift} beta {drive.beta}"
    if drive.temperature:
        name, settings = "Xf_ThermHeunEvolve", f"{settings} temperature {drive.temperature} uniform_seed 1"
    if stepping.method:
        settings += f" method {stepping.method}"
    if stepping.dt:
        settings += f" min_timestep {stepping.dt} max_timestep {stepping.dt}"
    if stepping.tolerance:
        for limit, default in ("absolute_step_error", 0.2), ("relative_step_error", 0.01), ("error_rate", 1):
            settings += f" {limit} {default * stepping.tolerance}"
    return f"Specify {name}:evolver {{{settings}}}"


def mif(sample: Sample, stage: Relax | Drive, stepping: Stepping) -> str:
    ranges = (f"{axis}range {{0 {n * size}}}" for axis, n, size in zip("xyz", sample.cells, sample.cell_size))
    initial = ["Oxs_FileVectorField {file initial.ovf atlas :atlas}"] if isinstance(sample.initial, Path) \
        else sample.initial
    driver = f"evolver :evolver mesh :mesh Ms {MS} m0 {braced(initial)} checkpoint_interval -1 report_wall_time 1"
    lines = [
        "# MIF 2.2",
        "SetOptions {basename result scalar_output_format %.17g}",
        f"Specify Oxs_BoxAtlas:atlas {braced(ranges)}",
        f"Specify Oxs_RectangularMesh:mesh {{cellsize {braced(sample.cell_size)} atlas :atlas}}",
        f"Specify Oxs_UniformExchange {{A {A}}}",
        "Specify Oxs_Demag {}" if sample.demag else "",
    ]
    if isinstance(stage, Relax):
        lines += ["Specify Oxs_CGEvolve:evolver {}",
                  f"Specify Oxs_MinDriver {{{driver} stopping_mxHxm {stage.max_torque}}}"]
    else:
        rows = round(stage.duration / stage.table_every)
        lines += [f"Specify Oxs_FixedZeeman {{field {braced(b / MU0 for b in stage.B)}}}" if any(stage.B) else "",
                  evolver(sample, stage, stepping),
                  f"Specify Oxs_TimeDriver {{{driver} stopping_time {stage.table_every} stage_count {rows}}}"]
    return "\n".join([*lines, "Destination table mmArchive new", "Schedule DataTable table Stage 1", ""])


def read_odt(path: Path) -> Table:
    """Columns under midspin's names, with `clock` for the time of day and `evaluations` so far."""
    names = {"Simulation time": "t", "Total energy": "E_total", "Wall time": "clock",
             "Energy calc count": "evaluations"}
    header = next(line for line in path.read_text().splitlines() if line.startswith("# Columns:"))
    titles = [title.strip("{}").rsplit(":", 1)[1] for title in re.findall(r"\{[^}]*\}|\S+", header)[2:]]
    return {names.get(title, title): values for title, values in zip(titles, np.loadtxt(path, ndmin=2).T)}


def boxsi(bench: Bench, directory: Path, threads: int = 1) -> Process:
    """Runs the problem.mif there."""
    command = [*bench.launcher("oommf"), "boxsi", "-threads", str(threads), "-kill", "all"]
    try:
        return bench.execute([*command, str(directory / "problem.mif")], directory, threads)
    except Failed as error:
        missing = re.search(r"Unrecognized Specify Block: (\w+)", (directory / "output.log").read_text())
        raise Unavailable(f"this OOMMF lacks {missing[1]}") if missing else error


def oommf(bench: Bench, sample: Sample, stage: Relax | Drive, stepping: Stepping = Stepping(), threads: int = 1) -> Run:
    directory = bench.new_directory()
    (directory / "problem.mif").write_text(mif(sample, stage, stepping))
    if isinstance(sample.initial, Path):
        shutil.copyfile(sample.initial, directory / "initial.ovf")
    start = time.time()
    process = boxsi(bench, directory, threads)

    # The time up to the first row holds the start-up, so the later rows stand for the whole stage.
    table = read_odt(directory / "result.odt")
    table["clock"] -= start
    clock, evaluations = table["clock"], table["evaluations"]
    seconds = clock[0]
    if len(clock) > 1:
        seconds = (clock[-1] - clock[0]) * evaluations[-1] / (evaluations[-1] - evaluations[0])
    return Run(process, directory, table, float(seconds), int(evaluations[-1]))
