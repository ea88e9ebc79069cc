"""Tab completion, through the script in a real bash."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.results.stores import command

PRESS_TAB = """
eval "$(sweep completion bash)"
compopt() { echo "(files)"; }
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
_sweep_completion sweep
echo "${COMPREPLY[@]}"
"""


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("th", "threshold"),
        ("run paper-", "paper-200 paper-500"),
        ("run my", "(files)"),
        ("run --thr", "--threads"),
        ("run --solver auto,spe", "auto,spectral"),
        ("query results --format ma", "markdown"),
        ("status res", "(files)"),
        ("run --trials 1", ""),
    ],
)
def test_bash_offers_what_may_follow(typed, offered, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    words = ["bash", "-c", PRESS_TAB, "bash", "sweep", *typed.split()]
    done = subprocess.run(
        words, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert (done.stdout.split(), done.stderr) == (offered.split(), "")


@pytest.mark.parametrize("shell", ["zsh", "fish"])
def test_the_other_shells_get_their_own_script(shell):
    assert f"_SWEEP_COMPLETE={shell}_complete" in command("completion", shell).stdout
