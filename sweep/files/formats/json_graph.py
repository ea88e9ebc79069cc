"""Graphs in JSON: nodes and links (networkx, d3, vis, Cytoscape, JGF), neighbours by node, or a table."""

import json
import re
from typing import Any

from sweep.files.formats import edge_list, matrix
from sweep.files.formats.headings import named_ends
from sweep.files.formats.nodes import DeclaredGraph, NamedEdges, weight_token
from sweep.files.formats.table import Table
from sweep.files.source import Source, as_cell
from sweep.graphs import limits
from sweep.graphs.graph import EdgeList

_BLANKS = re.compile(r"\s*")
# Python's and numpy's prints are JSON in another spelling, so they need no evaluation.
_PRINTED = re.compile(r"\s*+(\{('[^'\n]*+'|\d++):|\[\(|\([^()\n]*+\),?[ \t]*+\n|\[\[ *+[-\d.]++ ++[-\d])")
_PRINTED_TOKEN = re.compile(
    r""""[^"\n]*+"|'(?:[^'\\\n]|\\.)*+'|(?<![\d.])-?\d++(?::|\.(?!\d))|[()]|True|False|None"""
    r"|(?<=[\d.\]])\s++(?=[-\d\[])"
)
_SPELLINGS = {"(": "[", ")": "]", "True": "true", "False": "false", "None": "null"}
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("v", "w"), ("u", "v"))
_SHAPES = 'expected a graph, as in {"nodes": [{"id": "a"}, ...], "links": [{"source": "a", "target": "b"}]}.'


def matches(source: Source) -> bool:
    return bool(re.match(r'\s*(\{\s*"|\[\s*[\[{])', source.head) or _PRINTED.match(source.head))


def _respelt(token: re.Match[str]) -> str:
    text = token[0]
    if text[0] == "'":
        return json.dumps(text[1:-1].replace("\\'", "'").replace("\\\\", "\\"))
    if text[-1] in ":." and text[0] != '"':
        return f'"{text[:-1]}":' if text[-1] == ":" else text[:-1]
    return _SPELLINGS.get(text, "," if text.isspace() else text)


def parse(source: Source) -> Any:
    """The file's one value, or the list of its values if it has one a line."""
    if source.text.count("[") + source.text.count("{") > limits.MAX_EDGES + limits.MAX_NODES:
        raise source.error(
            0, "more lists than the limits on nodes and edges allow. Give a part of the graph."
        )
    values, at, decoder = [], 0, json.JSONDecoder()
    try:
        while (at := _BLANKS.match(source.text, at).end()) < len(source.text):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(source.text, at)
            values.append(value)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "too deep or too long")
        raise source.error(getattr(error, "lineno", 1), f"broken JSON ({reason}). Correct it.") from None
    return values[0] if len(values) == 1 else values


def read(source: Source) -> EdgeList:
    if _PRINTED.match(source.head):
        text = source.text.replace("),\n", ")\n") if source.head.lstrip()[0] == "(" else source.text
        source.text = _PRINTED_TOKEN.sub(_respelt, text)
    try:
        return _graph(source, parse(source))
    except (AttributeError, TypeError, KeyError, IndexError, RecursionError):
        raise source.error(1, _SHAPES) from None  # Some value has another type than its place calls for.


def _graph(source: Source, content: Any) -> EdgeList:
    if isinstance(content, list):
        if isinstance(content[0], dict) and "data" in content[0]:  # Cytoscape's flat list
            links: Any = [item for item in content if "source" in item["data"]]
            return _node_link(
                source, [item for item in content if "source" not in item["data"]], links, False
            )
        if isinstance(content[0], dict) and "nodes" in content[0]:
            return _graph(
                source, content[int(source.choose([str(at + 1) for at in range(len(content))])) - 1]
            )
        return _rows(source, content)
    links = next((content[key] for key in ("links", "edges") if key in content), None)
    nodes = content.get("nodes", content.get("vertices"))
    directed = content.get("directed") is True
    if {"columns", "data"} <= content.keys():  # pandas, with orient="split"
        return edge_list.read(Table(source.tabulated(content["data"], header=content["columns"])))
    if {"schema", "data"} <= content.keys():  # and with orient="table"
        return _rows(source, content["data"])
    if content and all(isinstance(row, dict) and named_ends(list(row)) for row in content.values()):
        return _rows(source, list(content.values()))  # and with orient="index"
    if "nodes" in content and "adjacency" in content:
        lists = zip(content["nodes"], content["adjacency"], strict=False)
        links = [
            link | {"source": node["id"], "target": link["id"]} for node, links in lists for link in links
        ]
    if links is not None and (isinstance(nodes, list | dict) or not _are_names(links)):
        return _node_link(source, nodes, links, directed)
    inner = next((content[key] for key in ("elements", "graphs", "graph") if content.get(key)), None)
    if inner is not None and not _are_names(inner):
        return _graph(source, inner)
    if "nodes" in content and not _are_names(content["nodes"]):
        raise source.error(1, f'it has "nodes", but no "links" or "edges": {_SHAPES}')
    if named_ends(list(content)) and len({len(column) for column in content.values()}) == 1:
        columns = (each.values() if isinstance(each, dict) else each for each in content.values())
        return edge_list.read(Table(source.tabulated(zip(*columns, strict=True), header=content)))
    return _neighbours(source, content)


