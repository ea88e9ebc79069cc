"""The one interface through which a study reaches the mathematics of every relaxation.

Each family has a module here. It is imported on first use, because a driver makes trials but never runs one.
"""

import os
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from sweep.models.instance import Instance
from sweep.study.solvers import Clusters

_MODULES = {"cliques": "cliques", "weighted": "weighted", "kmeans": "weighted"}


class Answer(Protocol):
    """What an SDP solver returns. `evidence` is a proof that it came upon, as a hint for the verdict."""

    @property
    def matrix(self) -> np.ndarray: ...
    @property
    def objective(self) -> float: ...
    @property
    def status(self) -> str: ...
    @property
    def iterations(self) -> int: ...
    @property
    def solver_used(self) -> str: ...
    @property
    def evidence(self) -> Any: ...


class Certificate(Protocol):
    """A verdict that a checker has confirmed. An undecided one has no proof."""

    @property
    def verdict(self) -> str: ...
    @property
    def proof(self) -> str | None: ...
    def save(self, path: str | os.PathLike[str]) -> None: ...


class Program(Protocol):
    """One instance under one relaxation. No solver or baseline looks at the planted clusters."""

    @property
    def matrix(self) -> np.ndarray:
        """The adjacency matrix, or the weights W."""

    def solve(self, solver: str, tolerance: float | None) -> Answer: ...

    def baseline(self, name: str) -> Clusters: ...

    def round(self, matrix: np.ndarray, answer: Any = None) -> Clusters:
        """k clusters that an X points to. The `answer` of `solve` that it came from may have them already."""

    def objective(self, matrix: np.ndarray) -> float: ...

    def decide(self, hint: Any = None) -> Certificate: ...

    def paper_columns(self, certificate: Any) -> dict[str, Any]:
        """What the paper's own certificate adds to a row, under the relaxation that has one."""

    def paper_certified(self) -> bool: ...

    def estimated_margin(self) -> float | None:
        """A smooth measure that is 1 without noise and about 0 where recovery ends, if one is cheap."""


@cache
def load(relaxation: str) -> ModuleType:
    return import_module(f"{__name__}.{_MODULES[relaxation]}")


def pose(instance: Instance, relaxation: str, gamma: float | None = None) -> Program:
    """`gamma` is the γ of the paper's certificate."""
    return load(relaxation).pose(instance, relaxation, gamma)
