"""Separate hosts on one machine. Each has its own network, name, processes and temporary folder.

This process is the host `login`. One bridge joins it to the others, and no route leads out.
"""

import os
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil

from tests.engine.runs import alive

ADDRESSES = {"login": "10.77.0.1", "node1": "10.77.0.11", "node2": "10.77.0.12", "node3": "10.77.0.13"}
# Each host mounts its own. /tmp stays shared, as a cluster's home folders are.
TEMPORARY = "/run/tmp"


def shell(script):
    subprocess.run(["sh", "-ec", script], check=True)


def replace_file(path, text):
    """Give a system file other contents, for these hosts alone."""
    copy = Path("/run") / Path(path).name
    copy.write_text(text)
    subprocess.run(["mount", "--bind", copy, path], check=True)


def become_login():
    routes = subprocess.run(["ip", "route"], capture_output=True, text=True, check=True).stdout
    assert os.getppid() == 1 and not routes, "Run these tests with `make test-hosts`, which isolates them."
    shell(f"""
        hostname login; mount -t tmpfs tmpfs /run; mkdir -m 1777 {TEMPORARY}
        ip link set lo up; ip link add br0 type bridge; ip link set br0 address 02:00:00:00:00:01 up
        ip addr add {ADDRESSES["login"]}/24 dev br0
    """)
    names = {"localhost": "127.0.0.1"} | ADDRESSES
    replace_file("/etc/hosts", "".join(f"{address} {name}\n" for name, address in names.items()))
    if Path("/etc/resolv.conf").exists():
        replace_file("/etc/resolv.conf", "nameserver 127.0.0.1\n")


class Host:
    def __init__(self, name, logs):
        self.name, self._logs = name, logs
        self._started = []
        boot = f"hostname {name}; mount -t tmpfs tmpfs {TEMPORARY}; echo up; sleep infinity & wait"
        namespaces = ["--net", "--uts", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
        self._machine = psutil.Popen(
            ["unshare", *namespaces, "sh", "-ec", boot], stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        with self._machine.stdout as output:
            assert (said := output.readline()) == b"up\n", said
        (self._init,) = self._machine.children()
        self._pid_namespace = Path(f"/proc/{self._init.pid}/ns/pid").readlink()
        self._enter = ["nsenter", f"--target={self._init.pid}", "--all", f"--wdns={logs}"]
        self._link = f"veth{self._init.pid}"
        shell(f"""
            ip link add {self._link} type veth peer name eth0 netns {self._init.pid}
            ip link set {self._link} master br0 up; ip neigh flush dev br0
        """)
        setup = f"ip addr add {ADDRESSES[name]}/24 dev eth0; ip link set eth0 up; ip link set lo up"
        self.run("sh", "-ec", setup)

    def start(self, *words, env=None):
        """Start a command, at most until the host is switched off. Its `log` has all that it prints."""
        log = self._logs / f"{self.name}-{len(self._started)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [*self._enter, *map(str, words)], env=os.environ | (env or {}), stdout=output, stderr=output
            )
        process.log = log
        self._started.append(process)
        return process

    def run(self, *words, env=None):
        process = self.start(*words, env=env)
        assert process.wait() == 0, process.log.read_text()

    def processes(self):
        found = []
        for process in alive(psutil.process_iter()):
            with suppress(OSError):
                if Path(f"/proc/{process.pid}/ns/pid").readlink() == self._pid_namespace:
                    found.append(process)
        return found

    def listens_on(self, port):
        with socket.socket() as probe:
            return probe.connect_ex((ADDRESSES[self.name], port)) == 0

    def temporary_files(self):
        return sorted(path.name for path in Path(f"/proc/{self._init.pid}/root{TEMPORARY}").iterdir())

    def cut_link(self):
        """Packets vanish, and no connection is closed."""
        shell(f"ip link set {self._link} down")

    def switch_off(self):
        if self._machine.poll() is None:
            self.cut_link()
            self._init.kill()
            for process in [*self._started, self._machine]:
                process.wait()