def _are_names(value: Any) -> bool:
    """Whether this lists the neighbours of a node that happens to be called "edges" or "graph"."""
    return isinstance(value, list) and not any(isinstance(item, list | dict) for item in value)


def _name(value: Any) -> str:
    if isinstance(value, dict):  # d3 swaps the ends of a link for the nodes themselves.
        value = value["id" if "id" in value else "name"]
    if value is None:
        raise TypeError("null names no node")
    return str(tuple(value)) if isinstance(value, list) else as_cell(value)


def _attributes(item: dict[str, Any]) -> dict[str, Any]:
    inner: dict[str, Any] = next(
        (item[key] for key in ("data", "attributes", "metadata") if isinstance(item.get(key), dict)), {}
    )
    return {key.lower(): value for key, value in (inner | item).items()}


def _as_text(attributes: dict[str, Any]) -> dict[str, str]:
    return {key: as_cell(value) for key, value in attributes.items() if not isinstance(value, list | dict)}


def _node_link(source: Source, nodes: Any, links: Any, directed: bool) -> EdgeList:
    if not nodes:
        return _rows(source, links)
    graph = DeclaredGraph(source)
    graph.directed = directed
    if isinstance(nodes, dict):
        nodes = [values | {"id": key} for key, values in nodes.items()]
    for at, node in enumerate(nodes):
        values = _attributes(node) if isinstance(node, dict) else {"id": node}
        identifier = next((values[key] for key in ("id", "key", "v") if key in values), None)
        if identifier is None:
            identifier = values.get("name", at)
        graph.add_node(_name(identifier), _as_text(values), 0)
    pairs = []
    for link in links:
        if isinstance(link, list):
            more = link[2] if link[2:] else {}
            link = {"source": link[0], "target": link[1]} | (
                more if isinstance(more, dict) else {"weight": more}
            )
        values = _attributes(link)
        ends = [[values[start], values[end]] for start, end in _ENDS if start in values and end in values]
        pairs.append((ends[0], _as_text(values)))
    # Older d3 and networkx give an end by its position among the nodes.
    ids, ends = list(graph.labels), [end for pair, _ in pairs for end in pair]
    by_position = all(type(end) is int and 0 <= end < len(ids) for end in ends)
    by_position &= not all(_name(end) in graph.labels for end in ends)
    for (start, end), values in pairs:
        start, end = (ids[start], ids[end]) if by_position else (_name(start), _name(end))
        graph.add_edge(start, end, values, 0)
    return graph.finish()


def _rows(source: Source, rows: list[Any]) -> EdgeList:
    """A list of records, of pairs or of a matrix's rows is a table like any other."""
    if isinstance(rows[0], dict):
        keys = list(dict.fromkeys(key for row in rows for key in _attributes(row) if key != "data"))
        limits.check_bytes(len(keys) * len(rows), source.name)
        cells = ([values.get(key) for key in keys] for values in map(_attributes, rows))
        return edge_list.read(Table(source.tabulated(cells, header=keys)))
    if not all(isinstance(row, list) for row in rows):
        raise TypeError("a row is no list")
    table = Table(source.tabulated(rows))
    if matrix.matches(table) and len(rows[0]) > 2:
        return matrix.read(table)
    if any(len(row) not in (2, 3) for row in rows):
        raise TypeError("a row is no edge")
    return edge_list.read(
        Table(source.tabulated(rows, header=["source", "target", "weight"][: max(map(len, rows))]))
    )


def _neighbours(source: Source, content: dict[str, Any]) -> EdgeList:
    """{"a": ["b", "c"]}, {"a": {"b": 0.5}} or {"a": {"b": {"weight": 0.5}}}."""
    edges = NamedEdges(source)
    for name, others in content.items():
        edges.node(name, 0)
        if not (_are_names(others) or isinstance(others, dict)):
            raise TypeError("no neighbours")
    for name, others in content.items():
        for other in others:
            value = others[other] if isinstance(others, dict) else None
            token = weight_token(source, _as_text(value)) if isinstance(value, dict) else as_cell(value)
            edges.add(name, _name(other), source.weight(token, 0), 0)
    if len(content) > 1 and edges.targets and min(edges.targets) >= len(content):
        source.notes.append("took each key as a node with its neighbours, though none of those is a key")
    return edges.finish()
