"""Unit Gaussians in `dimension` d ≥ k, centred at Δ/√2 on the first k axes, so that the centres are Δ apart.

With one seed, a larger `separation` Δ moves the same clouds of points further apart.
"""

import math
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from sweep.models.instance import Shuffle
from sweep.models.model import Limit, builtin
from sweep.models.parameter import described
from sweep.models.stream import Stream

Separation = Annotated[
    float,
    described(
        "separation", r"$\Delta$", "The distance between two clusters' centres.", 6, ge=0, le=1_000_000
    ),
]
Dimension = Annotated[
    int, described("dimension", "$d$", "The points' dimension, at least k.", 2, ge=1, le=100_000)
]


def _too_few_axes(k: int, dimension: int, **_: float) -> str | None:
    if dimension >= k:
        return None
    return f"dimension = {dimension} has too few axes for k = {k} centres. Give a dimension of at least {k}."


def _past_cutoff(cell: Mapping[str, Any]) -> Any:
    """Δ less the cutoff of exact recovery for equal clusters (arXiv 1812.08078 and 2001.01194)."""
    log = np.log(cell["n"])
    return cell["separation"] - 2 * np.sqrt(
        (1 + np.sqrt(1 + cell["k"] * cell["dimension"] / (cell["n"] * log))) * log
    )


_CUTOFF = Limit(r"$\Delta^2 = 4(1 + \sqrt{1 + kd/(N \log N)}) \log N$", _past_cutoff)


@builtin(gives="points", limits=(_CUTOFF,), objection=_too_few_axes)
def gaussian(
    stream: Stream, shuffle: Shuffle, *, separation: Separation, dimension: Dimension = 2
) -> np.ndarray:
    points = stream.normal((shuffle.nodes, dimension))
    points[np.arange(shuffle.nodes), shuffle.labels()] += separation / math.sqrt(2)
    return points
