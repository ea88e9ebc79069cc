"""One combination of graph parameters, and the seeds and ids that derive from it.

Stores outlive releases, so the text that is hashed here must never change.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sweep.models.planted import Instance, planted

# Far coarser than the error of a few floating-point sums, and far finer than any grid.
DECIMALS = 12


def canonical(value: float) -> float:
    """The one float that stands for 0.3, 0.30 and 0.1 + 2 × 0.1. Adding 0.0 turns -0.0 into 0.0."""
    return round(float(value), DECIMALS) + 0.0


@dataclass(frozen=True)
class Cell:
    """The parameters of a family of graphs.

    `sizes` ascend, and `min_size` is the smallest size that was asked for. The random model has `p`,
    which a threshold study leaves None. The adversarial model has `adversary`, `delta` and `rho`.
    """

    model: str
    n: int
    sizes: tuple[int, ...]
    min_size: int
    p: float | None = None
    adversary: str | None = None
    delta: float | None = None
    rho: float | None = None

    @classmethod
    def from_columns(cls, row: Mapping[str, Any]) -> "Cell":
        """The cell of a stored row."""
        noise = {name: row.get(name) for name in ("p", "adversary", "delta", "rho")}
        return cls(row["model"], row["n"], tuple(row["sizes"]), row["min_size"], **noise)

    @property
    def k(self) -> int:
        return len(self.sizes)

    @property
    def r_hat(self) -> int:
        return min(self.sizes)

    @property
    def noise_nodes(self) -> int:
        return self.n - sum(self.sizes)

    def columns(self) -> dict[str, Any]:
        """The cell's part of a row."""
        return {
            "model": self.model,
            "n": self.n,
            "k": self.k,
            "min_size": self.min_size,
            "r_hat": self.r_hat,
            "sizes": list(self.sizes),
            "noise_nodes": self.noise_nodes,
            "p": self.p,
            "adversary": self.adversary,
            "delta": self.delta,
            "rho": self.rho,
        }

    def draw(self, seed: int, trial: int, p: float | None = None) -> Instance:
        """The graph of one trial. A cell without a p of its own takes one here, on the same noise."""
        return planted(
            self.sizes,
            noise_nodes=self.noise_nodes,
            p=self.p if p is None else p,
            adversary=self.adversary,
            delta=self.delta,
            rho=self.rho,
            seed=int(_digest(f"{self._key};seed={seed};trial={trial}", 16), 16),
        )

    def trial_id(self, seed: int, trial: int, solver: str) -> str:
        """Sixteen hex digits. Two of ten million trials share an id with odds of 3 in a million."""
        return _digest(f"{self._key};seed={seed};trial={trial};solver={solver}", 8)

    @cached_property
    def _key(self) -> str:
        # Parameters that do not apply are left out, so that a new one can be added without moving any seed.
        parts = [f"model={self.model}", f"n={self.n}", f"min_size={self.min_size}"]
        parts.append("sizes=" + ",".join(map(str, self.sizes)))
        if self.adversary is not None:
            parts.append(f"adversary={self.adversary}")
        for name, value in (("p", self.p), ("delta", self.delta), ("rho", self.rho)):
            if value is not None:
                parts.append(f"{name}={canonical(value):.{DECIMALS}f}")
        return ";".join(parts)

    def __str__(self) -> str:
        shown = ("n", "k", "min_size", "p", "adversary", "delta", "rho")
        return " ".join(f"{name}={value}" for name in shown if (value := getattr(self, name)) is not None)


def _digest(text: str, size: int) -> str:
    return hashlib.blake2b(text.encode(), digest_size=size).hexdigest()
