"""A Ray cluster for one run: its head on this machine, and a node on each host that a command can reach.

Each node is one process, `sweep.engine.ray.node`, at the end of a pipe. Its orders, with the token, go down
the pipe, so no command line or file holds them. It ends with all that it started when the pipe closes, which
happens however this process ends. Ray picks every port and gets a private folder, so it meets no other Ray.
"""

import ipaddress
import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass

from sweep.engine.ray import loopback
from sweep.engine.workers.code import Code
from sweep.errors import SweepError

NODE_ARGUMENTS = ("-P", "-m", "sweep.engine.ray.node")
# Starts the line by which a node says that it is up. Shells and Ray print others.
READY = "sweep node ready: "
# The token goes down the pipe, and the address may be the `slurm` that brought us here.
_NOT_FOR_NODES = ("RAY_AUTH_TOKEN", "RAY_ADDRESS")
# Importing Ray from a busy network disk can take minutes.
START_SECONDS = 300.0
# With some hosts up, the run waits this long for the others. They may still join it later.
STRAGGLER_SECONDS = 90.0
END_SECONDS = 10.0
# A scheduler that ends the run signals the nodes a moment before the driver. That is no loss to report.
LOSS_SECONDS = 5.0


@dataclass(frozen=True)
class Host:
    """
    Attributes:
        name: For messages.
        command: Runs Python with `NODE_ARGUMENTS` there. None for this machine.
        hostname: Its name on the network, if that is another.
        cores: The most to use, or None for all.
        memory: The most bytes to use, or None for all.
    """

    name: str
    command: Sequence[str] | None = None
    hostname: str | None = None
    cores: int | None = None
    memory: int | None = None


@dataclass(frozen=True)
class Orders:
    """What a node is to be. With no `head_port` it is the head."""

    token: str
    head_ip: str
    head_port: int | None
    cores: int | None
    memory: int | None


@dataclass(frozen=True)
class Offer:
    """What a node that is up has for trials."""

    head_port: int
    cores: int
    memory: int


@contextmanager
def started(hosts: Sequence[Host], code: Code, notify: Callable[[str], None]) -> Iterator[str]:
    """Yield the head's address. It runs trials if this machine is among the hosts.

    A host that does not start, or is lost later, is named and left out.
    """
    here = next((host for host in hosts if host.command is None), Host(socket.gethostname(), cores=0))
    others = [host for host in hosts if host is not here]
    ip = _own_ip(others)
    notify(f"Starting Ray on {len(hosts)} host{'' if len(hosts) == 1 else 's'}.")
    nodes: list[_Node] = []
    with loopback.private_ray(ip):
        try:
            # All start at once, so that they import Ray while the head comes up.
            nodes.append(head := _Node(here, code, lambda loss: None))  # The driver tells of this loss.
            for host in others:
                nodes.append(_Node(host, code, lambda loss: notify(loss) if head.alive else None))
            head.order(ip, head_port=None)
            head.answered.wait(START_SECONDS)
            if (offer := head.offer) is None:
                raise SweepError(f"Ray's head did not start on {here.name}: {head.last_words}")
            for worker in nodes[1:]:
                worker.order(ip, offer.head_port)
            _await_workers(nodes, notify)
            yield f"{ip}:{offer.head_port}"
        finally:
            _end(nodes)


def _await_workers(nodes: Sequence["_Node"], notify: Callable[[str], None]) -> None:
    began = time.monotonic()
    while True:
        answered = all(node.answered.is_set() for node in nodes)
        offers = [node.offer for node in nodes if node.offer and node.offer.cores]
        if answered or time.monotonic() - began > (STRAGGLER_SECONDS if offers else START_SECONDS):
            break
        time.sleep(0.1)
    for node in nodes:
        if node.offer is None:
            notify(f"Leaving out {node.host.name}: {node.last_words}")
    if not offers:
        raise SweepError("Ray started on none of the hosts. Each needs the same Python and clique-sweep.")
    cores, gib = sum(offer.cores for offer in offers), sum(offer.memory for offer in offers) / 2**30
    notify(
        f"Ray is up on {len(offers)} of them, with {cores:,} core{'' if cores == 1 else 's'} "
        f"and {gib:,.1f} GiB for trials."
    )


def _end(nodes: Sequence["_Node"]) -> None:
    for node in nodes:
        node.dismiss()
    deadline = time.monotonic() + END_SECONDS
    for node in nodes:
        node.wait_for_end(deadline)


def _own_ip(others: Sequence[Host]) -> str:
    """This machine's address on the network that leads to the others. With none, Ray stays on loopback."""
    names = [host.hostname or host.name for host in others]
    for name in [*names, socket.gethostname()] if names else []:
        with suppress(OSError, UnicodeError), socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.connect((name, 1))  # This only looks up the route, and sends nothing.
            if not ipaddress.ip_address(ip := probe.getsockname()[0]).is_loopback:
                return ip
    return loopback.HOST


class _Node:
    """Our end of one node's pipe."""

    def __init__(self, host: Host, code: Code, on_loss: Callable[[str], None]) -> None:
        self.host = host
        self.last_words = "It has not answered yet."
        self.offer: Offer | None = None
        self.answered, self._dismissed = threading.Event(), threading.Event()
        inherited = {name: value for name, value in os.environ.items() if name not in _NOT_FOR_NODES}
        self._process = subprocess.Popen(
            host.command or [sys.executable, *NODE_ARGUMENTS],
            env=inherited if host.command else inherited | {"PYTHONPATH": code.python_path()},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # Ctrl-C is for the driver alone, which still needs Ray to collect the last rows.
            start_new_session=True,
        )
        threading.Thread(target=self._listen, args=(on_loss,), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def order(self, head_ip: str, head_port: int | None) -> None:
        assert self._process.stdin is not None
        orders = Orders(os.environ["RAY_AUTH_TOKEN"], head_ip, head_port, self.host.cores, self.host.memory)
        with suppress(BrokenPipeError):  # It has ended, and `last_words` says why.
            os.write(self._process.stdin.fileno(), f"{json.dumps(asdict(orders))}\n".encode())

    def dismiss(self) -> None:
        assert self._process.stdin is not None
        self._dismissed.set()
        self._process.stdin.close()

    def wait_for_end(self, deadline: float) -> None:
        """One that takes too long is out of reach. It ends by itself when it misses the head."""
        try:
            self._process.wait(deadline - time.monotonic())
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _listen(self, on_loss: Callable[[str], None]) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as output:
            for line in filter(None, (raw.decode(errors="replace").strip() for raw in output)):
                if READY in line:
                    self.offer = Offer(**json.loads(line.partition(READY)[2]))
                    self.last_words = "Its connection has closed."
                    self.answered.set()
                elif not re.match(r"srun: error: .* Exited with exit code", line):  # It follows the cause.
                    self.last_words = line
        self.answered.set()
        if self.offer is not None and not self._dismissed.wait(LOSS_SECONDS):
            on_loss(f"Lost {self.host.name}: {self.last_words}")
