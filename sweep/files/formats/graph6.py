"""graph6, digraph6 and sparse6: the order and then the edges, six bits to a printable character.

networkx's readers take a Python step for each pair of nodes, and make every declared node before any check.
"""

import re

import numpy as np
from numpy.typing import NDArray

from sweep.files.source import Source
from sweep.graphs import limits
from sweep.graphs.graph import EdgeList

_HEADER = re.compile(r">>(graph|digraph|sparse)6<<")
_CODE = re.compile(r"([:&]?)(~~[?-~]{6,}|~[?-}][?-~]{2,}|[?-}][?-~]*)")
_OFFSET = ord("?")


def matches(source: Source) -> bool:
    lines = [line.strip() for line in source.head.split("\n") if line.strip()]
    # A one-word title is made of the same characters, but other lines follow it.
    return bool(lines) and bool(_HEADER.match(lines[0]) or all(map(_CODE.fullmatch, lines)))


def read(source: Source) -> EdgeList:
    lines = source.lines(comments="#")
    number, line = next(lines, (1, ""))
    if not (match := _CODE.fullmatch(_HEADER.sub("", line, count=1))):
        raise source.error(number, "this is not graph6 or sparse6. Fetch the file again, or give --format.")
    mark, code = match.groups()
    digits = np.frombuffer(code.encode(), np.uint8) - _OFFSET
    first, last = (2, 8) if code.startswith("~~") else (1, 4) if code.startswith("~") else (0, 1)
    nodes = sum(int(digit) << 6 * place for place, digit in enumerate(digits[first:last][::-1]))
    pairs = nodes**2 if mark == "&" else nodes * (nodes - 1) // 2
    if mark != ":" and len(digits) - last != (needed := -(-pairs // 6)):
        raise source.error(
            number,
            f"as graph6, {nodes:,} nodes take {needed + last:,} characters, and the line has {len(code):,}. "
            "Fetch the file again, or give --format.",
        )
    if second := next(lines, None):
        raise source.error(second[0], "a second graph starts here. Give one graph a file.")
    if mark == ":":
        return _sparse(source, nodes, digits[last:])
    limits.check_edges(int(np.bitwise_count(digits[last:]).sum()), source.name)
    ones = np.flatnonzero(_bits(digits[last:])[:pairs])
    if mark == "&":
        return EdgeList(range(nodes), *np.divmod(ones, max(nodes, 1)), directed=True)
    starts = np.cumsum(np.arange(nodes)) - np.arange(nodes)
    columns = np.searchsorted(starts, ones, side="right") - 1
    return EdgeList(range(nodes), ones - starts[columns], columns)


def _bits(digits: NDArray) -> NDArray[np.uint8]:
    return np.unpackbits(digits[:, None] << np.uint8(2), axis=1, count=6).ravel()


def _sparse(source: Source, nodes: int, digits: NDArray) -> EdgeList:
    """Each unit is a bit b and a node x. v grows by b. Then v jumps to a larger x, or else x–v is an edge."""
    limits.check_nodes(nodes, source.name)
    width = 1 + max(nodes - 1, 1).bit_length()
    limits.check_edges(count := 6 * len(digits) // width, source.name)
    units = _bits(digits)[: count * width].reshape(count, width)
    others = np.zeros(count, np.int64)
    for bit in units.T[1:]:
        others = 2 * others + bit
    steps = np.cumsum(units[:, 0], dtype=np.int64)
    jumped = np.maximum.accumulate(np.append(0, others - steps))
    current = steps + jumped[:-1]
    kept = (others <= current) & (current < nodes)
    return EdgeList(range(nodes), others[kept], current[kept])
