"""Matrix Market files, also with the banners and size lines that the Network Repository gives them.

scipy's reader refuses those, and allocates for the declared size before it has seen the entries.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from sweep.files.formats.nodes import NumberedEdges
from sweep.files.source import Source, shown
from sweep.graphs.graph import EdgeList, matrix_edges

_BANNER = re.compile(r"^[ \t]*%+[ \t]*matrix ?market\b(.*)", re.IGNORECASE | re.MULTILINE)
_SIZE_COMMENT = re.compile(r"^[ \t]*%+[ \t]*(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*$", re.MULTILINE)


def matches(source: Source) -> bool:
    return _BANNER.search(source.head) is not None


def read(source: Source) -> EdgeList:
    banner = _BANNER.search(source.text)
    words = banner[1].lower().split() if banner else []
    if banner and {"complex", "hermitian", "skew-symmetric", "vector"} & set(words):
        raise source.error(
            source.line_at(banner.start()),
            f"{shown(banner[1].strip())} is no adjacency matrix. Save it as a real or pattern matrix.",
        )
    if "array" in words:
        return _read_array(source, symmetric="symmetric" in words)

    entries = _entries(source)
    first = next(entries, None)
    size = _size_in_comment(source, first)
    if size is not None:
        entries = chain([first] if first else [], entries)
        source.notes.append("took the size from a comment")
    elif first is None or len(first[1]) != 3:
        raise source.error(
            first[0] if first else source.last_line,
            "expected the size line 'ROWS COLUMNS ENTRIES'. Add it, or pass --format edgelist.",
        )
    else:
        size = (first[0], *(source.integer(token, first[0]) for token in first[1]))
    line, rows, columns, declared = size
    _check_square(source, rows, columns, line)

    edges = NumberedEdges(source, rows, line)
    width = None
    for line, fields in entries:
        if len(fields) != (width := width or len(fields)):
            raise source.error(
                line, f"expected {width} numbers, as above, but found {len(fields)}. Correct it."
            )
        edges.add(fields, line)
    if len(edges) < declared:
        raise source.cut_short(f"after {len(edges):,} of the {declared:,} entries that it declares")
    if len(edges) > declared:
        source.notes.append(f"declares {declared:,} entries and lists {len(edges):,}")
    return edges.finish(is_matrix="symmetric" not in words)


def _entries(source: Source) -> Iterator[tuple[int, list[str]]]:
    return ((number, line.split()) for number, line in source.lines(comments="%#"))


def _size_in_comment(source: Source, first: tuple[int, list[str]] | None) -> tuple[int, ...] | None:
    """The line, rows, columns and entries of a size line that was commented out, in either order."""
    comment = _SIZE_COMMENT.search(source.text)
    if comment is None:
        return None
    left, middle, right = map(int, comment.groups())
    rows, columns, declared = (left, middle, right) if left == middle else (middle, right, left)
    if first is not None and len(first[1]) == 3 and first[1][0] == first[1][1]:
        # This is a size line, unless it is a diagonal entry and the comment's count includes it.
        repeats_comment = first[1] == [str(rows), str(columns), str(declared)]
        if repeats_comment or sum(1 for _ in _entries(source)) != declared:
            return None
    return source.line_at(comment.start()), rows, columns, declared


def _check_square(source: Source, rows: int, columns: int, line: int) -> None:
    if rows != columns:
        raise source.error(line, f"the matrix is {rows:,} by {columns:,}. Give a square adjacency matrix.")


def _read_array(source: Source, symmetric: bool) -> EdgeList:
    """Every entry, column by column. Of a symmetric matrix, only the lower triangle."""
    entries = _entries(source)
    line, size = next(entries, (source.last_line, []))
    if len(size) != 2:
        raise source.error(line, "expected the size line 'ROWS COLUMNS'. Add it.")
    nodes, columns = (source.integer(token, line) for token in size)
    _check_square(source, nodes, columns, line)
    values = np.fromiter((source.entry(token, at) for at, fields in entries for token in fields), float)
    declared = nodes * (nodes + 1) // 2 if symmetric else nodes**2
    if len(values) != declared:
        raise source.cut_short(f"after {len(values):,} entries, where its size calls for {declared:,}")
    matrix = np.zeros((nodes, nodes))
    if symmetric:
        matrix[np.triu_indices(nodes)] = values
    else:
        matrix.flat[:] = values
    return replace(matrix_edges(matrix.T, source.name, range(1, nodes + 1)), is_matrix=not symmetric)
