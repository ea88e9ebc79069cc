"""The audit's instances: each is a function of its family and its number, and lies near a transition."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

SMALLEST, LARGEST, LARGE = 10, 60, 200
# One trial in this many has N = 200.
LARGE_EVERY = 667

Parameters = Callable[[np.random.Generator, list[int], int], dict[str, Any]]


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return low * (high / low) ** random.random()


def _random(random: np.random.Generator, sizes: list[int], n: int) -> dict[str, Any]:
    """Recovery is lost where the odds of an edge are about half of r̂² / N."""
    odds = _log_uniform(random, 0.12, 1.2) * min(sizes) ** 2 / n
    return {"p": odds / (1 + odds)}


def _adversarial(random: np.random.Generator, sizes: list[int], n: int) -> dict[str, Any]:
    return {
        "adversary": str(random.choice(["spread", "decoy", "hub"])),
        "delta": random.uniform(0.3, 1),
        "rho": _log_uniform(random, 0.2, 3),
    }


def _block(random: np.random.Generator, sizes: list[int], n: int) -> dict[str, Any]:
    """Recovery is lost near √q − √p = √(log r̂ / r̂), or sooner."""
    q = random.uniform(0.7, 1)
    gap = random.uniform(0.6, 1.6) * math.sqrt(math.log(min(sizes)) / min(sizes))
    return {"p": max(math.sqrt(q) - gap, 0.1) ** 2, "q": q}


def _gaussian(random: np.random.Generator, sizes: list[int], n: int) -> dict[str, Any]:
    """Recovery is lost near a separation of √(8 log N)."""
    return {
        "separation": random.uniform(0.6, 1.3) * math.sqrt(8 * math.log(n)),
        "dimension": len(sizes) + int(random.integers(8)),
    }


@dataclass(frozen=True)
class Family:
    model: str
    relaxation: str
    #: This family's part of all the trials.
    share: float
    parameters: Parameters

    @property
    def name(self) -> str:
        return f"{self.model}-{self.relaxation}"

    def generator(self, *keys: int) -> np.random.Generator:
        return np.random.default_rng([zlib.crc32(self.name.encode()), *keys])

    def arguments(self, trial: int) -> dict[str, Any]:
        """What `sweep.planted` takes to draw this trial. The density of N falls as 1 / N²."""
        random = self.generator(0, trial)
        small = int(1 / random.uniform(1 / (LARGEST + 1), 1 / SMALLEST))
        n = LARGE if trial % LARGE_EVERY == 0 else small
        with_noise = self.relaxation != "kmeans" and random.random() < 0.5
        planted = n - with_noise * int(random.integers(1, n // 3, endpoint=True))
        k = int(random.integers(1 if with_noise else 2, max(2, min(planted // 4, 8)), endpoint=True))
        # Half have sizes as equal as can be. The others move up to a third of one clique to another.
        sizes = [(planted + index) // k for index in range(k)]
        moved = int(random.integers(sizes[0] // 3, endpoint=True)) if random.random() < 0.5 else 0
        sizes[0] -= moved
        sizes[-1] += moved
        shape = {"sizes": sizes, "noise_nodes": n - planted, "seed": int(random.integers(2**40))}
        return {"model": self.model, **shape, **self.parameters(random, sizes, n)}


FAMILIES = [
    Family("random", "cliques", 0.35, _random),
    Family("adversarial", "cliques", 0.175, _adversarial),
    Family("block", "weighted", 0.2, _block),
    Family("block", "kmeans", 0.025, _block),
    Family("gaussian", "kmeans", 0.25, _gaussian),
]


def nodes_of(arguments: dict[str, Any]) -> int:
    return sum(arguments["sizes"]) + arguments["noise_nodes"]
