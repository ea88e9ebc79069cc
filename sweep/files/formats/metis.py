"""METIS and Chaco: `NODES EDGES [FORMAT]`, then line i lists the neighbours of node i, and may be blank."""

import re

import numpy as np

from sweep.errors import InputError
from sweep.files.formats.nodes import NumberedEdges
from sweep.files.source import Source
from sweep.graphs.graph import EdgeList

_SIZES = re.compile(
    r"(?:\s++|[%#].*)*+(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+([01]{1,3})(?:[ \t]+(\d{1,3}))?)?[ \t]*\n"
)
_ZERO = re.compile(r"^[\d \t]*?(?<!\d)0(?!\d)", re.MULTILINE)


def matches(source: Source) -> bool:
    """Its first lines could be edges, but then the counts and the symmetry would not come out."""
    sizes = _SIZES.match(source.head)
    if sizes is None or not int(sizes[2]) or source.options.header is not None:
        return False
    lines = [line.split() for line in source.head[sizes.end() :].splitlines()[:-1] if "%" not in line]
    if source.suffix == ".graph" and len({len(fields) for fields in lines} - {0}) > 2:
        return True
    try:
        read(source)
    except InputError:
        return False
    return True


def read(source: Source) -> EdgeList:
    if not (sizes := _SIZES.match(source.text)):
        raise source.error(1, "expected 'NODES EDGES', and perhaps a format such as 011. Check --format.")
    first, declared = source.line_at(sizes.start(1)), int(sizes[2])
    has_size, has_node_weights, has_weights = (digit == "1" for digit in (sizes[3] or "").zfill(3))
    skipped, step = has_size + has_node_weights * int(sizes[4] or 1), 1 + has_weights
    edges, node = NumberedEdges(source, int(sizes[1]), first), 0
    # The format numbers nodes from 1, but not every program that writes it does.
    from_zero = not skipped and step == 1 and _ZERO.search(source.text, sizes.end()) is not None
    for line, match in enumerate(re.compile(r".*\n|.+").finditer(source.text, sizes.end()), start=first + 1):
        if match[0].lstrip().startswith(("%", "#")):
            continue
        fields, node = match[0].split()[skipped:], node + 1
        if len(fields) % step or (fields and node > edges.nodes):
            raise source.error(
                line, f"this line does not fit the counts and format of line {first}. Correct it."
            )
        for at in range(0, len(fields), step):
            edges.add((str(node - from_zero), *fields[at : at + step]), line)
    if len(edges) != 2 * declared:
        raise source.cut_short(
            f"after {len(edges):,} neighbours, where {declared:,} edges make twice as many"
        )
    starts, ends = np.asarray(edges.ends).reshape(-1, 2).T
    if not np.array_equal(
        np.sort(starts * (edges.nodes + 1) + ends), np.sort(ends * (edges.nodes + 1) + starts)
    ):
        raise source.error(0, "some edge is listed from one end only. Look for a missing blank line.")
    return edges.finish(is_matrix=True)
