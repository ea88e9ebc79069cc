"""The stochastic block model: a pair is an edge with probability q inside a cluster, and p elsewhere.

A missing edge inside a cluster breaks the relaxation `cliques`, so the graph counts as weights of 0 and 1.
Recovery is monotone in p: an edge fewer between clusters only adds to the certificate's slack. It need not
be monotone in q, since a new edge inside a cluster can also serve a rival.
"""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np

from sweep.models.builtin.random import Noise
from sweep.models.instance import NOISE, Shuffle
from sweep.models.model import Limit, builtin
from sweep.models.parameter import described
from sweep.models.stream import Stream

Density = Annotated[
    float,
    described(
        "edge probability inside", "$q$", "The probability of an edge inside a cluster.", 0.8, ge=0, le=1
    ),
]


def _past_limit(cell: Mapping[str, Any]) -> Any:
    """√α − √β − 1, for clusters of size m with q = α log(m)/m and p = β log(m)/m (arXiv 1507.02323)."""
    return (np.sqrt(cell["q"]) - np.sqrt(cell["p"])) * np.sqrt(cell["r_hat"] / np.log(cell["r_hat"])) - 1


@builtin(
    gives="weights", monotone=("p",), limits=(Limit(r"$\sqrt{\alpha} - \sqrt{\beta} = 1$", _past_limit),)
)
def block(stream: Stream, shuffle: Shuffle, *, p: Noise, q: Density) -> np.ndarray:
    labels = shuffle.labels()
    together = (labels[:, None] == labels) & (labels != NOISE)
    return stream.edges(shuffle.nodes, np.where(together, q, p))
