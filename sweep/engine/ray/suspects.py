"""Telling a bad node from a bad job, where a library is so broken or so old that it fails only in use.

Such a node fails its jobs faster than others finish theirs, and would be given most of the run. So a failure
on a node that has yet to finish a job is not believed. The node waits while another tries that job.
"""

from collections import Counter
from collections.abc import Callable

from sweep.engine.executor import Answer, Cause, Failed, Finished, Job, NotStarted

# One crash may be bad luck.
CONVICTIONS = 2


class Suspects:
    """`dismiss` takes a node's id and the reason."""

    def __init__(self, dismiss: Callable[[str, str], None]) -> None:
        self._dismiss = dismiss
        self._proven: set[str] = set()
        self._charges: dict[Job, dict[str, Failed]] = {}
        self._convictions: Counter[str] = Counter()

    @property
    def waiting(self) -> set[str]:
        """The nodes that are to get no work for now."""
        return {node_id for failures in self._charges.values() for node_id in failures} - self._proven

    def release_all(self) -> None:
        self._charges.clear()

    def review(self, node_id: str, answer: Answer, usable: Callable[[], set[str]]) -> Answer:
        """The answer as the loop is to see it. `usable` gives the nodes that could try the job."""
        jobs, outcome = answer
        if isinstance(outcome, Finished):
            self._proven.add(node_id)
            for job in jobs if self._charges else ():
                # A conviction may release every charge.
                self._convict(self._charges.pop(job, {}))
        elif isinstance(outcome, Failed):
            doubtful = outcome.cause in (Cause.ERROR, Cause.CRASH) and node_id not in self._proven
            if doubtful and usable() - {node_id}:
                self._charges.setdefault(jobs[0], {})[node_id] = outcome
                return jobs, NotStarted()
            self._charges.pop(jobs[0], None)
        return answer

    def _convict(self, failures: dict[str, Failed]) -> None:
        for node_id in failures.keys() - self._proven:
            self._convictions[node_id] += 1
            if self._convictions[node_id] >= CONVICTIONS:
                cause = failures[node_id].message.partition("\n")[0].rstrip(".")
                self._dismiss(node_id, f"trials that finish elsewhere fail there ({cause})")
