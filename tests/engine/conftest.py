import pytest

from tests.engine.runs import Run


@pytest.fixture(autouse=True)
def no_cluster_of_the_users(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def start(tmp_path, out):
    """Starts runs on one store. The options are those of `Run`."""
    runs = []

    def start(*flags, **options):
        runs.append(Run(tmp_path / f"run-{len(runs)}", out, flags, **options))
        return runs[-1]

    yield start
    for run in runs:
        run.kill_all()
