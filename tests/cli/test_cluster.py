"""`cluster`, and `certify` under the weighted relaxations, on users' files."""

import csv
import json

import cvxpy as cp
import numpy as np
import pytest
from click.testing import CliRunner
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

import sweep
from sweep.cli.main import main

SQUARES = "name;x;y\na;0;0\nb;0;1,5\nc;9;0\nd;9;1,5\n"
# Two triangles of weight 2, a negative tie between them, and a node that nobody likes.
TRIANGLES = "a,b,2\nb,c,2\nc,a,2\nb,a,2\nd,e,2\ne,f,2\nf,d,2\nc,d,-1\n=g,a,-3\n=g,e,-3\n"
CLOUD = np.random.default_rng(1).normal(size=(30, 2))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "squares.csv").write_text(SQUARES)
    (tmp_path / "triangles.csv").write_text(TRIANGLES)
    np.savetxt("cloud.txt", CLOUD)
    return tmp_path


def run(line, status=0):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def answer(line):
    return json.loads(run(f"{line} --json").stdout)


def relaxed_cost(points, k):
    matrix = cp.Variable((len(points), len(points)), PSD=True)
    cost = cp.sum(cp.multiply(cdist(points, points, "sqeuclidean") / 2, matrix))
    feasible = [matrix >= 0, cp.sum(matrix, axis=1) == 1, cp.trace(matrix) == k]
    return cp.Problem(cp.Minimize(cost), feasible).solve(cp.CLARABEL)


def test_points_are_clustered_with_a_proof(folder):
    found = answer("cluster squares.csv --points -k 2 --proof p.npz --picture p.png --sdpa p.dat-s")
    assert (found["labels"], found["clusters"]) == ([0, 0, 1, 1], [["a", "b"], ["c", "d"]])
    assert (found["objective"], found["gap"], found["optimal"]) == (pytest.approx(4 * 0.75**2), 0, True)
    run("verify squares.csv p.npz --points --exact")
    assert (folder / "p.png").read_bytes().startswith(b"\x89PNG")
    assert "optimal: no clusters are better" in run("cluster squares.csv --points -k 2").stdout


def test_a_weighted_graph_leaves_a_node_out_unless_kmeans_is_asked_for(folder):
    found = answer("cluster triangles.csv -k 2 --csv out.csv --picture p.svg")
    assert found["labels"] == [0, 0, 0, 1, 1, 1, -1]
    assert (found["objective"], found["optimal"]) == (pytest.approx(4 + 4), True)
    assert (folder / "out.csv").read_text().splitlines()[-2:] == ["f,1", "'=g,"]
    assert min(answer("cluster triangles.csv -k 2 --relaxation kmeans")["labels"]) == 0


@pytest.mark.parametrize("form", ["csv", "json"])
def test_the_output_is_read_back_as_labels(folder, form):
    (folder / "out.json").write_text(json.dumps(answer("cluster triangles.csv -k 2 --csv out.csv")))
    verdict = answer(f"certify triangles.csv out.{form} --relaxation weighted --proof p.npz")
    assert (verdict["verdict"], verdict["covered"]) == ("recovered", 6)
    run("verify triangles.csv p.npz")


def test_another_tools_clusters_are_judged():
    theirs = KMeans(4, n_init=1, init=CLOUD[:4], max_iter=1).fit(CLOUD).labels_
    cost = sum(np.var(CLOUD[theirs == label], axis=0).sum() * (theirs == label).sum() for label in range(4))
    best = KMeans(4, n_init=50, random_state=0).fit(CLOUD).inertia_
    np.savetxt("theirs.txt", theirs)
    found = answer("cluster cloud.txt --points --labels theirs.txt")
    assert found["objective"] == pytest.approx(cost) and cost > 1.01 * best
    assert 0.999 <= found["bound"] / relaxed_cost(CLOUD, 4) <= 1 + 1e-6
    assert found["gap"] == pytest.approx(1 - found["bound"] / cost) and not found["optimal"]
    assert found["status"] == "converged"
    assert "optimal" not in run("cluster cloud.txt --points -k 4").stdout
    assert "better clusters exist" in run("cluster cloud.txt --points --labels theirs.txt").stdout
    assert sweep.cluster(CLOUD, 4, points=True, labels=theirs).to_dict() == found
    assert sweep.certify(CLOUD, theirs, points=True).verdict == "not_recovered"


def test_a_time_limit_leaves_a_bound_that_verifies():
    found = answer("cluster cloud.txt --points -k 5 --time-limit 1e-9 --proof p.npz")
    assert found["bound"] <= KMeans(5, n_init=50, random_state=0).fit(CLOUD).inertia_
    assert (found["status"], found["optimal"]) == ("time_limit", False)
    run("verify cloud.txt p.npz --points")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("cluster squares.csv --points -k 5", "k = 5 is more than the 4 points"),
        ("cluster squares.csv --points", "-k"),
        ("cluster squares.csv --points -k 2 --relaxation weighted", "Points need the relaxation kmeans"),
        ("cluster squares.csv --points -k 2 --picture p.gif", "no known ending"),
        ("cluster squares.csv --points -k 2 --csv squares.csv", "would replace an input"),
        ("cluster squares.csv --points -k 3 --labels two.txt", "2 clusters, but k is 3"),
        ("cluster squares.csv --points --labels some.txt", "leave out 1 node, such as 'd'"),
        ("certify squares.csv some.txt --points", "leave out 1 node"),
        ("certify squares.csv two.txt --points --relaxation cliques", "Points need"),
        ("certify squares.csv two.txt --points --gamma 1", "gamma"),
    ],
)
def test_bad_input_is_named(folder, line, cause):
    (folder / "two.txt").write_text("0\n0\n1\n1\n")
    (folder / "some.txt").write_text("0\n0\n1\n-1\n")
    assert cause in run(line, 2).stderr
    assert (folder / "squares.csv").read_text() == SQUARES


def test_public_points_reach_their_best_costs(shared):
    with (shared / "points" / "answers.tsv").open() as file:
        for known in csv.DictReader(file, delimiter="\t"):
            found = sweep.cluster(shared / "points" / known["file"], int(known["k"]), points=True)
            assert len(found.labels) == int(known["points"])
            assert found.objective == pytest.approx(float(known["best_cost"]), rel=1e-7)
            assert 0.999 <= found.bound / float(known["sdp_value"]) <= 1 + 1e-5
