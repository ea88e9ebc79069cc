"""Ways to alter one field of a proof."""

from dataclasses import fields, replace

import numpy as np
import pytest

from sweep.errors import ProofRejected


def nudged(place, amount):
    """Add to one entry, and to its mirror image in a square matrix."""

    def spoil(array):
        array = array.copy()
        array[place] += amount
        if array.ndim == 2 and array.shape[0] == array.shape[1]:
            array[place[::-1]] = array[place]
        return array

    return spoil


def on_the_diagonal(multiple):
    return lambda matrix: matrix + multiple * np.abs(matrix).max() * np.eye(len(matrix))


MALFORMED_SETS = [
    (lambda sets: [], "it has no"),
    (lambda sets: [[], *sets], "empty"),
    (lambda sets: [sets[0], *sets], "twice"),
    (lambda sets: [[-1, *sets[0][1:]], *sets[1:]], "lacks"),
    (lambda sets: [[999, *sets[0][1:]], *sets[1:]], "lacks"),
]
MALFORMED_MATRIX = [
    (nudged((0, 0), np.nan), "out of range"),
    (nudged((0, 0), np.inf), "out of range"),
    (lambda matrix: matrix[1:, 1:], "shape"),
    (np.triu, None),
]


def each_field_is_checked(check, data, proof, spoilers):
    """`spoilers` has, for every field, changes to its value and the reason that each must be rejected for."""
    check(data, proof)
    assert set(spoilers) == {field.name for field in fields(proof)}
    for name, changes in spoilers.items():
        for change, reason in changes:
            spoilt = change(getattr(proof, name)) if callable(change) else change
            with pytest.raises(ProofRejected, match=reason):
                check(data, replace(proof, **{name: spoilt}))
                pytest.fail(f"{name} passed as {spoilt}")
