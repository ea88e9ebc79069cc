"""Lines that start with what they are: `v ID` for a node and `e ID ID` for an edge, as in gSpan's files."""

from sweep.files.formats.nodes import NamedEdges
from sweep.files.formats.table import Table
from sweep.graphs.graph import EdgeList

_NODE_TAGS, _EDGE_TAGS = {"v", "n", "node", "vertex"}, {"e", "edge"}


def matches(table: Table) -> bool:
    """The nodes come first, each once, and the edges keep to them."""
    rows = [row.cells for row in table.sample if row.cells[0].lower() != "t"]
    nodes = {cells[1] for cells in rows if cells[0].lower() in _NODE_TAGS and cells[1:]}
    edges = rows[len(nodes) :]
    if len(nodes) < 2 or not (edges or len(nodes) > 100):
        return False
    return all(cells[0].lower() in _EDGE_TAGS and cells[2:] and nodes >= set(cells[1:3]) for cells in edges)


def read(table: Table) -> EdgeList:
    source, edges = table.source, NamedEdges(table.source)
    for line, (tag, *cells) in table:
        if tag.lower() in _NODE_TAGS and any(cells[:1]):
            edges.node(cells[0], line)
        elif tag.lower() in _EDGE_TAGS and len(cells) > 1 and all(cells[:2]):
            edges.add_neighbours(cells[0], cells[1:2], line)
            if any(cells[2:]):
                source.note("ignored what follows the ends of an edge")
        elif tag.lower() != "t" or (edges.names and cells[-1:] != ["-1"]):
            raise source.error(line, "expected 'v NODE' or 'e NODE NODE'. Give one graph a file.")
    return edges.finish()
