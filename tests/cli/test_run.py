import pytest
from click.testing import CliRunner

import sweep
from sweep.cli.main import main
from tests.engine.runs import closed_port

GRID = ["--n", "30", "--min-size", "10", "--p", "0.1,0.9", "--trials", "3"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    return lambda *flags: CliRunner().invoke(main, ["run", *flags])


def test_the_cells_go_to_standard_output_and_progress_to_standard_error(run):
    flags = ["--n", "200", "--min-size", "20", "--p", "0.3,0.8", "--trials", "4"]
    first = run(*flags, "--executor", "processes")
    assert first.exit_code == 0, first.output
    cells = sweep.open_results("results").query("select p, trials, recovered from cells order by p")
    assert [tuple(row.values()) for row in cells.to_pylist()] == [(0.3, 4, 4), (0.8, 4, 0)]
    assert "recovered" in first.stdout
    assert "8/8 done" in first.stderr

    again = run(*flags)
    assert (again.exit_code, again.stdout) == (0, first.stdout)
    assert again.stderr == "Nothing to do: results has all 8 trials.\n"


def test_a_dry_run_counts_what_is_left_and_writes_nothing(run, tmp_path):
    assert "2 cells, 6 trials: 0 done, 6 left." in run(*GRID, "--dry-run").stdout
    assert not list(tmp_path.iterdir())

    run(*GRID, "--executor", "processes", "--workers", "1")
    files = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert "2 cells, 10 trials: 6 done, 4 left." in run(*GRID, "--trials", "5", "--dry-run").stdout
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == files


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--p", "1.5"], ["1.5", "--p"]),
        (["--n", "50000", "--min-size", "1000", "--solver", "scs"], ["n = 50000", "GiB", "Keep n"]),
        (["--n", "200000", "--min-size", "1000", "--dry-run"], ["n = 200000"]),
        (["--workers", "0"], ["--workers 0"]),
        (["--timeout", "0"], ["--timeout 0"]),
        (["--timeout", "nan"], ["--timeout nan"]),
        (["--address", "127.0.0.1:{port}"], ["Cannot reach", "127.0.0.1:{port}", "leave out --address"]),
        (["--address", "127.0.0.1"], ["HOST:PORT"]),
        (["--address", "127.0.0.1:ray"], ["HOST:PORT"]),
        (["--address", ""], ["HOST:PORT"]),
        (["--address", "http://127.0.0.1:{port}"], ["sweep submit"]),
        (["--address", "127.0.0.1:{port}", "--executor", "processes"], ["Leave out one"]),
    ],
)
def test_bad_input_gets_one_message_and_nothing_is_written(run, tmp_path, flags, words):
    port = closed_port()
    result = run(*GRID, *(flag.format(port=port) for flag in flags))
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1), result.output
    assert all(word.format(port=port) in result.stderr for word in words), result.stderr
    assert not list(tmp_path.iterdir())


def test_ray_address_names_the_cluster_unless_processes_are_asked_for(run, monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", address := f"127.0.0.1:{closed_port()}")
    assert f"Cannot reach the address {address}" in run(*GRID).stderr
    assert run(*GRID, "--executor", "processes", "--workers", "1").exit_code == 0


def test_a_folder_that_holds_something_else_is_left_alone(run, tmp_path):
    (tmp_path / "thesis.tex").write_text("Chapter 1")
    result = run(*GRID, "--out", str(tmp_path))
    assert result.exit_code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
