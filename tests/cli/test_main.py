import os
import subprocess
import sys

import pytest
from click.testing import CliRunner

from sweep.cli.main import COMMANDS, Commands, main


@pytest.mark.parametrize("name", COMMANDS)
def test_every_listed_command_has_help(name):
    result = CliRunner().invoke(main, [name, "--help"], prog_name="sweep")
    assert result.exit_code == 0
    assert result.stdout.startswith(f"Usage: sweep {name} ")


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from sweep.cli.main import main; main(['--help'], standalone_mode=False)\n"
        "sys.exit(sorted({'ray', 'cvxpy', 'matplotlib', 'numpy', 'pyarrow'} & sys.modules.keys()) or None)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert all(f"  {name} " in done.stdout for name in COMMANDS)


@pytest.mark.parametrize(("given", "used"), [(None, "4"), ("30", "30")])
def test_idle_blas_threads_do_not_spin_unless_the_user_says_so(given, used):
    runner, seen = CliRunner(env={"OPENBLAS_THREAD_TIMEOUT": given}), []
    probe = Commands(callback=lambda: seen.append(os.environ["OPENBLAS_THREAD_TIMEOUT"]))
    assert runner.invoke(probe, ["inspect", "--help"]).exit_code == 0
    assert seen == [used]


def test_a_misspelt_command_gets_a_suggestion():
    result = CliRunner().invoke(main, ["staus"])
    assert result.exit_code == 2
    assert "status" in result.stderr


def test_a_missing_package_is_named_without_a_traceback(monkeypatch):
    monkeypatch.setitem(sys.modules, "sweep.cli.run", None)
    result = CliRunner().invoke(main, ["run"])
    assert result.exit_code == 1
    assert "lacks the package 'sweep.cli.run'" in result.stderr
