"""Graphviz's DOT.

pydot's parser takes over a millisecond an edge, and twice as long for each level of nested braces.
"""

import re
from collections.abc import Iterator
from itertools import pairwise

from sweep.files.formats.nodes import NamedEdges, usable_labels, weight_token
from sweep.files.source import MAX_DEPTH, Source, shown
from sweep.graphs import limits
from sweep.graphs.graph import EdgeList

_GAP = r"(?:\s++|//.*|#.*|/\*(?s:.*?)(?:\*/|\Z))*+"
_QUOTED = r'"(?:[^"\\]++|\\(?s:.))*+"'
_WORD = r"-?(?:[\w.]|[^\x00-\x7f\s])++"
_TOKEN = re.compile(rf"{_GAP}(?:(?P<name>{_QUOTED}|{_WORD})|(?P<mark>--|->|\S)|\Z)")
_OPENING = re.compile(
    rf"{_GAP}(?:strict\s+)?(di)?graph\b{_GAP}(?:{_QUOTED}|{_WORD})?{_GAP}\{{", re.IGNORECASE
)
_ANGLE = re.compile("[<>]")
_KEYWORDS = ("node", "edge", "graph", "subgraph")


def matches(source: Source) -> bool:
    opening = _OPENING.match(source.head)
    # networkx's edge list may start with "graph theory {}".
    return opening is not None and not source.head.startswith(("}", "'"), opening.end())


def read(source: Source) -> EdgeList:
    if not (opening := _OPENING.match(source.text)):
        raise source.error(1, "expected 'graph {' or 'digraph {'. If this is no DOT, give --format.")
    parser = _Parser(source, opening.end())
    parser.statements("", depth=0)
    if parser.kind != "end":
        raise source.error(parser.line, "more follows the graph's last brace. Give one graph a file.")
    edges, labels = parser.edges, parser.labels
    names = usable_labels(source, [labels.get(name, name) for name in edges.names]) if labels else None
    return edges.finish(names, directed=bool(opening[1]))


def _tokens(source: Source, at: int) -> Iterator[tuple[str, str, int]]:
    """Each token's kind, text and line. The kind is "name", a keyword, a mark, or "end"."""
    text, line = source.text, source.line_at(at)
    while (match := _TOKEN.match(text, at)) and match.lastgroup:
        token, start, at = match[match.lastgroup], at, match.end()
        kind = token if match.lastgroup == "mark" else token.lower() if token.lower() in _KEYWORDS else "name"
        if token == "<":  # HTML, in which angles nest
            depth = 1
            while depth and (angle := _ANGLE.search(text, at)):
                depth, at = depth + (1 if angle[0] == "<" else -1), angle.end()
            kind, token = "end" if depth else "name", text[match.end() : at - 1]
        elif kind == "name" and token[0] == '"':
            token = token[1:-1].replace("\\\n", "").replace('\\"', '"').replace("\n", " ")
        line += text.count("\n", start, at)
        yield kind, token, line


class _Parser:
    def __init__(self, source: Source, at: int) -> None:
        self.source, self.edges, self.tokens = source, NamedEdges(source), _tokens(source, at)
        self.labels: dict[str, str] = {}
        self.kind, self.text, self.line = next(self.tokens, ("end", "", 1))

    def take(self, *kinds: str) -> bool:
        if found := self.kind in kinds:
            self.kind, self.text, self.line = next(self.tokens, ("end", "", self.line))
        return found

    def expect(self, kind: str) -> str:
        text = self.text
        if self.kind == "end":
            raise self.source.cut_short("before its last brace")
        if not self.take(kind):
            wanted = "a name" if kind == "name" else repr(kind)
            raise self.source.error(
                self.line, f"expected {wanted}, but found {shown(text)}. Correct the line."
            )
        return text

    def name(self) -> str:
        parts = [self.expect("name")]
        while self.take("+"):
            parts.append(self.expect("name"))
        return "".join(parts)

    def attributes(self) -> dict[str, str]:
        values = {}
        while self.take("["):
            while not self.take("]"):
                key = self.name().lower()
                values[key] = self.name() if self.take("=") else "true"
                self.take(",", ";")
        return values

    def statements(self, weight: str, depth: int) -> dict[str, None]:
        """Read up to the closing brace, and return the nodes inside. `weight` is the edges' default."""
        if depth > MAX_DEPTH:
            raise self.source.error(self.line, f"braces nest more than {MAX_DEPTH} deep. Flatten the graph.")
        inside: dict[str, None] = {}
        while not self.take("}"):
            if self.take("edge"):
                weight = weight_token(self.source, self.attributes()) or weight
            elif self.take("node", "graph", ";"):
                self.attributes()
            else:
                groups = [self.group(weight, depth)]
                while self.take("--", "->"):
                    groups.append(self.group(weight, depth))
                self.record(groups, self.attributes(), weight)
                inside |= {name: None for group in groups for name in group}
        return inside

    def group(self, weight: str, depth: int) -> list[str]:
        """One side of an edge: a subgraph, or nodes with commas between."""
        if self.take("subgraph") or self.kind == "{":
            self.take("name")
            self.expect("{")
            return list(self.statements(weight, depth + 1))
        names: list[str] = []
        while not names or self.take(","):
            names.append(self.name())
            if self.take("="):  # a setting of the graph
                self.name()
                return []
            self.edges.node(names[-1], self.line)
            while self.take(":"):  # a port
                self.name()
        return names

    def record(self, groups: list[list[str]], values: dict[str, str], default: str) -> None:
        label = values.get("label", values.get("name", "\\N"))  # \N stands for the node's id.
        if len(groups) == 1 and label != "\\N":
            self.labels |= dict.fromkeys(groups[0], label)
        weight = self.source.weight(weight_token(self.source, values) or default, self.line)
        for starts, ends in pairwise(groups):
            limits.check_edges(len(self.edges.weights) + len(starts) * len(ends), self.source.name)
            for start in starts:
                self.edges.add_neighbours(start, ends, self.line, weight)
