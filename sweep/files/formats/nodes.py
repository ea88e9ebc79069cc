"""How formats refer to nodes: by a number up to a declared count, by a declared id, or just by name."""

import math
import re
from array import array
from collections.abc import Mapping, Sequence

import numpy as np

from sweep.files.source import Source, shown
from sweep.graphs import limits
from sweep.graphs.graph import EdgeList, Names
from sweep.graphs.names import name_key

SPREADSHEET_ERROR = re.compile(r"#(?:N/A\b|(?:REF|VALUE|NUM|NULL|DIV/0)!|NAME\?)")


class NamedEdges:
    """Edges between nodes that exist once they are mentioned."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.index: dict[str, int] = {}
        self.names: list[str] = []
        self.sources, self.targets, self.weights = array("q"), array("q"), array("d")

    def node(self, name: str, line: int) -> int:
        if (node := self.index.get(name)) is None and (node := self.index.get(key := name_key(name))) is None:
            limits.check_nodes(len(self.names) + 1, self.source.name)
            if "\n" in name:
                raise self.source.error(
                    line, f"the name {shown(name)} runs over several lines. Close its quote."
                )
            if name[:1] == "#" and SPREADSHEET_ERROR.fullmatch(name):
                raise self.source.error(
                    line, f"{shown(name)} is a spreadsheet's error value. Put the node's name there."
                )
            node = self.index[key] = len(self.names)
            self.names.append(name)
        return node

    def add(self, start: str, end: str, weight: float, line: int) -> None:
        if len(self.weights) >= limits.MAX_EDGES:
            limits.check_edges(len(self.weights) + 1, self.source.name)
        self.sources.append(self.node(start, line))
        self.targets.append(self.node(end, line))
        self.weights.append(weight)

    def add_neighbours(self, start: str, ends: Sequence[str], line: int, weight: float = math.nan) -> None:
        self.node(start, line)
        for end in ends:
            self.add(start, end, weight, line)

    def finish(self, names: Names | None = None, *, directed: bool = False) -> EdgeList:
        return EdgeList(names or tuple(self.names), self.sources, self.targets, self.weights, directed)


class NumberedEdges:
    """Edges between nodes numbered from 1 to `nodes`, or from 0 if a 0 turns up."""

    def __init__(self, source: Source, nodes: int, line: int) -> None:
        limits.check_nodes(nodes, source.place(line))
        self.source, self.nodes = source, nodes
        self.ends, self.weights = array("q"), array("d")
        self.extremes: set[int] = set()

    def __len__(self) -> int:
        return len(self.weights)

    def node(self, token: str, line: int) -> int:
        number = self.source.integer(token, line)
        if not 0 < number < self.nodes:
            self.extremes.add(number)
            if number > self.nodes or len(self.extremes) > 1 or not self.nodes:
                first = int(0 not in self.extremes or number == 0)
                raise self.source.error(
                    line,
                    f"node {number} is outside the declared {first} to {first + self.nodes - 1}. "
                    "Correct it, or the count of nodes.",
                )
        return number

    def add(self, fields: Sequence[str], line: int) -> None:
        """Add the edge written as two ends, then perhaps a weight."""
        if len(fields) < 2:
            raise self.source.error(
                line, "an edge needs two nodes. Complete the line, or fetch the file again."
            )
        if len(self.weights) >= 2 * limits.MAX_EDGES:  # An edge may be listed from both ends.
            limits.check_edges(len(self.weights) // 2 + 1, self.source.name)
        self.ends.extend((self.node(fields[0], line), self.node(fields[1], line)))
        self.weights.append(self.source.weight(fields[2], line) if len(fields) > 2 else math.nan)

    @property
    def numbers(self) -> range:
        return range(self.nodes) if 0 in self.extremes else range(1, self.nodes + 1)

    def finish(
        self, names: Names | None = None, *, directed: bool = False, is_matrix: bool = False
    ) -> EdgeList:
        ends = np.asarray(self.ends) - self.numbers.start
        return EdgeList(names or self.numbers, ends[::2], ends[1::2], self.weights, directed, is_matrix)


class DeclaredGraph:
    """Nodes with an id and perhaps a label, and edges between ids, declared in any order."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.labels: dict[str, str | None] = {}
        self.edges: list[tuple[str, str, float, int]] = []
        self.directed = False
        self.weight_found = False

    def add_node(self, identifier: str | None, attributes: dict[str, str], line: int) -> None:
        if identifier is None:
            raise self.source.error(line, "this node has no id. Give it one.")
        if identifier in self.labels:
            raise self.source.error(line, f"a second node has the id {shown(identifier)}. Give each its own.")
        limits.check_nodes(len(self.labels) + 1, self.source.name)
        self.labels[identifier] = attributes.get("label") or attributes.get("name")

    def add_edge(self, start: str | None, end: str | None, attributes: Mapping[str, str], line: int) -> None:
        if start is None or end is None:
            raise self.source.error(line, "this edge lacks its source or its target. Give it both.")
        token = weight_token(self.source, attributes)
        self.edges.append((start, end, self.source.weight(token, line), line))
        self.weight_found |= bool(token)

    def finish(self) -> EdgeList:
        index = {identifier: node for node, identifier in enumerate(self.labels)}
        for start, end, _, line in self.edges:
            if start not in index or end not in index:
                unknown = shown(end if start in index else start)
                raise self.source.error(line, f"this edge ends at {unknown}, which is no node's id. Add it.")
        wanted = self.source.options.weight
        if wanted not in (None, "none") and self.edges and not self.weight_found:
            raise self.source.error(
                self.edges[0][3], f"no edge has the attribute {wanted!r}. Check --weight."
            )
        return EdgeList(
            names=usable_labels(self.source, list(self.labels.values())) or tuple(self.labels),
            sources=[index[edge[0]] for edge in self.edges],
            targets=[index[edge[1]] for edge in self.edges],
            weights=[edge[2] for edge in self.edges],
            directed=self.directed,
        )


def weight_token(source: Source, attributes: Mapping[str, str]) -> str:
    keys = [source.options.weight.lower()] if source.options.weight else ["weight", "value"]
    return next((attributes[key] for key in keys if key in attributes), "")


def usable_labels(source: Source, labels: Sequence[str | None]) -> Names | None:
    """The labels, if they tell every node from every other and the user has not asked for ids."""
    if source.options.node_ids or not any(labels):
        return None
    if all(labels) and len(set(labels)) == len(labels):
        return tuple(labels)
    source.notes.append("nodes go by their ids, because some labels are missing or repeated")
    return None
