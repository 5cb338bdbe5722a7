"""Each script of cluster/ under a real SLURM, with paths that a shell would mangle if it took them for code."""
import contextlib
import fcntl
import json
import os
import re
import shutil
from xml.etree import ElementTree

import pytest
from program import PROGRAM, ROOT, Result, run
from restarts import ONE_PIECE, assert_identical, long_run, mesh, row_count
from sandbox import Sandbox
from slurm import Slurm

AWKWARD = "a b; $(touch hacked) 'c' \"d\" *"


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("slurm")) as sandbox:
        sandbox.environment["MIDSPIN_PROGRAM"] = PROGRAM
        yield Slurm(sandbox)


@pytest.fixture
def work(tmp_path):
    folder = tmp_path / f"work {AWKWARD}"
    shutil.copytree(ROOT / "cluster", folder / "cluster")
    yield folder
    assert not list(tmp_path.rglob("hacked")) and not list(folder.glob(".midspin-crashes*"))


@pytest.fixture
def submit(slurm, work):
    def submit_problem(script, problem, *options, sbatch=(), **variables):
        """The results go to `work / f"{AWKWARD}.out"`."""
        (work / f"{AWKWARD}.yaml").write_text(json.dumps(problem))
        return slurm.submit("--ntasks=2", "--time=1-01:00:00", *sbatch, f"cluster/{script}", f"{AWKWARD}.yaml",
                            *options, cwd=work, **variables)

    yield submit_problem
    slurm.run("scancel", "--partition=main")
    print(*(path.read_text() for path in work.glob("slurm-*.out")))


def log(work, job):
    path = work / f"slurm-{job}.out"
    return path.read_text() if path.exists() else ""


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_one_job(slurm, work, submit, tmp_path, launcher):
    problem = mesh("relax", "noise")
    assert slurm.wait(submit("job.sbatch", problem, "-seed", 7, MIDSPIN_LAUNCHER=launcher)) == [0]
    result = Result(work / f"{AWKWARD}.out")
    assert result.summary()["ranks"] == 2
    assert_identical(result, run(problem, tmp_path / "whole", "-seed", 7, ranks=2))


def test_the_run_stops_before_the_time_limit(slurm, work, submit):
    """A stand-in for midspin shows the limit that it is given."""
    for limit, seconds in ("2-03:04:00", 183840), ("9:00", 540):
        job = submit("job.sbatch", {}, sbatch=[f"--time={limit}", "--ntasks=1"], MIDSPIN_PROGRAM="/bin/echo")
        assert slurm.wait(job) == [0]
        assert seconds - 300 < int(log(work, job).partition("-wall_limit ")[2].split()[0]) <= seconds - 30


@pytest.fixture
def brake(tmp_path):
    """An option that sends the solver's monitor into a small pipe, and a function that empties it. The run takes some
    tens of steps for each call, so it cannot finish before its signals come, however slow those are."""
    os.mkfifo(tmp_path / "pipe")
    pipe = os.open(tmp_path / "pipe", os.O_RDWR | os.O_NONBLOCK)
    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)

    def release():
        with contextlib.suppress(BlockingIOError):
            os.read(pipe, 1 << 16)

    yield ("-snes_monitor", f"ascii:{tmp_path}/pipe"), release
    os.close(pipe)


@pytest.mark.parametrize("launcher, blows", [("srun", ["ranks", "crash", "script"]), ("mpirun", ["script", "script"])])
def test_signalled_and_requeued(slurm, work, submit, brake, tmp_path, launcher, blows):
    problem, out, (monitor, release) = mesh("relax", "noise"), work / f"{AWKWARD}.out", brake
    problem["stages"][1].update(duration=5e-10, table_every=1e-12, snapshot_every=2e-11)
    job = submit("requeue.sbatch", problem, *monitor, MIDSPIN_LAUNCHER=launcher)
    signals = {"script": ["--batch", "--signal=USR1", job], "ranks": ["--signal=USR1", job]}
    for number, blow in enumerate(blows, 1):
        sign, count = ("resuming", number - 1) if number > 1 else ("relax: done", 1)
        slurm.follow(job, lambda: log(work, job).count(sign) == count)
        if blow == "crash":
            steps = slurm.run("squeue", "--steps", "--noheader", f"--jobs={job}", "--format=%i").stdout.split()
            slurm.run("scancel", "--signal=KILL", *(step for step in steps if "batch" not in step))
        else:
            slurm.run("scancel", *signals[blow])
        slurm.follow(job, lambda: release() or log(work, job).count("requeueing") == number, pause=1)
    slurm.follow(job, lambda: release() or "noise: done" in log(work, job), pause=0)
    assert slurm.wait(job) == [0] and slurm.show(job, "RestartCnt") == [str(len(blows))]
    assert log(work, job).count("stopped by ") == 2
    assert_identical(Result(out), run(problem, tmp_path / "whole", ranks=2))


def test_a_cancelled_job_stays_cancelled(slurm, work, submit):
    job = submit("requeue.sbatch", long_run())
    slurm.follow(job, lambda: row_count(work / f"{AWKWARD}.out") > 1)
    slurm.run("scancel", job)
    slurm.wait(job)
    assert slurm.show(job, "State") == ["CANCELLED"] and slurm.show(job, "RestartCnt") == ["0"]
    assert Result(work / f"{AWKWARD}.out").summary()["status"] == "stopped"


