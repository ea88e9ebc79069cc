"""Random numbers that never change.

numpy promises that a seeded PCG64 gives the same raw words in every release. It promises nothing
of `Generator`'s methods, so every draw here is derived from the raw words. Stored trials are drawn
again from their seeds: a change to this file would cut them off from their graphs.
"""

import math

import numpy as np

_FRACTION_BITS = 53


class Stream:
    """The random draws for one graph."""

    def __init__(self, seed: int) -> None:
        self._words = np.random.PCG64(seed)

    def permutation(self, count: int) -> np.ndarray:
        """The numbers below `count` in random order."""
        return np.argsort(self._words.random_raw(count), kind="stable")

    def below(self, p: float, shape: tuple[int, int]) -> np.ndarray:
        """Draw a uniform number in [0, 1) for each entry, and say whether it is below p.

        The numbers do not depend on p, so raising p only turns entries on.
        """
        numerators = self._words.random_raw(shape) >> np.uint64(64 - _FRACTION_BITS)
        return numerators < np.uint64(math.ceil(p * 2**_FRACTION_BITS))
