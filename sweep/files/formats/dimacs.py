"""DIMACS graphs: `p edge N M` and then `e U V` lines, or the challenge's bit-packed binary form."""

import re

import numpy as np

from sweep.errors import InputError
from sweep.files.formats.nodes import NumberedEdges
from sweep.files.source import Source, shown
from sweep.graphs import limits
from sweep.graphs.graph import EdgeList

_PROBLEM = r"^[ \t]*p[ \t]+(?:edges?|col|clq|sp)[ \t]+(\d{1,18})[ \t]+(\d{1,18})"
_PREAMBLE_LENGTH = re.compile(rb" *(\d{1,9}) *\r?\n(?=c\s|p )")


def matches(source: Source) -> bool:
    return is_binary(source.data) or _has_problem_line(source.head)


def _has_problem_line(text: str) -> bool:
    return re.search(_PROBLEM, text, re.MULTILINE | re.IGNORECASE) is not None


def is_binary(data: bytes) -> bool:
    length = _PREAMBLE_LENGTH.match(data)
    return length is not None and _has_problem_line(data[: length.end() + int(length[1])].decode("latin-1"))


def read(source: Source) -> EdgeList:
    if is_binary(source.data):
        return _read_binary(source)
    edges, declared, directed = None, 0, False
    for number, line in source.lines(comments="cC#%"):
        kind, *fields = line.lower().split()
        if kind == "p" and edges is None and len(fields) >= 3:
            edges = NumberedEdges(source, source.integer(fields[1], number), number)
            declared = source.integer(fields[2], number)
        elif kind in ("e", "a") and edges is not None:
            edges.add(fields, number)
            directed |= kind == "a"
        elif kind == "n" and edges is not None:
            source.note("dropped the node weights")
        elif kind not in ("d", "v", "x"):  # These describe how a geometric graph was drawn.
            expected = "'p edge NODES EDGES'" if edges is None else "'e NODE NODE'"
            raise source.error(
                number, f"expected {expected}, but found {shown(line)}. Correct it, or give --format."
            )
    if edges is None:
        raise source.cut_short("with no line 'p edge NODES EDGES'")
    # Some colouring instances count each edge from both ends, and list it once.
    if len(edges) < declared and (2 * len(edges) != declared or not re.search(r"\.col\b", source.name)):
        raise source.cut_short(f"after {len(edges):,} of the {declared:,} edges that its 'p' line declares")
    if len(edges) != declared:
        source.notes.append(f"declares {declared:,} edges and lists {len(edges):,}")
    return edges.finish(directed=directed)


def _read_binary(source: Source) -> EdgeList:
    """After the preamble, row i of the lower triangle takes i // 8 + 1 bytes, highest bit first."""
    length = _PREAMBLE_LENGTH.match(source.data)
    assert length is not None
    start = length.end() + int(length[1])
    problem = re.search(_PROBLEM, source.data[:start].decode("latin-1"), re.MULTILINE | re.IGNORECASE)
    assert problem is not None
    nodes, declared = int(problem[1]), int(problem[2])
    limits.check_nodes(nodes, source.name)
    packed = np.frombuffer(source.data[start:], np.uint8)
    eights, rest = divmod(nodes, 8)
    if len(packed) != (needed := (eights + 1) * (4 * eights + rest)):
        raise InputError(
            f"{source.name}, byte {len(source.data):,}: {nodes:,} nodes take {needed:,} bytes, and the "
            f"file holds {len(packed):,}. Fetch it again, in binary mode."
        )
    listed = int(np.bitwise_count(packed).sum())
    limits.check_edges(listed, source.name)
    if declared not in (listed, 2 * listed):
        raise InputError(f"{source.name}: declares {declared:,} edges and holds {listed:,}. Fetch it again.")
    offsets = np.concatenate(([0], np.cumsum(np.arange(nodes) // 8 + 1)))
    bits = np.flatnonzero(np.unpackbits(packed))
    rows = np.searchsorted(8 * offsets, bits, side="right") - 1
    columns = bits - 8 * offsets[rows]
    if (stray := columns > rows).any():
        raise InputError(f"{source.name}: node {rows[stray][0] + 1} has a damaged row. Fetch the file again.")
    return EdgeList(range(1, nodes + 1), rows, columns)
