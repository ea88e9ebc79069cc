"""Cliques from another tool: one a line, a table of nodes and labels, or JSON."""

import json
import os
import re
import unicodedata
from collections.abc import Hashable
from dataclasses import replace

from sweep.errors import InputError
from sweep.files.formats.edge_layout import plain_word
from sweep.files.formats.source import Source, as_number, open_source, shown
from sweep.files.formats.table import BLANKS, MAX_TITLE_ROWS, SPREADSHEET_ERROR, Row, Table
from sweep.files.options import ReadOptions
from sweep.graphs.graph import Graph, Names, check_cliques, cluster_indices, naming

_NODE = re.compile(r"(node|vertex|member)?(id|name)?")
_LABEL = re.compile(
    r"(clique|cluster|community|group|(modularity)?class|part|partition|block|module|label)(id)?"
)
# Clustering tools give these to a node that is in no cluster.
_NO_CLIQUE = ("", "-1", "na", "n/a", "nan", "none", "null", "noise")
_JSON = re.compile(r'\s*(\{\s*("[^"]*"\s*:|\})|\[\s*[\[{\]])')
# A list, tuple or set as Python prints it.
_BRACKETED = re.compile(r"^[ \t]*[\[({](.*?),?[\])}],?[ \t]*$", re.MULTILINE)

Cliques = list[list[Hashable]]


def read_cliques(
    path: str | os.PathLike[str], graph: Graph, layout: str | None = None, encoding: str | None = None
) -> tuple[list[list[int]], list[str]]:
    """The cliques in a file as node indices, checked against `graph`, and notes on how they were read."""
    clusters, notes = read_clusters(path, graph.names, layout, encoding)
    try:
        check_cliques(graph.adjacency, graph.names, clusters)
    except InputError as error:
        raise InputError(f"{'standard input' if path == '-' else path}: {error}") from None
    return clusters, notes


def read_clusters(
    path: str | os.PathLike[str], names: Names, layout: str | None = None, encoding: str | None = None
) -> tuple[list[list[int]], list[str]]:
    """The disjoint sets of nodes in a file, as indices into `names`, and notes on how they were read.

    `layout` is "lines", "labels" or "json", and None leaves it to the content.
    """
    source = open_source(path, ReadOptions(encoding=encoding))
    if layout == "json" or (layout is None and _JSON.match(source.text)):
        cliques = _from_json(source)
    else:
        cliques = _TextReader(source, names).read(layout)
    try:
        return cluster_indices(names, cliques), source.notes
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


class _TextReader:
    """The graph's names are known here, and settle what the text alone would leave open."""

    def __init__(self, source: Source, names: Names) -> None:
        self.source, self.naming = source, naming(names)
        self.names = {unicodedata.normalize("NFC", str(name)) for name in names}
        initials = {name[:1] for name in self.names}
        if initials & set("#%/"):
            marks = "".join(mark for mark in "#%" if mark not in initials)
            source.options = replace(source.options, comments=marks)
        if not initials & set("[({"):
            source.text = _BRACKETED.sub(r"\1", source.text)
        self.table = Table(source, ragged=True)
        self.rows = [self._whole_name(row) for row in self.table]

    def read(self, layout: str | None) -> Cliques:
        if layout == "lines":
            return self._from_lines()
        for at, row in enumerate(self.rows[: MAX_TITLE_ROWS + 1]):
            if any(map(self._is_node, row.cells)):
                break
            if columns := _named_columns(row.cells):
                self.table.note_title(self.rows[:at])
                return self._from_labels(self.rows[at + 1 :], *columns)
        skipped = self._heading_rows()
        if layout is None and not self._are_labels(self.rows[skipped:]):
            return self._from_lines()
        self.table.note_title(self.rows[:skipped])
        if layout is None:
            self.source.notes.append(
                "read each line as a node and its label (--cliques-format overrides that)"
            )
        return self._from_labels(self.rows[skipped:], 0, 1)

    def _is_node(self, cell: str) -> bool:
        return unicodedata.normalize("NFC", cell) in self.names

    def _node(self, cell: str, line: int) -> str:
        # `solve --csv` puts an apostrophe before a name that a spreadsheet would take for a formula.
        for name in (cell, cell.removeprefix("'")):
            if self._is_node(name):
                return name
        raise self.source.error(
            line,
            f"the graph has no node {shown(cell)}. {self.naming} Start a title or a comment with #.",
        )

    def _whole_name(self, row: Row) -> Row:
        """A line that is one name with blanks in it is a clique of that node."""
        joined = " ".join(row.cells)
        if (
            self.table.delimiter == BLANKS
            and self._is_node(joined)
            and not all(map(self._is_node, row.cells))
        ):
            return Row(row.line, [joined])
        return row

    def _heading_rows(self) -> int:
        """Leading rows of words are a title or a header. One with a number or a label in use is a mistake."""
        for at, (_, cells) in enumerate(self.rows[:MAX_TITLE_ROWS]):
            labelled = any(cells[1:2] == row.cells[1:2] for row in self.rows[at + 1 :]) and any(cells[1:2])
            if labelled or any(self._is_node(cell) or cell.isdigit() for cell in cells[:2]):
                return at
        return 0

    def _are_labels(self, rows: list[Row]) -> bool:
        """Whether lines of two cells are nodes with their labels, and not cliques of two nodes."""
        if any(any(row.cells[2:]) for row in rows):
            return False
        seconds = [row.cells[1] for row in rows if any(row.cells[1:2])]
        if len(set(seconds)) < len(seconds):
            return True
        # Every label would make a clique of one node, so pairs are meant unless they are no nodes at all.
        return len(seconds) > 1 and not any(map(self._is_node, seconds))

    def _from_lines(self) -> Cliques:
        return [[self._node(cell, line) for cell in cells if cell] for line, cells in self.rows]

    def _from_labels(self, rows: list[Row], node_column: int, label_column: int) -> Cliques:
        groups: dict[str, list[Hashable]] = {}
        first_lines: dict[str, int] = {}
        for line, cells in rows:
            cell, label = (cells[at] if at < len(cells) else "" for at in (node_column, label_column))
            name = self._node(cell, line)
            if (first := first_lines.setdefault(name, line)) != line:
                raise self.source.error(line, f"node {shown(name)} is also on line {first}. List it once.")
            if SPREADSHEET_ERROR.fullmatch(label) and label != "#N/A":
                raise self.source.error(line, f"{shown(label)} is a spreadsheet's error value. Correct it.")
            # pandas writes a column of whole numbers as 1.0 once it has a blank.
            label = label.removesuffix(".0") if as_number(label) is not None else label
            if label.lower().removeprefix("#") not in _NO_CLIQUE:
                groups.setdefault(label, []).append(name)
        return list(groups.values())


def _named_columns(cells: list[str]) -> tuple[int, int] | None:
    """The columns of the node and of its label, if this row is a header that names them."""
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
