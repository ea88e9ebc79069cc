"""The docs' examples run, and their links and lists of columns are right."""

import re
import shlex
from pathlib import Path

import click
import pytest
import yaml

import sweep
from sweep.cli.main import main
from tests.results.stores import command

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return page.read_text(encoding="utf-8")


def examples(language, pages=PAGES):
    pattern = rf"^```{language}\n(.*?)^```"
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in pages
        for number, code in enumerate(re.findall(pattern, text(page), re.MULTILINE | re.DOTALL))
    ]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    out = tmp_path_factory.mktemp("docs") / "results"
    common = {"out": out, "n": [24, 32], "min_size": 8, "trials": 3, "executor": "processes", "workers": 1}
    sweep.threshold(tolerance=0.1, **common)
    return sweep.run(p=[0, 1], **common)


@pytest.fixture(autouse=True)
def beside_the_store(results, monkeypatch):
    monkeypatch.chdir(Path(results.uri).parent)


@pytest.mark.parametrize("sql", examples("sql"))
def test_a_query_has_an_answer(results, sql):
    assert len(results.query(sql))


@pytest.mark.parametrize("code", examples("python", [ROOT / "docs" / "queries.md"]))
def test_each_library_reads_the_same_counts(code):
    import duckdb

    exec(code, names := {})
    with duckdb.connect() as database:
        counts = names["counts"]
        database.register("counts", counts.to_arrow_table() if hasattr(counts, "fetchall") else counts)
        rows = database.sql("select n, p, recovered::int from counts order by all").fetchall()
    assert rows == [(24, 0, 3), (24, 1, 0), (32, 0, 3), (32, 1, 0)]


@pytest.mark.parametrize(
    "code", examples("python", [page for page in PAGES if page.stem not in ("queries", "tutorial")])
)
def test_a_python_example_runs(code):
    exec(code, names := {})
    assert names["sweep"] is sweep


@pytest.mark.parametrize("view", ["trials", "cells", "thresholds", "threshold_cells", "failures"])
def test_every_column_is_described(results, view):
    described = re.findall(r"`(\w+)`", text(ROOT / "docs" / "columns.md"))
    columns = results.query(f"from {view}").column_names
    assert [name for name in columns if not {name, re.sub("_(low|high)$", "", name)} & set(described)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def commands(page):
    """The arguments of each `sweep` command in the page's shell blocks."""
    blocks = re.findall(r"^```(?:sh|console)\n(.*?)^```", text(page), re.MULTILINE | re.DOTALL)
    lines = re.findall(r"^(?:\$ )?sweep (.*)", "".join(blocks), re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def test_the_commands_of_the_readme_run_and_the_first_prints_what_is_shown(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    outputs = []
    for words in commands(ROOT / "README.md"):
        result = command(*words, *["--executor", "processes"] * (words[0] in ("run", "threshold")))
        assert result.exit_code == 0, result.output
        outputs.append(result.stdout)
    assert len(outputs) > 1 and f"--out results\n{outputs[0]}```" in text(ROOT / "README.md")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_command_has_only_flags_that_exist(page):
    for words in commands(page):
        found, context = main, click.Context(main)
        while isinstance(found, click.Group):
            found = found.get_command(context, words.pop(0))
        # `ssh` hands its flags to `run` or `threshold`.
        helpers = [main.get_command(context, "threshold")] * (found.name == "ssh")
        known = {
            name
            for each in (found, *helpers)
            for flag in each.params
            for name in flag.opts + flag.secondary_opts
        }
        assert {word for word in words if re.fullmatch(r"--?[a-z][\w-]*", word)} <= known


def test_the_citation_has_this_version():
    assert yaml.safe_load(text(ROOT / "CITATION.cff"))["version"] == sweep.__version__
