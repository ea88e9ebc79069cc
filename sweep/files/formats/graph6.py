"""graph6: the order, then the upper triangle column by column, six bits to a printable character.

networkx's reader takes a Python step for each pair of nodes, which is 12 million at N = 5,000.
"""

import re

import numpy as np

from sweep.files.formats.source import Source
from sweep.graphs import limits
from sweep.graphs.graph import EdgeList

_HEADER = ">>graph6<<"
_CODE = re.compile(r"~~[?-~]{6,}|~[?-}][?-~]{2,}|[?-}][?-~]*")
_OFFSET = ord("?")


def matches(text: str) -> bool:
    first = text.lstrip().partition("\n")[0].strip()
    if first.startswith((_HEADER, ">>sparse6<<")):
        return True
    # A one-word title is made of the same characters, but other lines follow it.
    return all(_CODE.fullmatch(line.strip()) for line in text.split("\n") if line.strip()) and bool(first)


def read(source: Source) -> EdgeList:
    lines = source.lines(comments="#")
    number, line = next(lines, (1, ""))
    line = line.removeprefix(_HEADER)
    if not _CODE.fullmatch(line):
        raise source.error(
            number, "this is not graph6 (sparse6 and digraph6 are not read). Convert it, or give --format."
        )
    digits = np.frombuffer(line.encode(), np.uint8) - _OFFSET
    first, last = (2, 8) if line.startswith("~~") else (1, 4) if line.startswith("~") else (0, 1)
    nodes = sum(int(digit) << 6 * place for place, digit in enumerate(digits[first:last][::-1]))
    pairs = nodes * (nodes - 1) // 2
    if len(digits) - last != (needed := -(-pairs // 6)):
        raise source.error(
            number,
            f"as graph6, {nodes:,} nodes take {needed + last:,} characters, and the line has {len(line):,}. "
            "Fetch the file again, or give --format.",
        )
    if second := next(lines, None):
        raise source.error(second[0], "a second graph starts here. Give one graph a file.")
    limits.check_edges(int(np.bitwise_count(digits[last:]).sum()), source.name)
    bits = np.flatnonzero(np.unpackbits(digits[last:, None] << np.uint8(2), axis=1, count=6).ravel()[:pairs])
    starts = np.cumsum(np.arange(nodes)) - np.arange(nodes)
    columns = np.searchsorted(starts, bits, side="right") - 1
    return EdgeList(range(nodes), bits - starts[columns], columns)
