"""The process executor and its workers, on jobs that are plain functions."""

import os
import shutil
import time
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib import import_module
from operator import call

import pytest

from sweep.engine.executor import Batch, Finished, NotStarted, Work
from sweep.engine.workers import code as code_module
from sweep.engine.workers import worker
from sweep.engine.workers.code import frozen_code
from sweep.engine.workers.processes import ProcessExecutor, run_each
from sweep.errors import InputError
from tests.engine.runs import wait_for


@pytest.fixture(scope="module")
def code():
    with frozen_code() as code:
        yield code


def run_batch(code, jobs, seconds=60, **work):
    with closing(ProcessExecutor(Work(call, **work), code, workers=1, memory=1)) as executor:
        executor.submit(Batch(jobs, memory=0, seconds=seconds))
        outcomes = []

        def all_answered():
            outcomes.extend(outcome for answered, outcome in executor.poll(1) for _ in answered)
            return len(outcomes) == len(jobs)

        wait_for(all_answered, "the batch")
    return outcomes


def expression(text):
    return partial(eval, text, {})


def test_a_worker_has_one_blas_thread_whatever_the_environment_says(code, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    job = expression("__import__('threadpoolctl').threadpool_info()")
    (outcome,) = run_batch(code, [job], warm_up=partial(import_module, "scipy.linalg"))
    assert {library["num_threads"] for library in outcome.rows[0]} == {1}


def test_a_workers_idle_blas_threads_do_not_spin(code, monkeypatch):
    monkeypatch.setenv("OPENBLAS_THREAD_TIMEOUT", "30")
    (outcome,) = run_batch(code, [expression("__import__('os').environ['OPENBLAS_THREAD_TIMEOUT']")])
    assert outcome.rows == ["4"]


def test_a_batch_that_overruns_hands_back_the_jobs_it_has_not_begun(code):
    outcomes = run_batch(code, [partial(time.sleep, 0.02)] * 3, seconds=0.01)
    assert [type(outcome) for outcome in outcomes] == [Finished, NotStarted, NotStarted]


def test_the_time_limit_is_for_each_job_and_leaves_out_the_start_up(code):
    jobs = [partial(time.sleep, 0.4)] * 6
    outcomes = run_batch(code, jobs, timeout=2, warm_up=partial(time.sleep, 2.1))
    assert [type(outcome) for outcome in outcomes] == [Finished] * 6


def test_a_missing_package_is_named_before_any_job_fails(code):
    with pytest.raises(InputError, match="lacks the package 'no_such_solver'"):
        run_batch(code, [int], warm_up=partial(import_module, "no_such_solver"))


def test_a_worker_with_other_code_runs_nothing(code):
    with pytest.raises(InputError, match="differs from the driver's"):
        run_batch(replace(code, fingerprint="another"), [int])


def test_an_edit_during_a_run_does_not_reach_its_workers(tmp_path, monkeypatch):
    installed = shutil.copytree(code_module.PACKAGE, tmp_path / "sweep")
    monkeypatch.setattr(code_module, "PACKAGE", installed)
    monkeypatch.syspath_prepend(tmp_path)
    (installed / "edited.py").write_text("VERSION = 1")
    with frozen_code() as code:
        (installed / "edited.py").write_text("VERSION = 2")
        (outcome,) = run_batch(code, [expression("__import__('sweep.edited').edited.VERSION")])
    assert outcome.rows[0] == 1
    assert code_module.fingerprint(installed) != code.fingerprint


def test_workers_that_die_as_they_start_end_the_run_and_blame_no_job(code, monkeypatch):
    monkeypatch.setattr(worker, "MOST_FAILED_STARTS", 2)
    with pytest.raises(
        worker.Unfit, match="2 workers in a row have died as they started, and the last exited with status 7"
    ):
        run_batch(code, [int], warm_up=partial(os._exit, 7))


def test_a_worker_that_hangs_as_it_starts_is_given_up(code, monkeypatch):
    monkeypatch.setattr(worker, "START_SECONDS", 0.5)
    with pytest.raises(worker.Unfit, match="have not ended"):
        run_batch(code, [int], warm_up=partial(time.sleep, 3600))


def test_an_import_that_fails_inside_a_job_is_the_machines_fault(code):
    with pytest.raises(worker.Unfit, match="lacks the package 'no_such_helper'"):
        run_batch(code, [partial(import_module, "no_such_helper")])


def test_our_own_errors_are_passed_on_as_worded_and_bad_input_ends_the_run():
    def raising(name):
        return partial(exec, f"from sweep.errors import *; raise {name}('In your words.')", {})

    outcomes = run_each(Work(call), [raising("SweepError"), dict, raising("InputError")])
    assert (next(outcomes).message, next(outcomes).rows) == ("In your words.", [{}])
    with pytest.raises(InputError, match=r"^In your words\.$"):
        next(outcomes)


def test_jobs_that_do_not_fit_in_memory_together_take_turns(code):
    with closing(ProcessExecutor(Work(call), code, workers=4, memory=100)) as executor:
        executor.submit(Batch([int], memory=60, seconds=60))
        assert executor.has_room(40)
        assert not executor.has_room(41)
        wait_for(lambda: executor.poll(1), "the job")
        assert executor.has_room(100)
