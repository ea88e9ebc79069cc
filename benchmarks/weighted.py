"""The relaxations `weighted` and `kmeans`, in CPU time on one thread.

speed      `cluster` and the verdict beside the plain cvxpy and SCS script, at N = 120 and 500
undecided  verdicts on fresh draws at the transition
large      well-separated clusters at N = 5,000, each in a fresh process (it needs Linux)
"""

import argparse
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import product
from multiprocessing import get_context
from time import process_time
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

import sweep
from benchmarks.tables import duration, marked, print_table
from benchmarks.timed_run import peak_bytes

PARTS = ("speed", "undecided", "large")
MODELS = ("block", "gaussian")
K, DIMENSION = 4, 10
# The signal at each N, as a share of the threshold that the literature gives for large N.
SIGNALS = {120: (0.6, 0.8, 1.0, 1.2, 1.4), 500: (0.75, 1.25)}
SCRIPT_EPS, CLUSTER_TARGET, VERDICT_TARGET = 1e-5, 10, 100
BOUND_TARGET = 1e-3
# N and the number of draws, at signals spread evenly over the band in which these N lose recovery.
TRANSITION_DRAWS, MOST_UNDECIDED = {24: 500, 60: 500, 120: 300, 240: 100}, 0.01
BANDS = {"block": (0.95, 1.4), "gaussian": (0.85, 1.15)}
LARGE_SIGNAL, MOST_BYTES, MOST_EIGENDECOMPOSITIONS = 2.0, 2 * 2**30, 3


@dataclass(frozen=True)
class Draw:
    data: np.ndarray
    clusters: list[list[int]]
    points: bool

    def cluster(self) -> Any:
        return sweep.cluster(self.data, len(self.clusters), points=self.points)

    def certify(self) -> Any:
        relaxation = "kmeans" if self.points else "weighted"
        return sweep.certify(self.data, self.clusters, relaxation=relaxation, points=self.points)


def draw(model: str, n: int, signal: float, seed: int, k: int = K) -> Draw:
    """At a signal of 1, √α − √β = 1 for a block model, and Gaussians are as far apart as Ndaoud's cutoff."""
    size = n // k
    if model == "block":
        q = 0.7
        parameters = {"q": q, "p": max(math.sqrt(q) - signal * math.sqrt(math.log(size) / size), 0) ** 2}
    else:
        cutoff = math.sqrt(4 * (1 + math.sqrt(1 + 2 * DIMENSION / (n * math.log(n)))) * math.log(n))
        parameters = {"separation": signal * cutoff, "dimension": DIMENSION}
    instance = sweep.planted([size] * k, model=model, seed=seed, **parameters)
    return Draw(instance.graph, instance.cliques, model == "gaussian")


def plain_script(case: Draw) -> cp.Problem:
    weights = -cdist(case.data, case.data, "sqeuclidean") / 2 if case.points else case.data.astype(float)
    x = cp.Variable(weights.shape, PSD=True)
    sums = cp.sum(x, axis=1)
    constraints = [x >= 0, cp.trace(x) == len(case.clusters), sums == 1 if case.points else sums <= 1]
    problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(weights, x))), constraints)
    problem.solve(solver="SCS", eps=SCRIPT_EPS)
    return problem


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = process_time()
    return function(*arguments), process_time() - start


def compare(model: str, n: int, problems: list[str]) -> tuple[np.ndarray, int, int, float]:
    """The three total times, the counts of draws and of recovered ones, and the bound's worst distance."""
    seconds, recovered, worst = np.zeros(3), 0, 0.0
    for seed, signal in enumerate(SIGNALS[n]):
        case = draw(model, n, signal, seed)
        (plain, found, verdict), times = zip(
            timed(plain_script, case), timed(case.cluster), timed(case.certify), strict=True
        )
        seconds += times
        recovered += verdict.verdict == "recovered"
        distance = abs(found.bound / abs(plain.value) - 1)
        worst = max(worst, distance)
        place = f"{model}, N = {n}, signal {signal}"
        print(f"{place}: {verdict.verdict},", ", ".join(map(duration, times)), file=sys.stderr, flush=True)
        if plain.status != "optimal" or verdict.verdict == "undecided" or distance > BOUND_TARGET:
            problems.append(f"{place}: script {plain.status}, {verdict.verdict}, bound {distance:.3%} off")
        if verdict.verdict == "recovered" and not found.optimal:
            problems.append(f"{place}: recovered, but not proved optimal")
    return seconds, len(SIGNALS[n]), recovered, worst


