"""A whole recovery curve at N = 200 and r̂ = 20: bisection against the plain script on a grid of p.

The script's 1,960 trials would take hours, so a sample of them is timed: one at the middle of each of
a few equal stretches of the grid. Both sides run in this process, on one thread, and the sampled
graphs are the bisection's own draws, so that the answers can be compared.
"""

import argparse
import statistics
from time import process_time

from threadpoolctl import threadpool_limits

from benchmarks.plain import plain_script
from benchmarks.tables import marked, print_table
from sweep.study.plan import Plan
from sweep.study.spec import load_spec
from sweep.study.trial import PAPER_DISTANCE, distance_to_planted, warm_up

TARGET = 200
STEP = 0.02
GRID = [round(STEP * index, 2) for index in range(1, 50)]


def measure(n: int, size: int, draws: int, samples: int) -> dict[str, str]:
    spec = load_spec(n=n, min_size=size, trials=draws, tolerance=STEP, thresholds=True)
    [cell] = spec.cells
    start = process_time()
    rows = [draw.run() for draw in iter(Plan(spec, {}).take, None)]
    bisection = process_time() - start

    times, agreements = [], []
    for sample in range(samples):
        p, row = GRID[int((sample + 0.5) * len(GRID) / samples)], rows[sample % draws]
        instance = cell.draw(spec.seed, row["trial"], p)
        start = process_time()
        answer = plain_script(instance.graph, cell.k)
        times.append(process_time() - start)
        if answer.status == "optimal" and not row["p_low"] < p < row["p_high"]:
            recovered = distance_to_planted(answer.matrix, instance.cliques) < PAPER_DISTANCE
            agreements.append(recovered == (p <= row["p_low"]))

    trials = len(GRID) * draws
    script = statistics.mean(times) * trials
    return {
        "Curve": f"N = {n}, r̂ = {size}, {draws} draws",
        "Median critical p": f"{statistics.median((row['p_low'] + row['p_high']) / 2 for row in rows):.3f}",
        "Bisection": f"{bisection:.1f} s",
        "Plain script": f"{script:,.0f} s, from {samples} of its {trials:,} trials",
        "Ratio": marked(f"{script / bisection:,.0f}×", script >= TARGET * bisection),
        "Answers agree": f"{sum(agreements)} of {len(agreements)}",
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a small case, to see that the benchmark runs")
    quick = parser.parse_args().quick
    warm_up(["scs"])
    with threadpool_limits(1):
        line = measure(40, 10, draws=4, samples=4) if quick else measure(200, 20, draws=40, samples=16)
    print_table(f"A recovery curve to a step of {STEP}:", [line])


if __name__ == "__main__":
    main()
