"""A real Jupyter kernel, in an environment with nothing but this package, its dependencies and ipykernel."""

import os
import sys
import tomllib
import venv
from importlib.metadata import distribution
from pathlib import Path

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager
from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[2]
PATIENCE_SECONDS = 180


def closure(requirements):
    """The installed distributions that these requirements need."""
    waiting, seen = list(map(Requirement, requirements)), {}
    while waiting:
        wanted = waiting.pop()
        found = distribution(wanted.name)
        for extra in ("", *wanted.extras):
            if (found.name, extra) not in seen:
                seen[found.name, extra] = found
                needs = map(Requirement, found.requires or ())
                waiting += [
                    need for need in needs if not need.marker or need.marker.evaluate({"extra": extra})
                ]
    return seen.values()


@pytest.fixture(scope="session")
def bare_python(tmp_path_factory):
    """Its packages are links to those of this environment, so that it needs no network."""
    home = tmp_path_factory.mktemp("bare")
    venv.create(home, symlinks=True)
    site = home / "lib" / "python{}.{}".format(*sys.version_info) / "site-packages"
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    for each in closure([*dependencies, "ipykernel"]):
        for top in {file.parts[0] for file in each.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(each.locate_file(top))
    (site / "sweep").symlink_to(ROOT / "sweep")
    return home / "bin" / "python"


class Kernel:
    def __init__(self, python, folder):
        self.manager = KernelManager(transport="ipc", ip=str(folder / "k"))
        self.manager._kernel_spec = KernelSpec(
            argv=[str(python), "-m", "ipykernel", "-f", "{connection_file}"]
        )
        unwanted = ("PYTHONPATH", "RAY_ADDRESS", "MPLBACKEND", "PYTEST_CURRENT_TEST")
        environment = {name: value for name, value in os.environ.items() if name not in unwanted}
        self.manager.start_kernel(cwd=folder, env=environment | {"IPYTHONDIR": str(folder / ".ipython")})
        self.client = self.manager.client()
        self.client.start_channels()
        self.client.wait_for_ready(PATIENCE_SECONDS)

    def run(self, code, interrupt_when=None):
        """The outputs that a notebook would show once the cell has ended."""
        outputs, displays = [], {}

        def note(message):
            nonlocal interrupt_when
            kind, content = message["msg_type"], message["content"]
            name = content.get("transient", {}).get("display_id")
            if kind == "update_display_data":
                displays[name]["data"] = content["data"]
                if interrupt_when and interrupt_when(content["data"]["text/plain"]):
                    interrupt_when = None
                    self.manager.interrupt_kernel()
            elif kind in ("display_data", "execute_result", "stream", "error"):
                outputs.append(
                    displays.setdefault(name or len(outputs), nbformat.v4.output_from_msg(message))
                )

        self.client.execute_interactive(code, output_hook=note, timeout=PATIENCE_SECONDS, stop_on_error=False)
        return outputs

    def close(self):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)


@pytest.fixture(scope="module")
def kernel(bare_python, tmp_path_factory):
    started = Kernel(bare_python, tmp_path_factory.mktemp("nb"))
    yield started
    started.close()
