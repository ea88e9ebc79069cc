import random
import subprocess
import sys
from collections import Counter

import pytest
from scipy.stats import binomtest

from sweep.study.intervals import wilson
from sweep.study.plan import Plan
from sweep.study.spec import load_spec


def coin(job):
    """A stand-in for the verdict: recovered with probability 1 − p, and fixed by the id."""
    return "recovered" if random.Random(job.trial_id).random() >= job.cell.p else "not_recovered"


def drive(spec, stored=(), verdict=coin, in_flight=1, stop_after=None, seed=0):
    """Run a plan with jobs finishing in random order. Return the plan and what is then stored."""
    plan, stored, running, order = Plan(spec, dict(stored)), dict(stored), [], random.Random(seed)
    while stop_after is None or len(stored) < stop_after:
        while len(running) < in_flight and (job := plan.take()):
            running.append(job)
        if not running:
            break
        job = running.pop(order.randrange(len(running)))
        assert job.trial_id not in stored
        if result := verdict(job):
            stored[job.trial_id] = result
        plan.record(job, {"verdict": result} if result else None)
    return plan, stored


def test_each_trial_of_each_solver_is_handed_out_once_the_largest_first():
    plan = Plan(load_spec(n=[20, 80], min_size=5, p=[0.1, 0.2], trials=3, solver="none,auto"), {})
    assert (plan.done, plan.left) == (0, 24)
    jobs = list(iter(plan.take, None))
    assert len({job.trial_id for job in jobs}) == len(jobs) == 24
    assert (jobs[0].cell.n, jobs[0].solver, jobs[-1].cell.n, jobs[-1].solver) == (80, "auto", 20, "none")
    assert plan.memory_bytes == jobs[0].memory_bytes
    assert plan.seconds_left == pytest.approx(sum(job.seconds for job in jobs))


def test_a_wider_spec_needs_only_what_the_store_lacks():
    _, stored = drive(load_spec(n=20, min_size=5, p=[0.1, 0.7], trials=3))
    wider = load_spec(n=20, min_size=5, p=[0.1, 0.2], trials=5)
    assert [(line.done, line.left) for line in Plan(wider, stored).progress()] == [(3, 2), (0, 5)]
    plan, stored = drive(wider, stored)
    assert (plan.done, plan.left, len(stored)) == (10, 0, 13)
    assert Plan(wider, stored).take() is None


def test_a_huge_plan_starts_at_once():
    plan = Plan(load_spec(n=20, min_size=5, p="0:1:0.001", trials=10**7), {})
    assert (plan.left, plan.take().trial) == (1001 * 10**7, 0)


def test_planning_loads_no_solver():
    code = "import sys, sweep.study.plan; print(sorted({'scipy', 'cvxpy', 'ray'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


ADAPTIVE = load_spec(n=20, min_size=5, p=[0, 0.1, 0.5, 1], trials=200, precision=0.1)


def test_a_cell_stops_at_the_first_checkpoint_where_its_interval_is_narrow_enough():
    plan, stored = drive(ADAPTIVE)
    counts = [line.done for line in plan.progress()]
    assert counts[0] == counts[3] == 20 and counts[2] == 100
    for line in plan.progress():
        verdicts = [stored[line.cell.trial_id(0, trial, "auto")] for trial in range(line.done)]
        ends = [
            binomtest(verdicts[:n].count("recovered"), n).proportion_ci(method="wilson")
            for n in range(10, line.done + 1, 10)
        ]
        assert [end.high - end.low <= 0.2 for end in ends] == [False] * (len(ends) - 1) + [True]


@pytest.mark.parametrize("seed", range(5))
def test_adaptive_rows_depend_on_neither_order_nor_interruptions(seed):
    stored = {}
    for stop_after in (7, 33, 90, None):
        plan, stored = drive(ADAPTIVE, stored, in_flight=25, stop_after=stop_after, seed=seed)
    assert stored == drive(ADAPTIVE)[1]
    assert (plan.done, plan.left) == (len(stored), 0)


def test_extra_stored_trials_do_not_move_the_stopping_point():
    _, stored = drive(load_spec(ADAPTIVE.to_dict() | {"precision": None}))
    assert Plan(ADAPTIVE, stored).progress() == drive(ADAPTIVE)[0].progress()


def test_undecided_trials_keep_a_cell_going_to_its_cap():
    plan, _ = drive(load_spec(ADAPTIVE, trials=45), verdict=lambda job: "undecided")
    assert [line.done for line in plan.progress()] == [45] * 4


def test_a_failed_trial_holds_its_cell_back_until_a_later_run_has_it():
    plan, stored = drive(ADAPTIVE, verdict=lambda job: None if job.trial == 13 else coin(job))
    assert Counter((line.done, line.left) for line in plan.progress()) == {(19, 1): 4}
    assert drive(ADAPTIVE, stored)[1] == drive(ADAPTIVE)[1]


@pytest.mark.parametrize(("tolerance", "left"), [(0.1, 0), (0.02, 0), (0.01, 3)])
def test_a_draw_is_done_only_if_it_is_stored_as_finely_as_asked(tolerance, left):
    def spec(tolerance):
        return load_spec(n=20, min_size=5, trials=3, thresholds=True, tolerance=tolerance)

    stored = {draw.trial_id: draw.tolerance for draw in iter(Plan(spec(0.02), {}).take, None)}
    assert [draw.trial_id for draw in iter(Plan(spec(tolerance), stored).take, None)] == list(stored)[:left]


def test_undecided_trials_widen_the_interval_on_both_sides():
    low, high = (binomtest(count, 20).proportion_ci(method="wilson") for count in (5, 8))
    assert wilson(5, 3, 20) == pytest.approx((low.low, high.high))