def test_bad_input_is_not_requeued(slurm, work, submit):
    job = submit("requeue.sbatch", mesh("fixed"), "-material_Ms", -1)
    assert slurm.wait(job) == [2] and "requeueing" not in log(work, job)


def test_array(slurm, work, submit, tmp_path):
    """The wall limit stops each task after its first step, so each must requeue itself, and no other."""
    problem, values = mesh("fixed"), ["0.01", "0.1 + 0.2 * (x > 2e-8)"]
    problem["stages"][0]["duration"] = 5e-13
    (work / AWKWARD).write_text("\r\n".join(values))
    job = submit("array.sbatch", problem, "material_alpha", AWKWARD, *ONE_PIECE, sbatch=["--array=1-3", "--ntasks=1"])
    assert sorted(slurm.wait(job)) == [0, 0, 2] and "no value on line 3" in log(work, f"{job}_3")
    assert sorted(slurm.show(job, "RestartCnt")) == ["0", "1", "1"]
    for task, value in enumerate(values, 1):
        whole = run(problem, tmp_path / f"whole{task}", "-material_alpha", value)
        assert_identical(Result(work / f"{AWKWARD}.material_alpha.{task}.out"), whole)


def test_scaling_study(slurm, work):
    job = slurm.submit("--ntasks=2", "cluster/scaling.sbatch", AWKWARD, "32,16,1", "16,8,1", "-stage_timed_duration",
                       5e-12, cwd=work)
    assert slurm.wait(job) == [0], log(work, job)
    report = (work / AWKWARD / "report.md").read_text()
    rows = [line.strip("| ").split(" | ") for line in report.splitlines() if line.startswith(("| 1", "| 2"))]
    assert [row[:2] for row in rows] == [["1", "32 x 16 x 1"], ["2", "32 x 16 x 1"], ["1", "16 x 8 x 1"],
                                         ["2", "16 x 16 x 1"]]
    for kind, row, growth in ("strong", rows[1], 1), ("weak", rows[3], 2):
        one, two = (Result(work / AWKWARD / f"{kind}_{ranks}").stage()["wall_seconds"] for ranks in (1, 2))
        assert float(row[4]) == pytest.approx(growth * one / two, abs=0.0051)
        assert float(row[5].rstrip("%")) == pytest.approx(50 * growth * one / two, abs=0.51)


def test_scaling_study_counts_messages_and_plots(slurm, work):
    """Each of 2 ranks has 64 x 32 cells. A convolution sends 32 rows of 32 wave numbers out and back, at 3 x 8 bytes
    each in single precision and twice that in double. The halos add less than that again."""
    out = work.parent / "study"
    job = slurm.submit("--ntasks=2", "cluster/scaling.sbatch", out, "64,64,1", "16,8,1", "-stage_timed_duration", 1e-11,
                       cwd=work)
    assert slurm.wait(job) == [0], log(work, job)
    lines = [line.strip("| ").split(" | ") for line in (out / "report.md").read_text().splitlines() if "|" in line]
    one, two = (dict(zip(lines[0], line)) for line in lines[2:4])
    convolutions = float(two["Demag evaluations a step"])
    assert (one["Messages"], one["Sent, MB"], two["Demag"]) == ("0", "0", "whole")
    assert float(two["Messages"]) > 2 * convolutions
    assert 1 < 1e6 * float(two["Sent, MB"]) / (convolutions * 2 * 32 * 32 * 24) < 2
    picture = ElementTree.parse(out / "report.svg")
    heights = {label.text: float(label.get("y", 0)) for label in picture.iterfind("{*}text")}
    points = picture.find("{*}polyline[@id='strong']").get("points").split()
    plotted = [100 * (float(point.split(",")[1]) - heights["0%"]) / (heights["100%"] - heights["0%"])
               for point in points]
    assert plotted == pytest.approx([100, float(two["Efficiency"].rstrip("%"))], abs=1)


@pytest.mark.parametrize("shape, strong, weak", [
    ("film", "4096,4096,1", ["500,500,1", "500,1000,1", "1000,1000,1", "1000,2000,1", "1500,2000,1"]),
    ("block", "256,256,256", ["64,64,64", "64,128,64", "128,128,64", "128,128,128", "128,192,128"])])
def test_scaling_study_of_a_named_shape(slurm, work, shape, strong, weak):
    """A stand-in for midspin shows the meshes. It leaves no runs, so the report fails."""
    job = slurm.submit("--ntasks=12", "--overcommit", "cluster/scaling.sbatch", "study", shape, "-seed", 3, cwd=work,
                       MIDSPIN_PROGRAM="/bin/echo")
    assert slurm.wait(job) == [1] and "no finished runs" in log(work, job)
    meshes = re.findall(r"-mesh_cells (\S+) .*/(strong|weak)_(\d+) -overwrite.* -seed 3$", log(work, job), re.MULTILINE)
    assert set(meshes) == {(cells, kind, str(ranks)) for ranks, grown in zip((1, 2, 4, 8, 12), weak)
                           for kind, cells in (("strong", strong), ("weak", grown))}
