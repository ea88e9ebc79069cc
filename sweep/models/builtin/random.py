"""The paper's random noise: each pair outside the cliques is an edge with probability p.

With one seed, a larger p only adds edges. More edges only enlarge the feasible set of `cliques`, and only
favour other clusters under the weighted relaxations, so recovery is lost at one p and never returns.
"""

import math
from typing import Annotated

import numpy as np

from sweep.models.instance import Shuffle
from sweep.models.model import Limit, builtin
from sweep.models.parameter import described
from sweep.models.stream import Stream

Noise = Annotated[
    float, described("noise probability", "$p$", "The probability of a noise edge.", 0.5, ge=0, le=1)
]


def _scale(factor: int) -> Limit:
    """Noise alone has eigenvalues of the order of √(N p (1 − p)), and a clique one of r̂ (1 − p)."""
    label = rf"$\hat r = {factor if factor > 1 else ''}\sqrt{{Np/(1-p)}}$"
    return Limit(
        label, lambda cell: cell["r_hat"] - factor * np.sqrt(cell["n"] * cell["p"] / (1 - cell["p"]))
    )


@builtin(
    monotone=("p",), limits=(_scale(1), _scale(3)), paper_gamma=lambda p: math.inf if p == 1 else p / (1 - p)
)
def random(stream: Stream, shuffle: Shuffle, *, p: Noise) -> np.ndarray:
    return stream.edges(shuffle.nodes, p)
