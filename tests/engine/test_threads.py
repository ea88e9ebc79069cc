"""Who gets the cores."""

from contextlib import closing
from operator import call

import pytest

import sweep
from sweep.engine import machine
from sweep.engine.executor import Batch, Work
from sweep.engine.launch import share_cores
from sweep.engine.ray.cluster import Node
from sweep.engine.settings import Settings
from sweep.engine.workers.code import frozen_code
from sweep.engine.workers.processes import ProcessExecutor
from tests.engine.runs import stored, undisturbed

both_executors = pytest.mark.parametrize("executor", ["processes", "ray"])
two_cores = pytest.mark.skipif(machine.cores() < 2, reason="this machine has one core")


def threads_seen(run):
    return [int(count) for count in (run.folder / "threads").read_text().split()]


@two_cores
@both_executors
def test_trials_get_the_threads_asked_for_and_the_same_verdicts(start, out, executor):
    run = start("--executor", executor, "--threads", 2, faults={"*": "note_threads"})
    run.finish(0)
    assert set(threads_seen(run)) == {2}
    assert stored(out) == undisturbed()


@two_cores
@both_executors
def test_a_large_trial_gets_idle_cores_and_no_others(start, out, executor):
    def threads(trials):
        grid = ["--n", 1000, "--min-size", 250, "--p", 0.2, "--solver", "none", "--trials", trials]
        flags = ["--executor", executor, "--workers", 2]
        run = start(*flags, command=["run", *grid, "--out", out], faults={"*": "note_threads"})
        run.finish(0)
        return threads_seen(run)

    assert threads(1) == [2]
    assert threads(3) == [1, 1]


@pytest.mark.parametrize(
    ("workers", "threads", "expected"),
    [
        (None, None, (8, None)),
        (None, 3, (2, 3)),
        (4, 4, (2, 4)),
        (1, 4, (1, 4)),
        (None, 99, (1, 8)),
        (None, 1, (8, 1)),
        (12, None, (12, 1)),
    ],
)
def test_workers_times_threads_stay_within_eight_cores(workers, threads, expected):
    assert share_cores(Settings(workers=workers, threads=threads), 8) == expected


def test_cores_that_memory_leaves_idle_go_to_the_jobs_that_fit():
    with frozen_code() as code, closing(ProcessExecutor(Work(call), code, workers=6, memory=100)) as executor:
        assert [executor.threads_for(memory, 50) for memory in (10, 30, 50, 90)] == [1, 2, 3, 6]
        assert [executor.threads_for(10, rivals) for rivals in (None, 1, 2, 4)] == [1, 6, 3, 1]
        executor.submit(Batch([dict], memory=10, seconds=1, threads=4))
        assert executor.has_room(10, threads=2) and not executor.has_room(10, threads=3)


def test_a_node_holds_only_whole_jobs():
    assert [Node(cores=7, memory=100).slots(20, threads) for threads in (1, 2, 4, 8)] == [5, 3, 1, 0]


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2"])
def test_a_bad_count_is_refused(threads, out):
    with pytest.raises(sweep.InputError, match=r"--threads .* cannot be used"):
        sweep.run("demo", out, threads=threads)
    assert not out.exists()
