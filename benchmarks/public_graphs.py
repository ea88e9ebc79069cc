"""`sweep solve` on published graphs with known answers, beside greedy removal of largest cliques.

FOLDER holds the graphs, `answers.tsv` (file, nodes, edges, k, sdp_value, optimum) and `credits.tsv`
(file, data_by). Each row is solved by the command itself, with its defaults and, where the relaxation's
value is known, with --no-reduce. Every proof goes through `sweep.verify`.
"""

import argparse
import csv
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from itertools import combinations
from pathlib import Path
from typing import Any

import networkx as nx

import sweep
from benchmarks.tables import print_table

VALUE_TOLERANCE = 1e-3
MEMORY_LIMIT = 2**30
# How far below the optimum the cliques may fall where the relaxation is not tight. brock hides its clique.
ALLOWED_SHORTFALL = {"brock200_2.clq": 2}
MUST_BE_PROVED = ("CA-GrQc.txt",)

Row = dict[str, Any]


def read_table(path: Path) -> list[Row]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def run_solve(path: Path, k: str, *flags: str) -> Row:
    """The command's JSON, with its time, its peak memory and the bound that its proof shows."""
    with tempfile.TemporaryDirectory() as folder:
        proof, start = Path(folder) / "proof.npz", time.monotonic()
        command = [sys.executable, "-m", "sweep", "solve", path, "-k", k, "--json", "--proof", proof, *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"sweep solve failed on {path.name}, k = {k}")
        return json.loads(output) | {
            "seconds": time.monotonic() - start,
            "bytes": usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024),
            "verified_bound": sweep.verify(path, proof).upper_bound,
        }


def faults(row: Row, answer: Row, graph: nx.Graph, whole: bool) -> list[str]:
    """The promises that this answer breaks."""
    optimum, covered, cliques = int(row["optimum"]), answer["covered"], answer["cliques"]
    value = float(row["sdp_value"] or "nan")
    tight = bool(row["sdp_value"]) and math.floor(value) == optimum
    promises = {
        "the counts": (answer["nodes"], answer["edges"]) == (int(row["nodes"]), int(row["edges"])),
        "k cliques": len(cliques) == int(row["k"]) and all(cliques),
        "real cliques": all(graph.has_edge(*pair) for clique in cliques for pair in combinations(clique, 2)),
        "disjoint cliques": covered == len(set().union(*cliques)) == sum(map(len, cliques)),
        "a valid bound": answer["upper_bound"] == answer["verified_bound"] >= optimum,
        "enough nodes": 0 <= optimum - covered <= (0 if tight else ALLOWED_SHORTFALL.get(row["file"], 1)),
        "a true claim": not answer["optimal"] or covered == optimum,
        "a proof": answer["optimal"] or not (tight or row["file"] in MUST_BE_PROVED),
        "the value": not whole or math.isclose(answer["sdp_value"] or 0, value, rel_tol=VALUE_TOLERANCE),
        "the memory limit": answer["bytes"] < MEMORY_LIMIT,
    }
    where = f"{row['file']}, k = {row['k']}{', --no-reduce' * whole}"
    return [f"{where}: {promise}" for promise, kept in promises.items() if not kept]


def greedy_removal(graph: nx.Graph, k: int, seconds: float) -> int | None:
    """What a largest clique, taken out k times, covers. None if networkx needs longer than `seconds`."""
    left, deadline = graph.copy(), time.monotonic() + seconds
    for _ in range(k):
        largest: list[Any] = []
        for clique in nx.find_cliques(left):
            if time.monotonic() > deadline:
                return None
            largest = max(largest, clique, key=len)
        left.remove_nodes_from(largest)
    return len(graph) - len(left)


def as_networkx(path: Path) -> nx.Graph:
    """Built on positions, whose order in a set is the same in every run, and then greedy's ties are too."""
    return nx.from_scipy_sparse_array(sweep.read_graph(path).adjacency)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", default="", metavar="TEXT", help="the files whose name has this in it")
    parser.add_argument("--greedy-seconds", type=float, default=120, help="when to give up on networkx")
    arguments = parser.parse_args()
    credits = {row["file"]: row["data_by"] for row in read_table(arguments.folder / "credits.tsv")}

    answers, costs, broken = [], [], []
    for row in read_table(arguments.folder / "answers.tsv"):
        if arguments.only not in row["file"]:
            continue
        path = arguments.folder / row["file"]
        graph = as_networkx(path)
        named = nx.relabel_nodes(graph, dict(enumerate(sweep.read_graph(path).names)))
        answer = run_solve(path, row["k"])
        whole = run_solve(path, row["k"], "--no-reduce") if row["sdp_value"] else None
        broken += faults(row, answer, named, False) + (faults(row, whole, named, True) if whole else [])
        greedy = greedy_removal(graph, int(row["k"]), arguments.greedy_seconds)
        case = {"Graph": row["file"], "k": row["k"]}
        answers.append(
            case
            | {
                "Nodes": f"{answer['nodes']:,}",
                "Edges": f"{answer['edges']:,}",
                "Optimum": row["optimum"],
                "Greedy": greedy or "gave up",
                "Covered": answer["covered"],
                "Bound": answer["upper_bound"],
                "Proved": "yes" if answer["optimal"] else "no",
                "Relaxation": f"{whole['sdp_value'] or math.nan:.4f}" if whole else "",
                "Data by": credits[row["file"]],
            }
        )
        costs.append(case | {"Seconds": f"{answer['seconds']:.1f}", "Peak MiB": answer["bytes"] // 2**20})

    if not answers:
        parser.error(f"no file's name has {arguments.only!r} in it")
    print_table("Answers:", answers)
    print_table("The whole command, with its defaults:", costs)
    if broken:
        sys.exit("\n".join(["Broken promises:", *broken]))


if __name__ == "__main__":
    main()
