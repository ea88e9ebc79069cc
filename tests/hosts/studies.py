"""A sweep that lasts as long as a test needs, and what the tests ask of any run."""

import re
import time
from contextlib import suppress
from functools import cache

import psutil

import sweep

TRIALS = 600
GRID = {"n": 24, "min_size": 8, "p": 0.55, "trials": TRIALS}
# Ray needs over a minute to give up on a silent node, and a busy machine as long to start several.
PATIENCE_SECONDS = 400
PLUGIN = """
import os, time
import sweep

@sweep.solver
def dawdler(graph, k):
    if not os.path.exists({hurry!r}):
        time.sleep(1)
    return [[0]]
"""


def wait_for(condition, what, log=None):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}\n{log.read_text() if log else ''}"
        time.sleep(0.5)
    return value


def query(out, sql):
    return [tuple(row.values()) for row in sweep.open_results(out).query(sql).to_pylist()]


def assert_plain(log):
    assert not re.search(r"Traceback|StackTrace|\.cc:\d+|Killed|[Ww]arning|WARNING", log), log


def ray_processes(processes):
    found = []
    for process in processes:
        with suppress(psutil.Error):
            if re.search(r"ray::|/ray/|sweep\.engine", " ".join(process.cmdline())):
                found.append(process)
    return found


class Study:
    """Each trial takes a second until `hurry`."""

    def __init__(self, folder):
        self.out, self._hurry = folder / "results", folder / "hurry"
        plugin = folder / "dawdler.py"
        plugin.write_text(PLUGIN.format(hurry=str(self._hurry)))
        grid = [f"--{key.replace('_', '-')}={value}" for key, value in GRID.items()]
        self.flags = [*grid, f"--plugin={plugin}", "--solver=dawdler"]

    @property
    def arguments(self):
        return [*self.flags, f"--out={self.out}"]

    def hurry(self):
        self._hurry.touch()

    def rows_by_host(self):
        with suppress(sweep.InputError):  # There is no store yet.
            return dict(query(self.out, "select host, count(*) from trials group by host"))
        return {}

    def wait_for_rows_from(self, names, log, beyond=None):
        def arrived():
            rows = self.rows_by_host()
            return all(rows.get(name, 0) > (beyond or {}).get(name, 0) for name in names)

        wait_for(arrived, f"rows from {names}", log)

    def assert_whole(self):
        """Every trial is there once, as a run with no cluster gives it."""
        assert query(self.out, _ROWS) == _undisturbed(self._hurry.parent.parent)
        assert query(self.out, "from failures") == []


_ROWS = "select trial, graph_hash, verdict from trials order by trial"


@cache
def _undisturbed(folder):
    out = folder / "undisturbed"
    sweep.run(out=out, executor="processes", solver="none", progress=False, **GRID)
    return query(out, _ROWS)
