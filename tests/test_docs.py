"""The docs' examples run, and their links and lists of columns are right."""

import re
from pathlib import Path

import pytest

import sweep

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
