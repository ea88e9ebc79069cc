"""What a Ray cluster has, what it could launch, and asking it for more."""

import math
import os
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ray
import yaml
from ray.autoscaler.sdk import request_resources
from ray.core.generated.gcs_pb2 import GcsNodeInfo  # type: ignore[attr-defined]
from ray.exceptions import RayError

from sweep.errors import SweepError

# The launcher leaves its configuration here on the head, with each node type's resources filled in.
LAUNCHER_CONFIG = "~/ray_bootstrap_config.yaml"
# A machine takes minutes to launch, so a core is asked for only if it would get this much work.
SECONDS_A_CORE = 120
MOST_CORES = 10_000
# How long a request outlives a driver that was killed before it could withdraw it.
REQUEST_LEASE_SECONDS = 60.0
# The longest that the driver waits for one answer from the head, with rows to flush and signals to heed.
ANSWER_SECONDS = 2.0
# Ray ends a driver on the spot after 60 s without its head, so we must give up before that.
HEAD_SECONDS = 30.0
RAY_DIED = "Ray has died on this machine. What had finished is stored: run the same command to go on."


@dataclass(frozen=True)
class Node:
    cores: int
    memory: float

    def slots(self, memory: int) -> int:
        """How many jobs that each need this many bytes run here at once."""
        return int(min(self.cores, self.memory // memory)) if memory else self.cores


class Census:
    """The live nodes that can run jobs. `ray.nodes` will not do: with the head gone, it never returns."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self._own_node = ray.get_runtime_context().get_node_id()
        self._answered = time.monotonic()
        while not self.refresh():
            time.sleep(ANSWER_SECONDS / 10)

    def refresh(self) -> bool:
        """Ask the head again, and return whether it answered."""
        driver: Any = ray._private.worker.global_worker
        head = driver.gcs_client
        try:
            live = head.get_all_node_info(timeout=ANSWER_SECONDS, state_filter=GcsNodeInfo.ALIVE)
        except RayError as error:
            if time.monotonic() - self._answered < HEAD_SECONDS:
                return False
            raise SweepError(
                f"Ray's head at {head.address} has not answered for {HEAD_SECONDS:g} s. "
                "What had finished is stored: run the same command to go on."
            ) from error
        if self._own_node not in {node_id.hex() for node_id in live}:
            raise SweepError(RAY_DIED)
        self._answered = time.monotonic()
        resources = [node.resources_total for node in live.values()]
        nodes = [Node(int(each.get("CPU", 0)), each.get("memory", 0)) for each in resources]
        self.nodes = [node for node in nodes if node.cores]
        return True


def launchable_nodes() -> list[Node]:
    """One node of each type that an autoscaler may add. Memory that is not stated counts as unlimited."""
    path = Path(LAUNCHER_CONFIG).expanduser()
    if path.is_file():
        return node_types(yaml.safe_load(path.read_text()) or {})
    # KubeRay keeps its node types in Kubernetes, where a driver cannot see them.
    return [Node(1, math.inf)] if os.environ.get("RAY_CLUSTER_NAME") else []


def node_types(config: dict[str, Any]) -> list[Node]:
    nodes = []
    for name, node_type in config.get("available_node_types", {}).items():
        resources = node_type.get("resources", {})
        if name != config.get("head_node_type") and node_type.get("max_workers") != 0:
            nodes.append(Node(int(resources.get("CPU", 1)), resources.get("memory", math.inf)))
    return [node for node in nodes if node.cores]


def cores_wanted(jobs: int, seconds: float) -> int:
    return min(jobs, max(1, math.ceil(seconds / SECONDS_A_CORE)), MOST_CORES)


class Demand:
    """Our standing request to the autoscaler."""

    def __init__(self, lease_seconds: float | None) -> None:
        """With a lease, the request is withdrawn when that long has passed without `ask`."""
        self._janitor: Any = None
        if lease_seconds is not None:
            on_head = {"node:__internal_head__": 0.001}
            actor: Any = ray.remote(_Janitor).options(num_cpus=0, resources=on_head, lifetime="detached")
            self._janitor = actor.remote(lease_seconds)

    def ask(self, cores: int, memory: int) -> None:
        request_resources(bundles=[{"CPU": 1, "memory": memory}] * cores)
        if self._janitor is not None:
            self._janitor.renew.remote()

    def withdraw(self) -> None:
        request_resources(bundles=[])
        if self._janitor is not None:
            ray.kill(self._janitor)


class _Janitor:
    """Outlives the driver. Ray keeps a request for ever, and the machines would be billed as long."""

    def __init__(self, lease_seconds: float) -> None:
        self._renewed = time.monotonic()
        threading.Thread(target=self._watch, args=(lease_seconds,), daemon=True).start()

    def renew(self) -> None:
        self._renewed = time.monotonic()

    def _watch(self, lease_seconds: float) -> None:
        while (left := self._renewed + lease_seconds - time.monotonic()) > 0:
            time.sleep(left)
        request_resources(bundles=[])
        os._exit(0)