def speed(largest: int, problems: list[str]) -> Iterator[dict[str, object]]:
    results = {
        f"`{model}`, N = {n}": compare(model, n, problems)
        for n, model in product(SIGNALS, MODELS)
        if n <= largest
    }
    *counts, distances = zip(*results.values(), strict=True)
    results["All"] = (*map(sum, counts), max(distances))
    for name, ((script, clustering, deciding), draws, recovered, worst) in results.items():
        yield {
            "Work": name,
            "Recovered": f"{recovered} of {draws}",
            "Script": duration(script),
            "`cluster`": duration(clustering),
            "Ratio": marked(f"{script / clustering:,.0f}×", script >= CLUSTER_TARGET * clustering),
            "Verdict": duration(deciding),
            "Its ratio": marked(f"{script / deciding:,.0f}×", script >= VERDICT_TARGET * deciding),
            "Bound from the script's value, at most": f"{worst:.3%}",
        }


def undecided(largest: int) -> Iterator[dict[str, object]]:
    for model, (n, draws) in product(MODELS, TRANSITION_DRAWS.items()):
        if n > largest:
            continue
        signals = np.linspace(*BANDS[model], draws)
        cases = [draw(model, n, signal, seed) for seed, signal in enumerate(signals)]
        verdicts, times = zip(*(timed(case.certify) for case in cases), strict=True)
        counts = Counter(str(each.verdict) for each in verdicts)
        yield {
            "Work": f"`{model}`, N = {n}",
            "Recovered": counts["recovered"],
            "Not recovered": counts["not_recovered"],
            "Undecided": marked(str(counts["undecided"]), counts["undecided"] <= MOST_UNDECIDED * draws),
            "Mean time": duration(sum(times) / draws),
            "Longest": duration(max(times)),
        }


def large(model: str, n: int) -> dict[str, object]:
    case = draw(model, n, LARGE_SIGNAL, seed=0)
    draw(model, 40, LARGE_SIGNAL, seed=0).cluster()
    with threadpool_limits(1):
        found, seconds = timed(case.cluster)
        peak = peak_bytes()
        ratio = seconds / timed(np.linalg.eigh, np.random.default_rng(0).standard_normal((n, n)))[1]
    return {
        "Work": f"`{model}`, N = {n:,}",
        "Proved optimal": marked("yes" if found.optimal else "no", found.optimal),
        "Time": duration(seconds),
        "In eigendecompositions": marked(f"{ratio:.2f}", ratio <= MOST_EIGENDECOMPOSITIONS),
        "Peak memory": marked(f"{peak / 2**20:,.0f} MiB", peak < MOST_BYTES),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--part", choices=PARTS, action="append", help="run only this part; may be repeated")
    parser.add_argument("--up-to", type=int, default=5000, metavar="N", help="the largest N, at least 120")
    arguments = parser.parse_args()
    parts, largest, problems = arguments.part or PARTS, max(arguments.up_to, min(SIGNALS)), []
    # Neither side is charged for its imports. The limit on threads reaches only libraries that are loaded.
    warm_up = draw("gaussian", 20, 0.5, seed=0)
    plain_script(warm_up), warm_up.cluster(), warm_up.certify()
    with threadpool_limits(1):
        if "speed" in parts:
            print_table(f"Total times, with SCS at eps={SCRIPT_EPS:g}:", list(speed(largest, problems)))
        if "undecided" in parts:
            print_table("Verdicts at the transition:", list(undecided(largest)))
    if "large" in parts:
        with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
            rows = [pool.submit(large, model, largest).result() for model in MODELS]
        print_table("Well-separated clusters, beside one float64 eigendecomposition of order N:", rows)
    if problems:
        sys.exit("\n".join(problems))


if __name__ == "__main__":
    main()
