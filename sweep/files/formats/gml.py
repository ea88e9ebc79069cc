"""GML: nested lists of keys and values.

networkx's reader refuses accents, repeated edges and repeated labels, all of which published files have.
"""

import html
import re
from collections.abc import Iterator

from sweep.files.formats.nodes import DeclaredGraph
from sweep.files.source import MAX_DEPTH, Source, shown
from sweep.graphs.graph import EdgeList

_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")


def matches(source: Source) -> bool:
    return re.search(r"^[ \t]*graph\s*\[", source.head, re.MULTILINE | re.IGNORECASE) is not None


def read(source: Source) -> EdgeList:
    graph, graphs = DeclaredGraph(source), 0
    for path, values, line in _lists(source):
        if path == ("graph", "node"):
            graph.add_node(values.get("id"), values, line)
        elif path == ("graph", "edge"):
            graph.add_edge(values.get("source"), values.get("target"), values, line)
        elif path == ("graph",):
            graph.directed = values.get("directed") == "1"
            if (graphs := graphs + 1) > 1:
                raise source.error(line, "a second graph starts here. Give one graph a file.")
        elif path[-1] in ("node", "edge") and len(path) == 1:
            raise source.error(line, f"this {path[-1]} is outside the graph. Look for a stray ']' above it.")
    if not graphs:
        raise source.error(1, "expected a list 'graph [ ... ]'. If this is no GML, give --format.")
    return graph.finish()


def _lists(source: Source) -> Iterator[tuple[tuple[str, ...], dict[str, str], int]]:
    """Each list of the top two levels as it closes: the keys that lead to it, its plain values, its line."""
    open_lists: list[tuple[str, dict[str, str], int]] = []
    key, line, position = None, 1, 0
    for match in _TOKEN.finditer(source.text):
        token = match[0]
        line += source.text.count("\n", position, match.start())
        position = match.start()
        if token[0] == "#":
            continue
        if token == '"':
            raise source.error(line, "this quote is never closed. Close it, or fetch the file again.")
        if key is None and token == "]" and open_lists:
            name, values, start = open_lists.pop()
            if len(open_lists) < 2:
                yield (*(outer for outer, _, _ in open_lists), name), values, start
        elif key is None and _KEY.fullmatch(token):
            key = token.lower()
        elif key is None or token == "]":
            expected = "a key" if key is None else f"a value for {shown(key)}"
            raise source.error(line, f"expected {expected}, but found {shown(token)}. Correct the line.")
        else:
            if token == "[":
                open_lists.append((key, {}, line))
                if len(open_lists) > MAX_DEPTH:
                    raise source.error(
                        line, f"lists nest more than {MAX_DEPTH} deep. Look for a missing ']'."
                    )
            elif open_lists:
                open_lists[-1][1].setdefault(key, _unescaped(token.strip('"')))
            key = None
    if open_lists:
        raise source.cut_short(f"inside the list {shown(open_lists[-1][0])} of line {open_lists[-1][2]}")


def _unescaped(value: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value) if "&" in value else value
