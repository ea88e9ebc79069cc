"""Asking an autoscaler for more nodes, and saying why none has come.

`request_resources` will not do. The autoscaler drops a whole request that exceeds the cluster's maximum,
which under KubeRay a driver cannot see, and a request outlives its driver. Pending tasks have neither
fault: the autoscaler launches for as many as fit, and Ray forgets them when their driver is gone. So each
core that we lack is one empty task, barred from the nodes that are there already.
"""

import math
import os
import time
from collections.abc import Callable
from typing import Any

import ray
from ray._private import ray_constants
from ray.autoscaler._private.commands import debug_status
from ray.exceptions import RayError

from sweep.engine.ray.cluster import ANSWER_SECONDS, FIXED_LABEL, Census, anywhere_but
from sweep.errors import SweepError

# A machine takes minutes to launch, so a core is asked for only if it would get this much work.
SECONDS_A_CORE = 120
# Each costs the driver a task, again whenever nodes join. A larger cluster grows in several steps.
MOST_CORES_A_STEP = 4000
# A cloud machine is usually up within this time. The wait is explained then, and each time it has doubled.
PATIENCE_SECONDS = 180.0


def cores_wanted(jobs: int, seconds: float) -> int:
    return min(jobs, max(1, math.ceil(seconds / SECONDS_A_CORE)))


class Demand:
    """The cores that this driver lacks, in a form that the autoscaler reads."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self._notify = notify
        # A lambda travels by value, so it runs even on a node that cannot import this package.
        self._placeholder: Any = ray.remote(num_cpus=1)(lambda: None)
        self._pending: list[Any] = []
        self._options: dict[str, Any] = {}
        self._last_served = time.monotonic()
        self._patience = PATIENCE_SECONDS

    def ask(
        self,
        jobs: int,
        seconds: float,
        memory: int,
        census: Census,
        most: int | None = None,
        threads: int = 1,
    ) -> None:
        """Ask for room to do `seconds` of work in `jobs` parts, each with `memory` bytes and `threads`.

        Raises:
            SweepError: No node can run such a job, and none will join.
        """
        slots = census.slots(memory, threads)
        if any(FIXED_LABEL in node.labels for node in census.live.values()):
            if not slots:
                raise SweepError(
                    f"No host with a core and {memory / 2**30:.1f} GiB of memory is left. "
                    "What had finished is stored: run the same command to go on."
                )
            return
        lacking = max(0, min(cores_wanted(jobs, seconds), most or jobs) - slots)
        options = {"num_cpus": threads, "memory": memory, "label_selector": anywhere_but(census.live)}
        # Once the first has run, they have found a node, if only one that has left again.
        if options != self._options or ray.wait(self._pending[:1], timeout=0)[0]:
            self.withdraw()
            self._options = options
        self._resize(min(lacking, MOST_CORES_A_STEP))

        if slots:
            self._last_served, self._patience = time.monotonic(), PATIENCE_SECONDS
        elif (waited := time.monotonic() - self._last_served) >= self._patience:
            self._patience *= 2
            self._notify(self._explain(waited, census))

    def withdraw(self) -> None:
        self._resize(0)

    def _resize(self, cores: int) -> None:
        # Ray looks for a task from the front of its queue, so the oldest are the cheapest to cancel.
        surplus = max(0, len(self._pending) - cores)
        for task in self._pending[:surplus]:
            ray.cancel(task, recursive=False)
        del self._pending[:surplus]
        if len(self._pending) < cores:
            placeholder = self._placeholder.options(**self._options)
            self._pending += [placeholder.remote() for _ in range(cores - len(self._pending))]

    def _explain(self, waited: float, census: Census) -> str:
        threads = self._options["num_cpus"]
        cores, gib = len(self._pending) * threads, self._options["memory"] / 2**30 / threads
        return (
            f"Still no node after {waited / 60:.0f} min. This run has asked for {cores:,} "
            f"core{'' if cores == 1 else 's'}, with {gib:.1f} GiB of memory each. "
            f"The autoscaler reports:\n{_autoscaler_report()}\n{_autoscaler_log(census)}"
        )


def _autoscaler_report() -> str:
    """What `ray status` prints, which has the launches that are pending and why others failed."""
    driver: Any = ray._private.worker.global_worker
    head = driver.gcs_client
    keys = (ray_constants.DEBUG_AUTOSCALING_STATUS, ray_constants.DEBUG_AUTOSCALING_ERROR)
    try:
        status, error = (head.internal_kv_get(key.encode(), timeout=ANSWER_SECONDS) for key in keys)
        report = debug_status(status, error, address=head.address)
    except RayError as failure:
        report = f"No answer: {failure}"
    return "\n".join(f"    {line}" for line in report.splitlines() if line.strip("- "))


def _autoscaler_log(census: Census) -> str:
    head = next((node for node in census.live.values() if node.is_head_node), None)
    if head is None:
        return "The head node, which has its log, is gone."
    if os.environ.get("RAY_CLUSTER_NAME"):
        return f"For its log, run: kubectl logs {head.node_manager_hostname} -c autoscaler"
    return f"Its log is {head.session_dir}/logs/monitor.log on {head.node_manager_hostname}."
