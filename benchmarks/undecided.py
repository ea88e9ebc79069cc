"""How often the search finds no proof, on fresh draws at the very transition."""

import argparse
from collections import Counter
from time import process_time

from threadpoolctl import threadpool_limits

import sweep
from benchmarks.tables import duration, marked, print_table
from sweep.cliques.search.certificate import certify

# The cliques' size, their number, the noise nodes, p
CELLS = [(10, 20, 0, 0.29), (20, 10, 0, 0.55), (40, 5, 0, 0.775), (100, 2, 0, 0.92), (10, 3, 30, 0.4)]
MOST_UNDECIDED = 0.01
# Past the seeds on which the search was tuned.
FIRST_SEED = 1_000_000


def measure(size: int, k: int, noise_nodes: int, p: float, draws: int) -> dict[str, object]:
    verdicts: Counter[str] = Counter()
    times = []
    for seed in range(FIRST_SEED, FIRST_SEED + draws):
        instance = sweep.planted(sizes=[size] * k, noise_nodes=noise_nodes, p=p, seed=seed)
        start = process_time()
        verdicts[certify(instance.graph, instance.cliques).verdict] += 1
        times.append(process_time() - start)
    return {
        "Cliques": f"{k} of {size}",
        "Noise nodes": noise_nodes,
        "p": p,
        "Recovered": verdicts["recovered"],
        "Not recovered": verdicts["not_recovered"],
        "Undecided": marked(str(verdicts["undecided"]), verdicts["undecided"] <= MOST_UNDECIDED * draws),
        "Mean time": duration(sum(times) / draws),
        "Longest": duration(max(times)),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=300, help="graphs for each cell")
    draws = parser.parse_args().draws
    with threadpool_limits(1):
        print_table(f"{draws} draws of each cell:", [measure(*cell, draws) for cell in CELLS])


if __name__ == "__main__":
    main()
