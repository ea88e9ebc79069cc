"""GDF, from GUESS and Gephi: a table of nodes under `nodedef>`, then one of edges under `edgedef>`."""

import re
from dataclasses import replace

from sweep.files.formats.nodes import DeclaredGraph
from sweep.files.formats.table import Table
from sweep.files.source import Source
from sweep.graphs.graph import EdgeList


def matches(source: Source) -> bool:
    return re.match(r"\s*(node|edge)def>", source.head, re.IGNORECASE) is not None


def read(source: Source) -> EdgeList:
    graph, section, keys = DeclaredGraph(source), "", []
    source.options = replace(source.options, delimiter=source.options.delimiter or ",", comments="")
    for line, cells in Table(source):
        if cells[0][:8].lower() in ("nodedef>", "edgedef>"):
            section, cells[0] = cells[0][:4].lower(), cells[0][8:]
            keys = [cell.strip().partition(" ")[0].lower() for cell in cells]  # A type follows the name.
            continue
        values = dict(zip(keys, cells, strict=False))
        if section == "node":
            graph.add_node(cells[0], {"label": values.get("label", "")}, line)
            continue
        ends = [
            values.get(key) or None
            for key in (("node1", "node2") if "node1" in keys else [*keys, "", ""][:2])
        ]
        for end in ends:
            if end and end not in graph.labels:  # Gephi lets an edge bring a new node.
                graph.add_node(end, {}, line)
        graph.add_edge(ends[0], ends[1], values, line)
        graph.directed |= values.get("directed", "").lower() == "true"
    if section != "edge":
        raise source.cut_short("before its line 'edgedef>'")
    return graph.finish()
