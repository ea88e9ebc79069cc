"""Bisection on [0, 1] with a test that may decline to answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from sweep.study.cell import canonical

# Undecided steps are the dearest of all, and cluster at the crossing. More than this would buy little.
_MOST_UNDECIDED = 6


@dataclass(frozen=True)
class Bracket:
    """A point where the test held and a larger one where it failed, each None if there was none."""

    low: float | None
    high: float | None
    steps: int
    undecided_steps: int


def bisect(holds: Callable[[float], bool | None], tolerance: float) -> Bracket:
    """Close in on a point where `holds` turns from True to False, until the bracket is within `tolerance`.

    Each end of the bracket is a point where `holds` was called and said so. An answer of None moves
    neither end: the search goes on beside that point, and may finish wider than was asked.

    >>> bisect(lambda p: p < 0.35, 0.11)
    Bracket(low=0.3, high=0.4, steps=4, undecided_steps=0)
    """
    answers: dict[float, bool | None] = {}
    low, high = 0.0, 1.0
    while True:
        undecided = [point for point, answer in answers.items() if answer is None]
        point = _next_point(low, high, [point for point in undecided if low < point < high], tolerance)
        if point is None or len(undecided) >= _MOST_UNDECIDED:
            break
        answers[point] = answer = holds(point)
        if answer is not None:
            low, high = (point, high) if answer else (low, point)

    # 0 and 1 were only assumed so far. They are asked last, as a bracket seldom ends at either.
    for end in (low, high):
        if end not in answers:
            answers[end] = holds(end)
    held = [point for point, answer in answers.items() if answer]
    failed = [point for point, answer in answers.items() if answer is False]
    undecided_steps = len(answers) - len(held) - len(failed)
    return Bracket(max(held, default=None), min(failed, default=None), len(answers), undecided_steps)


def _next_point(low: float, high: float, undecided: list[float], tolerance: float) -> float | None:
    """The middle of the bracket, or of the wider gap between its ends and the undecided points in it."""
    if high - low <= tolerance:
        return None
    # Plain halving can end at half the tolerance, and the last steps cost more the nearer they come.
    # So the points lie on the coarsest even grid that is fine enough.
    parts = min(int(1 / tolerance) + 1, 2 ** math.ceil(-math.log2(tolerance)))
    on_grid = canonical(round((low + high) / 2 * parts) / parts)
    if not undecided and low < on_grid < high:
        return on_grid
    gaps = [(low, min(undecided)), (max(undecided), high)] if undecided else [(low, high)]
    start, stop = max(gaps, key=lambda gap: gap[1] - gap[0])
    return canonical((start + stop) / 2) if stop - start > tolerance / 4 else None
