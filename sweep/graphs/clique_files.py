"""Cliques from another tool: one a line, a table of nodes and labels, or JSON."""

import json
import os
import re
import unicodedata
from collections.abc import Callable, Hashable

from sweep.errors import InputError
from sweep.graphs.formats.edge_layout import plain_word
from sweep.graphs.formats.source import Source, open_source, shown
from sweep.graphs.formats.table import BLANKS, MAX_TITLE_ROWS, Row, Table
from sweep.graphs.graph import Graph, clique_indices
from sweep.graphs.options import ReadOptions

_NODE = re.compile(r"(node|vertex|member)?(id|name)?")
_LABEL = re.compile(
    r"(clique|cluster|community|group|(modularity)?class|part|partition|block|module|label)(id)?"
)
# Clustering tools give these to a node that is in no cluster.
_NO_CLIQUE = ("", "-1", "-1.0", "na", "n/a", "nan", "none", "null", "noise")

Cliques = list[list[Hashable]]


def read_cliques(
    path: str | os.PathLike[str], graph: Graph, layout: str | None = None, encoding: str | None = None
) -> tuple[list[list[int]], list[str]]:
    """The cliques in a file as node indices, checked against `graph`, and notes on how they were read.

    `layout` is "lines", "labels" or "json", and None leaves it to the content.
    """
    source = open_source(path, ReadOptions(encoding=encoding))
    if layout == "json" or (layout is None and re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', source.text)):
        cliques = _from_json(source)
    else:
        cliques = _from_text(source, graph, layout)
    try:
        return clique_indices(graph.adjacency, graph.names, cliques), source.notes
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def _from_json(source: Source) -> Cliques:
    try:
        content = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "too deep or too long")
        raise source.error(getattr(error, "lineno", 1), f"broken JSON ({reason}). Correct it.") from None
    if isinstance(content, list) and content and isinstance(content[0], dict):
        if len(content) > 1:
            raise source.error(1, f"this holds answers for {len(content)} values of k. Keep one of them.")
        content = content[0]
    cliques = content.get("cliques") if isinstance(content, dict) else content
    if not isinstance(cliques, list) or not all(isinstance(clique, list) for clique in cliques):
        raise source.error(1, 'expected lists of nodes, as in {"cliques": [["a", "b"], ["c", "d"]]}.')
    return cliques


def _from_text(source: Source, graph: Graph, layout: str | None) -> Cliques:
    names = {unicodedata.normalize("NFC", str(name)) for name in graph.names}

    def is_node(cell: str) -> bool:
        return unicodedata.normalize("NFC", cell) in names

    table = Table(source, ragged=True)
    rows = [_whole_name(table, row, is_node) for row in table]
    if layout != "lines":
        for at, row in enumerate(rows[: MAX_TITLE_ROWS + 1]):
            if any(map(is_node, row.cells)):
                break
            if columns := _named_columns(row.cells):
                table.note_title(rows[:at])
                return _from_labels(source, rows[at + 1 :], *columns)
    # Leading words over rows of nodes are a title or a header. A line of unknown numbers is a mistake.
    skipped = 0
    while skipped < min(MAX_TITLE_ROWS, len(rows) - 1) and not any(
        is_node(cell) or cell.isdigit() for cell in rows[skipped].cells[:1]
    ):
        skipped += 1
    body = rows[skipped:]
    if layout == "labels" or (layout is None and _are_labels(body, is_node, skipped > 0)):
        table.note_title(rows[:skipped])
        return _from_labels(source, body, 0, 1)
    cliques: Cliques = []
    for line, cells in rows:
        if unknown := [cell for cell in cells if cell and not is_node(cell)]:
            raise source.error(
                line,
                f"the graph has no node {shown(unknown[0])}. Its nodes have names such as "
                f"{', '.join(map(repr, graph.names[:3]))}. Start a title or a comment with #.",
            )
        cliques.append([cell for cell in cells if cell])
    return cliques


def _whole_name(table: Table, row: Row, is_node: Callable[[str], bool]) -> Row:
    """A line that is one name with blanks in it is a clique of that node."""
    joined = " ".join(row.cells)
    if table.delimiter == BLANKS and is_node(joined) and not all(map(is_node, row.cells)):
        return Row(row.line, [joined])
    return row


def _named_columns(cells: list[str]) -> tuple[int, int] | None:
    words = [plain_word(cell) for cell in cells]
    labels = [at for at, word in enumerate(words) if _LABEL.fullmatch(word)]
    if not labels or len(cells) < 2:
        return None
    # Gephi's "Label" is the node's name, so any other word for a cluster comes first.
    label = min(labels, key=lambda at: words[at] == "label")
    nodes = [at for at, word in enumerate(words) if word and _NODE.fullmatch(word)]
    if len(cells) == 2:
        return 1 - label, label
    return (nodes[0], label) if nodes else None


def _are_labels(rows: list[Row], is_node: Callable[[str], bool], has_header: bool) -> bool:
    """Whether lines of two cells are nodes with their labels, and not cliques of two nodes."""
    if not rows or any(any(row.cells[2:]) for row in rows):
        return False
    seconds = [row.cells[1] for row in rows if len(row.cells) > 1 and row.cells[1]]
    if not seconds:
        return False
    if has_header or len(set(seconds)) < len(seconds):
        return True
    # Every label would make a clique of one node, so pairs are meant unless they are no nodes at all.
    return not any(map(is_node, seconds)) and len(rows) > 1


def _from_labels(source: Source, rows: list[Row], node_column: int, label_column: int) -> Cliques:
    groups: dict[str, list[Hashable]] = {}
    first_lines: dict[str, int] = {}
    for line, cells in rows:
        name, label = (cells[at] if at < len(cells) else "" for at in (node_column, label_column))
        if first_lines.setdefault(name, line) != line:
            raise source.error(line, f"node {shown(name)} is also on line {first_lines[name]}. List it once.")
        if label.lower() not in _NO_CLIQUE:
            groups.setdefault(label.removesuffix(".0"), []).append(name)
    return list(groups.values())
