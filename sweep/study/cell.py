"""One combination of a model's parameters, and the seeds and ids that derive from it.

Stores outlive releases, so the text that is hashed here must never change.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sweep.models.catalogue import DEFAULT_MODEL, builtin_models, builtin_parameters
from sweep.models.domain import Value
from sweep.models.instance import Instance
from sweep.models.model import Model
from sweep.models.reserved import RESERVED

# Far coarser than the error of a few floating-point sums, and far finer than any grid.
DECIMALS = 12
# The relaxation that no id mentions, and that a row without the column has.
FIRST_RELAXATION = "cliques"


def canonical(value: float) -> float:
    """The one float that stands for 0.3, 0.30 and 0.1 + 2 × 0.1. Adding 0.0 turns -0.0 into 0.0."""
    return round(float(value), DECIMALS) + 0.0


@dataclass(frozen=True)
class Cell:
    """The parameters of a family of graphs, and the relaxation to try on them.

    `sizes` ascend, and `min_size` is the smallest size that was asked for. `parameters` are the model's, as
    pairs of name and value in the order of the names. A threshold study leaves out the one that it bisects.
    """

    model: str
    n: int
    sizes: tuple[int, ...]
    min_size: int
    parameters: tuple[tuple[str, Value], ...] = ()
    relaxation: str = FIRST_RELAXATION

    @classmethod
    def from_columns(cls, row: Mapping[str, Any]) -> "Cell":
        """The cell of a stored row."""
        pairs = [(name, value) for name, value in row.items() if name not in RESERVED and value is not None]
        relaxation = row.get("relaxation") or FIRST_RELAXATION
        return cls(
            row["model"], row["n"], tuple(row["sizes"]), row["min_size"], tuple(sorted(pairs)), relaxation
        )

    @property
    def k(self) -> int:
        return len(self.sizes)

    @property
    def r_hat(self) -> int:
        return min(self.sizes)

    @property
    def noise_nodes(self) -> int:
        return self.n - sum(self.sizes)

    @property
    def values(self) -> dict[str, Value]:
        return dict(self.parameters)

    def __getattr__(self, name: str) -> Any:
        """A built-in parameter, which is None where it does not apply, as it is in a row."""
        if name.startswith("_") or name not in builtin_parameters():
            raise AttributeError(name)
        return self.values.get(name)

    def columns(self) -> dict[str, Any]:
        """The cell's part of a row. Other models' parameters are absent."""
        return {
            "model": self.model,
            "n": self.n,
            "k": self.k,
            "min_size": self.min_size,
            "r_hat": self.r_hat,
            "sizes": list(self.sizes),
            "noise_nodes": self.noise_nodes,
            **self.values,
            "relaxation": self.relaxation,
        }

    def draw(self, seed: int, trial: int, model: Model | None = None, /, **more: Value) -> Instance:
        """The graph of one trial, which is the same for every solver and relaxation.

        A user's `model` must be given. `more` has the parameter that a threshold study leaves out, which
        does not move the seed.
        """
        own_seed = int(_digest(f"{self._key};seed={seed};trial={trial}", 16), 16)
        return (model or builtin_models()[self.model]).draw(self.sizes, self.n, own_seed, self.values | more)

    def trial_id(self, seed: int, trial: int, solver: str, more: str = "") -> str:
        """Sixteen hex digits. Two of ten million trials share an id with odds of 3 in a million."""
        if self.relaxation != FIRST_RELAXATION:
            more += f";relaxation={self.relaxation}"
        return _digest(f"{self._key};seed={seed};trial={trial};solver={solver}{more}", 8)

    @cached_property
    def _key(self) -> str:
        sizes = ",".join(map(str, self.sizes))
        own = "".join(f";{name}={key_text(value)}" for name, value in self.parameters)
        return f"model={self.model};n={self.n};min_size={self.min_size};sizes={sizes}{own}"

    def __str__(self) -> str:
        words = [] if self.model == DEFAULT_MODEL else [self.model]
        words += [f"n={self.n}", f"k={self.k}", f"min_size={self.min_size}"]
        words += [
            f"{name}={key_text(value) if isinstance(value, str) else value}"
            for name, value in self.parameters
        ]
        return " ".join(
            words if self.relaxation == FIRST_RELAXATION else [*words, f"relaxation={self.relaxation}"]
        )


def key_text(value: Value) -> str:
    """A value as it is hashed. Text that is more than a word is quoted, lest it pose as two values."""
    if isinstance(value, float):
        return f"{canonical(value):.{DECIMALS}f}"
    return value if isinstance(value, str) and value.isascii() and value.isalnum() else json.dumps(value)


def _digest(text: str, size: int) -> str:
    return hashlib.blake2b(text.encode(), digest_size=size).hexdigest()
