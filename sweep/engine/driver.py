"""One run from end to end: see what the store lacks, have it done, and write it down."""

import os
import time
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
from typing import Any

from sweep.engine import interrupts, launch, machine
from sweep.engine.executor import Failed, Finished, Job, Work
from sweep.engine.loop import Ending, Loop
from sweep.engine.progress import Display, Status, duration
from sweep.engine.settings import Settings
from sweep.errors import SweepError
from sweep.results.reader import Results, peek_results
from sweep.results.writer import Writer, open_writer
from sweep.study import cost
from sweep.study.plan import Plan, kind_of
from sweep.study.spec import Spec

Uri = str | os.PathLike[str]
# Further failures are only counted, so that they do not bury the progress.
MOST_FAILURES_SHOWN = 10


@dataclass(frozen=True)
class Summary:
    """The store after a run, and how many of that run's jobs finished and failed."""

    results: Results
    finished: int = 0
    failed: int = 0


def work_for(spec: Spec, settings: Settings) -> Work:
    return Work(methodcaller("run"), kind_of(spec).preparation(spec), settings.timeout)


def plan_for(spec: Spec, results: Results | None) -> Plan:
    if results is None:
        return Plan(spec, {})
    kind = kind_of(spec)
    # The least mark of a job comes last, and so is the one that the dict keeps.
    table = results.read(kind.table, columns=["trial_id", kind.mark]).sort_by([(kind.mark, "descending")])
    return Plan(spec, dict(zip(*(column.to_pylist() for column in table.columns), strict=True)))


def preview(spec: Spec, out: Uri, settings: Settings) -> Plan:
    """The plan that a run would follow. Nothing is written, and no cluster is contacted."""
    plan = plan_for(spec, peek_results(out, spec.solver_tolerance))
    if not launch.uses_cluster(settings):
        _require_memory(spec, plan, machine.memory(), "this machine")
    return plan


def drive(spec: Spec, out: Uri, settings: Settings, display: Display) -> Summary:
    """Run what the store lacks. Ctrl-C and SIGTERM raise KeyboardInterrupt once the rows are safe."""
    work = work_for(spec, settings)
    hold_store = partial(open_writer, out, solver_tolerance=spec.solver_tolerance, notify=display.notify)
    with interrupts.interruptible(), closing(display), ExitStack() as stack:
        # A store that exists is locked first, so that a second driver is refused before it starts anything.
        # A new one is made only once nothing is left that could refuse the run.
        writer = stack.enter_context(hold_store()) if peek_results(out, spec.solver_tolerance) else None
        plan = plan_for(spec, writer.results if writer else None)
        if writer and not plan.left:
            display.notify(f"Nothing to do: {writer.results.uri} has all {plan.kind.count(plan.total)}.")
            return Summary(writer.results)

        require_memory = partial(_require_memory, spec, plan)
        executor = None
        if launch.uses_cluster(settings):
            executor = stack.enter_context(
                launch.cluster_executor(work, settings, display.notify, require_memory)
            )
        else:
            require_memory(machine.memory(), "this machine")
        if writer is None:
            writer = stack.enter_context(hold_store())
            plan = plan_for(spec, writer.results)

        writer.start_run(plan.kind.command, spec.to_dict(), **_details(spec, settings))
        display.notify(
            f"{plan.kind.count(plan.left)} to run, and {plan.done:,} already in {writer.results.uri}."
        )
        executor = executor or stack.enter_context(launch.local_executor(work, settings, display.notify))
        log = Log(plan, writer, display)
        with interrupts.deferred() as stop_requested:
            return log.conclude(Loop(plan, executor, log).run(stop_requested))


def _details(spec: Spec, settings: Settings) -> dict[str, Any]:
    details = {
        "executor": settings.executor,
        "address": settings.cluster_address,
        "workers": settings.workers,
        "timeout": settings.timeout,
        **kind_of(spec).details(spec),
    }
    return {name: value for name, value in details.items() if value is not None}


def _require_memory(spec: Spec, plan: Plan, available_bytes: float, where: str) -> None:
    if cells := tuple(series.cell for series in plan.progress() if series.left):
        cost.require_memory(replace(spec, cells=cells), available_bytes, where)


class Log:
    """Takes what the loop reports to the store and the display."""

    def __init__(self, plan: Plan, writer: Writer, display: Display) -> None:
        self._plan, self._writer, self._display = plan, writer, display
        self._add_row = {"trials": writer.add_trial, "thresholds": writer.add_threshold}[plan.kind.table]
        self._start = time.monotonic()
        self._finished = self._failed = 0
        self._last_failure = ""

    def finished(self, job: Job, outcome: Finished) -> None:
        self._add_row(outcome.row | {"host": outcome.host})
        self._finished += 1

    def failed(self, job: Job, outcome: Failed, attempts: int) -> None:
        failure = {
            "kind": job.failure_kind,
            "cause": outcome.cause.value,
            "message": outcome.message,
            "attempts": attempts,
            "host": outcome.host,
        }
        self._writer.add_failure(job.identity() | failure)
        self._failed += 1
        self._last_failure = outcome.message.partition("\n")[0]
        if self._failed <= MOST_FAILURES_SHOWN:
            self._display.notify(f"Failed: {job.trial_id} ({job.cell}). {self._last_failure}")

    def tick(self, slots: int, seconds_left: float) -> None:
        self._writer.flush_if_due()
        rate = self._finished / (time.monotonic() - self._start)
        wait = seconds_left / slots if slots and self._finished else None
        self._display.update(Status(self._plan.done, self._failed, self._plan.total, rate, wait))

    def conclude(self, ending: Ending) -> Summary:
        """Store the last rows before the workers are shut down, which may be slow or be killed."""
        results, plan, count = self._writer.results, self._plan, self._plan.kind.count
        if ending is Ending.STOPPED:
            self._writer.finish_run("interrupted")
            raise KeyboardInterrupt(
                f"Interrupted. {results.uri} has {plan.done:,} of {count(plan.total)}. "
                "Run the same command again to resume."
            )
        self._writer.finish_run("failed" if self._failed else "finished")
        if ending is Ending.HOPELESS:
            raise SweepError(
                f"Stopped early, because all {count(self._failed)} tried have failed. "
                f"The last: {self._last_failure}\n{failure_advice(results)}"
            )
        elapsed = duration(time.monotonic() - self._start)
        self._display.notify(f"Ran {count(self._finished)} in {elapsed}: {plan.done:,}/{plan.total:,} done.")
        if self._failed:
            self._display.notify(f"{count(self._failed)} failed. {failure_advice(results)}")
        return Summary(results, self._finished, self._failed)


def failure_advice(results: Results) -> str:
    return (
        f'See the causes with: sweep query {results.uri} "select trial_id, cause, message from failures". '
        "The next run tries them again."
    )
