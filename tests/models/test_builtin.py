import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import sweep
from sweep.models.catalogue import builtin_models


def test_the_block_model_has_density_q_inside_and_p_elsewhere():
    instance = sweep.planted([80, 60], noise_nodes=60, p=0.2, q=0.7)
    inside = np.zeros_like(instance.graph)
    for cluster in instance.cliques:
        inside[np.ix_(cluster, cluster)] = True
    upper = np.triu(np.ones_like(inside), 1)
    for pairs, density in ((inside & upper, 0.7), (~inside & upper, 0.2)):
        assert abs(instance.graph[pairs].mean() - density) < 4 * math.sqrt(
            density * (1 - density) / pairs.sum()
        )
    assert instance.noise_edges == instance.graph[~inside & upper].sum()
    assert (instance.graph == instance.graph.T).all() and not instance.graph.diagonal().any()


def test_the_block_model_with_no_missing_edge_is_the_random_one():
    assert (
        sweep.planted([9, 7], p=0.3, q=1, seed=4).graph_hash
        == sweep.planted([9, 7], p=0.3, seed=4).graph_hash
    )


def test_gaussian_clouds_are_standard_and_their_centres_the_separation_apart():
    instance = sweep.planted([1000] * 3, separation=7, dimension=5)
    noise = instance.graph.copy()
    for axis, cluster in enumerate(instance.cliques):
        noise[cluster, axis] -= 7 / math.sqrt(2)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 0.01
    assert np.abs(np.cov(noise.T) - np.eye(5)).max() < 0.1
    first, second, _ = (instance.graph[cluster].mean(axis=0) for cluster in instance.cliques)
    assert np.linalg.norm(first - second) == pytest.approx(7, abs=0.2)


@pytest.mark.parametrize(
    ("parameters", "graph_hash"),
    [({"p": 0.2, "q": 0.7}, "5dfa5ae10575ab57"), ({"separation": 4.5, "dimension": 3}, "de5779fd953fe5e3")],
)
def test_a_seed_keeps_its_draw(parameters, graph_hash):
    # Stored trials are replayed from their seeds. If this fails, fix the code and not the hash.
    assert sweep.planted([20, 30], seed=1, **parameters).graph_hash == graph_hash


def test_the_known_limits_pass_through_their_published_points():
    scale = math.log(200) / 200
    [block], [gaussian] = (builtin_models()[name].limits for name in ("block", "gaussian"))
    assert block.margin({"r_hat": 200, "q": 9 * scale, "p": 4 * scale}) == pytest.approx(0, abs=1e-12)
    # In few dimensions the cutoff for two clusters is Δ² = 8 log N.
    cell = {"n": 10**6, "k": 2, "dimension": 2, "separation": math.sqrt(8 * math.log(10**6))}
    assert gaussian.margin(cell) == pytest.approx(0, abs=1e-5)


def test_only_its_own_module_and_the_first_store_format_name_the_adversarys_budget():
    package = Path(sweep.__file__).parent
    naming = {path.name for path in package.rglob("*.py") if re.search(r"\brho\b", path.read_text("utf-8"))}
    assert naming == {"adversarial.py", "format_1.py"}


def test_a_new_builtin_model_is_one_file(tmp_path):
    (tmp_path / "sparse.py").write_text(
        "from sweep.models.model import builtin\n\n"
        "@builtin()\n"
        "def sparse(stream, shuffle, *, mean_degree: float):\n"
        "    return stream.edges(shuffle.nodes, mean_degree / shuffle.nodes)\n"
    )
    script = (
        "import sweep.models.builtin as b; b.__path__.append('.'); from sweep.cli.main import main; main()"
    )
    flags = ["--model", "sparse", "--sizes", "5+5", "--mean-degree", "1.25,2.5", "--dry-run"]
    done = subprocess.run(
        [sys.executable, "-c", script, "run", *flags], cwd=tmp_path, capture_output=True, text=True
    )
    assert all(part in done.stdout for part in ("mean_degree", "1.25", "2 cells")), done.stderr
