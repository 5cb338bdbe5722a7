"""The scripts of cluster/ on three nodes, each a network namespace with its own slurmd."""
import json
import shutil

import pytest
from program import PROGRAM, ROOT, Result, run
from restarts import ONE_PIECE, assert_identical, long_run, mesh, row_count
from sandbox import Sandbox
from slurm import NodesSlurm


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    with Sandbox(tmp_path_factory.mktemp("slurm")) as sandbox:
        sandbox.environment["MIDSPIN_PROGRAM"] = PROGRAM
        yield NodesSlurm(sandbox)


class Job:
    def __init__(self, slurm, work, script, problem, *options, sbatch=("--nodes=2",), **variables):
        (work / "problem.yaml").write_text(json.dumps(problem))
        self.slurm, self.work, self.out = slurm, work, work / "problem.out"
        self.id = slurm.submit("--time=60", *sbatch, f"cluster/{script}", "problem.yaml", *options, cwd=work,
                               **variables)

    def log(self):
        path = self.work / f"slurm-{self.id}.out"
        return path.read_text() if path.exists() else ""

    def follow(self, text, count=1):
        self.slurm.follow(self.id, lambda: self.log().count(text) >= count)

    def follow_rows(self):
        rows = row_count(self.out)
        self.slurm.follow(self.id, lambda: row_count(self.out) > rows + 1)

    def cancel_and_check(self):
        """It stops with a checkpoint, and no row is lost or doubled."""
        self.slurm.run("scancel", self.id)
        self.slurm.wait(self.id)
        times = run(self.work / "problem.yaml", self.out, "-resume", *ONE_PIECE, status=75).table()["t"]
        assert times == pytest.approx([1e-11 * k for k in range(len(times))], rel=1e-9, abs=0)


@pytest.fixture
def work(slurm, tmp_path):
    shutil.copytree(ROOT / "cluster", tmp_path / "cluster")
    yield tmp_path
    slurm.run("scancel", "--partition=main")
    print(*(path.read_text() for path in tmp_path.glob("slurm-*.out")))


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
@pytest.mark.parametrize("sbatch, ranks", [(["--nodes=3"], 3), (["--nodes=2", "--exclusive"], 4)])
def test_nodes_alone_give_a_rank_for_each_core(slurm, work, launcher, sbatch, ranks):
    problem = mesh("fixed", output={"format": "hdf5"})
    job = Job(slurm, work, "job.sbatch", problem, sbatch=sbatch, MIDSPIN_LAUNCHER=launcher)
    assert slurm.wait(job.id) == [0] and Result(job.out).summary()["ranks"] == ranks
    assert_identical(Result(job.out), run(problem, work / "whole", ranks=ranks))


def test_check_install_sees_the_hosts(slurm, work):
    job = slurm.submit("--nodes=3", "--ntasks=4", "cluster/job.sbatch", "-check_install", "scratch", cwd=work)
    assert slurm.wait(job) == [0]
    report = (work / f"slurm-{job}.out").read_text()
    assert "ranks: 4 on 3 hosts" in report and "n3: 1 rank" in report and "in scratch: right" in report


def test_check_install_finds_a_directory_that_is_not_shared(slurm, work):
    job = slurm.submit("--nodes=2", "cluster/job.sbatch", "-check_install", NodesSlurm.OWN_FOLDER, cwd=work)
    assert slurm.wait(job) == [4] and "that every node can write to" in (work / f"slurm-{job}.out").read_text()


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_the_wall_limit_and_a_signal_each_requeue(slurm, work, launcher):
    """SLURM's own signal comes early in so short a job, and must not stop a run that knows its limit."""
    job = Job(slurm, work, "requeue.sbatch", long_run(), sbatch=["--nodes=2", "--time=1"], MIDSPIN_LAUNCHER=launcher,
              MIDSPIN_TIME_MARGIN="29")
    job.follow("stopped before the wall limit")
    job.follow("resuming")
    slurm.run("scancel", "--batch", "--signal=USR1", job.id)
    job.follow("stopped by " + {"srun": "a signal", "mpirun": "the stop file"}[launcher])
    job.follow("resuming", 2)
    job.cancel_and_check()


def test_a_controller_that_does_not_answer(slurm, work):
    """It is silent from before the run stops until the script has twice given up waiting for an answer."""
    job = Job(slurm, work, "requeue.sbatch", long_run(), "-stop_file", "stop")
    job.follow_rows()
    with slurm.silent():
        (work / "stop").touch()
        slurm.until(lambda: job.log().count("Socket timed out") >= 2)
        (work / "stop").unlink()
    job.follow("resuming")
    assert job.log().count("requeueing") == 1
    job.cancel_and_check()


def fail_at_first(work, command, pattern, times):
    """A PATH on which a command of SLURM's fails so many times, when its arguments match."""
    (work / "bin").mkdir()
    (work / "bin" / command).write_text(
        f'#!/bin/sh\ncase "$*" in {pattern}) echo >>{work}/calls; [ "$(wc -l <{work}/calls)" -gt {times} ] || exit 1;; '
        f'esac\nexec {shutil.which(command)} "$@"\n')
    (work / "bin" / command).chmod(0o755)
    return f"{work}/bin:/usr/bin:/bin"


@pytest.mark.parametrize("pattern", ["*%o", "*%L"])
def test_a_failed_question_is_asked_again(slurm, work, pattern):
    job = Job(slurm, work, "job.sbatch", {}, MIDSPIN_PROGRAM="/bin/echo",
              PATH=fail_at_first(work, "squeue", pattern, 1))
    assert slurm.wait(job.id) == [0] and "-wall_limit 35" in job.log()


def test_a_failed_requeue_is_tried_again(slurm, work):
    job = Job(slurm, work, "requeue.sbatch", long_run(), *ONE_PIECE, PATH=fail_at_first(work, "scontrol", "*", 1))
    job.follow("resuming")


def test_slurm_signals_a_run_that_could_not_learn_its_limit(slurm, work):
    job = Job(slurm, work, "job.sbatch", long_run(), sbatch=["--nodes=2", "--time=3"], MIDSPIN_SLURM_PATIENCE="0",
              PATH=fail_at_first(work, "squeue", "*%L", 99))
    assert slurm.wait(job.id) == [75] and "does not say how much time" in job.log()
    assert Result(job.out).summary()["status"] == "stopped"


def test_a_lost_node_keeps_its_lock_and_the_job_goes_on(slurm, work):
    """This is the last test, since the node stays down. It ran the script and the first rank."""
    job = Job(slurm, work, "requeue.sbatch", long_run(), "-checkpoint_every", 0.2)
    slurm.follow(job.id, (job.out / "checkpoint.previous.h5").exists)
    lost, = slurm.show(job.id, "BatchHost")
    slurm.lose(lost)
    slurm.until(lambda: "resuming" in job.log())
    job.follow_rows()
    assert slurm.show(job.id, "RestartCnt") == ["1"] and slurm.show(job.id, "BatchHost") != [lost]
    job.cancel_and_check()
