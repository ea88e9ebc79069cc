"""Fills the small file system at the given path under a live run, and prints what was seen, as JSON."""

import json
import sys
from contextlib import suppress
from pathlib import Path

from tests.engine.runs import Run, stored


def main(disk):
    out, ballast = disk / "results", disk / "ballast"
    flags = ["--executor", "processes", "--workers", 1]

    Run(disk.parent / "first", out, [*flags, "--trials", 4]).finish(0)
    run = Run(disk.parent / "second", out, flags, faults={4: "gate"})
    try:
        run.wait_for_try(4)
        with suppress(OSError):
            ballast.write_bytes(bytes(2**20))
        run.open_gate()
        seen = {"output": run.finish(1), "while_full": stored(out)}
    finally:
        run.kill_all()

    ballast.unlink()
    Run(disk.parent / "third", out, flags).finish(0)
    print(json.dumps(seen | {"afterwards": stored(out)}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
