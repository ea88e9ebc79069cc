"""Pajek networks: `*Vertices N`, then sections of edges, arcs, neighbour lists or a matrix.

networkx's reader merges nodes that share a label, and skips list sections in silence.
"""

import re

from sweep.files.formats.nodes import NumberedEdges, usable_labels
from sweep.files.formats.source import Source, is_number, shown
from sweep.graphs.graph import EdgeList

_VERTEX = re.compile(r'(\S+)\s*(?:"([^"]*)"|([^\s"]\S*)|$)')
_EDGE_SECTIONS = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
# A project file may go on with values for each node, under a `*Vertices` line of their own.
_VALUE_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")


def matches(text: str) -> bool:
    return re.search(r"^[ \t]*\*vertices\s+\d", text, re.MULTILINE | re.IGNORECASE) is not None


def read(source: Source) -> EdgeList:
    edges: NumberedEdges | None = None
    labels: dict[int, str | None] = {}
    sections, rows = ["network"], 0
    for number, line in source.lines(comments="%#"):
        fields, section = line.split(), sections[-1]
        if line[0] == "*":
            heading = fields[0][1:].lower()
            if heading == "vertices" and section in _VALUE_SECTIONS:
                continue
            if heading == "vertices" and edges is None and len(fields) > 1:
                edges = NumberedEdges(source, source.integer(fields[1], number), number)
            elif heading not in (("network",) if edges is None else _EDGE_SECTIONS + _VALUE_SECTIONS):
                raise source.error(
                    number, f"{shown(line)} is out of place. Give one *Vertices N, then *Edges or *Arcs."
                )
            sections.append(heading)
        elif edges is None:
            raise source.error(number, f"expected *Vertices N, but found {shown(line)}. Check --format.")
        elif section == "vertices":
            vertex = _VERTEX.match(line)
            if vertex is None or (node := edges.node(vertex[1], number)) in labels:
                raise source.error(
                    number, f"{shown(line)} repeats a node or leaves a quote open. Correct it."
                )
            labels[node] = vertex[2] or vertex[3]
        elif section in ("edges", "arcs"):
            # Drawing attributes may follow the ends, with or without a weight between.
            edges.add(fields if len(fields) > 2 and is_number(fields[2]) else fields[:2], number)
        elif section in ("edgeslist", "arcslist"):
            for neighbour in fields[1:]:
                edges.add((fields[0], neighbour), number)
        elif section == "matrix":
            _add_matrix_row(source, edges, rows % max(edges.nodes, 1) + 1, fields, number)
            rows += 1
    if edges is None or not set(sections) & set(_EDGE_SECTIONS):
        raise source.cut_short("before any *Edges or *Arcs section")
    if rows != sections.count("matrix") * edges.nodes:
        raise source.cut_short(f"after {rows:,} rows of a matrix of order {edges.nodes:,}")
    names = usable_labels(source, [labels.get(node) for node in edges.numbers]) if labels else None
    directed = bool(len(edges)) and bool({"arcs", "arcslist"} & set(sections))
    return edges.finish(names, directed=directed, is_matrix="matrix" in sections)


def _add_matrix_row(source: Source, edges: NumberedEdges, row: int, fields: list[str], line: int) -> None:
    if len(fields) != edges.nodes:
        raise source.error(line, f"this row has {len(fields):,} entries of {edges.nodes:,}. Correct it.")
    for column, token in enumerate(fields, start=1):
        if source.entry(token, line) != 0:
            edges.add((str(row), str(column), token), line)
