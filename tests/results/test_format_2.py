"""The folder format-2 is a store that real runs wrote, of every built-in model and of format_2_plugin.py.

Users have stores like it. It is never written again: when a test here fails, the code is what must change.
"""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import sweep
from tests.results.stores import FORMAT_1, all_rows, command

STORE = Path(__file__).with_name("format-2")
PLUGIN = Path(__file__).with_name("format_2_plugin.py")


@pytest.mark.parametrize(("table", "count"), [("trials", 46), ("thresholds", 8), ("failures", 1)])
def test_every_stored_value_is_read(table, count):
    expected = pq.read_table(STORE / table).to_pylist()
    found = sweep.open_results(STORE).read(table).select(list(expected[0])).to_pylist()
    assert len(expected) == count
    assert sorted(found, key=repr) == sorted(expected, key=repr)


def test_its_models_and_runs_are_understood_without_the_plugin():
    results = sweep.open_results(STORE)
    assert list(results.models) == ["random", "adversarial", "block", "gaussian", "banded"]
    assert results.models["banded"] == {"density": float, "order": int, "note": str, "wrap": bool}
    assert set(results.cells()["relaxation"].to_pylist()) == {"cliques", "weighted", "kmeans"}
    assert results.crossing_cells()["along"].to_pylist() == ["density", "q", "p"]
    assert results.threshold_cells()["model"].to_pylist() == ["random"]
    status = json.loads(command("status", STORE, "--json").stdout)
    assert status["trials"] == {"done": 46, "failed": 1, "missing": 0}
    assert status["thresholds"] == {"done": 6, "failed": 0, "missing": 0}


def test_a_row_of_each_kind_is_drawn_again_with_the_same_graph_and_verdict():
    results = sweep.open_results(STORE)
    sql = """
        select min(trial_id) as id from trials group by model, relaxation
        union all select min(trial_id) from crossings group by model"""
    ids = results.query(sql)["id"].to_pylist()
    assert len(ids) == 9
    assert [each for each in ids if not sweep.replay(results, each, solve=False, plugin=PLUGIN).agrees] == []


def test_it_extends_and_takes_in_a_store_of_format_1(tmp_path):
    results = sweep.open_results(shutil.copytree(STORE, tmp_path / "store"))
    before = all_rows(results)
    cell = {"model": "banded", "n": 24, "min_size": 8, "density": 0.1, "order": 1, "note": "=1+1 'é' \"/"}
    sweep.run(
        **cell, plugin=PLUGIN, solver="none", trials=3, executor="processes", workers=1, out=results.uri
    )
    assert len(all_rows(results)) == len(before) + 1
    assert set(before) < set(all_rows(results))
    merged = sweep.merge(FORMAT_1, results)
    assert merged.repeats > 0  # Both ran some trials of the random model, and agree on them.
    assert len(all_rows(results)) == len(before) + 1 + 51 - merged.repeats
