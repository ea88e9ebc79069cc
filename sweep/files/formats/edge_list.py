"""Edge lists: two nodes a line, then perhaps a weight and more. Also as SNAP and KONECT publish them."""

import math
import re
import unicodedata
from array import array
from itertools import islice

from sweep.files.formats.edge_layout import EdgeLayout, find_layout
from sweep.files.formats.source import Source, as_number, is_number, shown
from sweep.files.formats.table import BLANKS, SPREADSHEET_ERROR, Row, Table
from sweep.graphs import limits
from sweep.graphs.graph import EdgeList

_PREAMBLE_CHARACTERS = 4096
_DECLARED_EDGES = re.compile(
    r"^# Nodes: \d+ Edges: (\d{1,18})|\A% a?sym .*\n% (\d{1,18}) \d+ \d+", re.MULTILINE
)
_DIRECTED = re.compile(r"# Directed |% asym ")


def read(source: Source) -> EdgeList:
    return read_table(Table(source))


def read_table(table: Table) -> EdgeList:
    source = table.source
    if not table.sample:
        raise source.error(source.last_line, "the file has no edges. Give one edge a line, as two nodes.")
    if source.text.startswith("% bip"):
        raise source.error(1, "the two sides of this bipartite graph share numbers. Give each node its own.")
    layout = find_layout(table)
    (start, end), width = layout.ends, _width(table, layout)
    index: dict[str, int] = {}
    names: list[str] = []
    sources, targets, weights = array("q"), array("q"), array("d")
    for row in table.after(layout.skipped):
        cells = row.cells
        if cells == layout.header and not cells[start].isdigit():
            continue  # Joined files repeat their header.
        if len(cells) != width or width <= max(start, end) or not (cells[start] and cells[end]):
            _check_odd_row(table, layout, row, width)
        for ends, name in ((sources, cells[start]), (targets, cells[end])):
            # One accented name can be spelt with two sequences of code points.
            key = name if name.isascii() else unicodedata.normalize("NFC", name)
            if key not in index:
                _check_new_name(source, name, row.line, len(index) + 1)
                index[key] = len(index)
                names.append(name)
            ends.append(index[key])
        weights.append(_weight(source, layout, row))
    _check_declared_count(source, len(weights))
    _note_unused_columns(table, layout, width)
    _note_lookalikes(source, index)
    _note_stray_word(source, names)
    _note_commented_edge(table, index)
    return EdgeList(tuple(names), sources, targets, weights, _DIRECTED.match(source.text) is not None)


def _width(table: Table, layout: EdgeLayout) -> int:
    if layout.header and not layout.header[0].isdigit():
        return len(layout.header)
    return len(table.sample[layout.skipped].cells) if layout.skipped < len(table.sample) else 0


def _check_odd_row(table: Table, layout: EdgeLayout, row: Row, width: int) -> None:
    """Let a row differ from the first only in ways that cannot have moved or cut its two ends."""
    source, cells = table.source, row.cells
    if len(cells) <= max(layout.ends) or not all(cells[column] for column in layout.ends):
        raise source.error(
            row.line,
            f"an edge needs two nodes, but the line has {shown(table.delimiter.join(cells))}. "
            "Complete it, or give --delimiter.",
        )
    if source.options.columns or (len(cells) > width and not any(cells[width:])):
        return
    unfinished = not source.text.endswith("\n") and row.line == source.last_line
    if len(cells) < width and table.delimiter != BLANKS and not unfinished:
        first = table.sample[layout.skipped].cells
        if layout.header or not any(first[len(cells) :]):
            return  # Some programs leave out the empty cells at the end of a row.
    raise source.error(
        row.line,
        f"{len(cells)} columns, where the lines above have {width}. Quote names that hold the delimiter, "
        f"complete the line, or pass --columns {layout.ends[0] + 1},{layout.ends[1] + 1} to read it anyway.",
    )


def _check_new_name(source: Source, name: str, line: int, count: int) -> None:
    limits.check_nodes(count, source.name)
    if "\n" in name:
        raise source.error(line, f"the name {shown(name)} runs over several lines. Close its quote.")
    if name[0] == "#" and SPREADSHEET_ERROR.fullmatch(name):
        raise source.error(line, f"{shown(name)} is a spreadsheet's error value. Put the node's name there.")
    if count == 1 and name[0] in "([{" and not set(name) & set(")]}"):
        raise source.error(line, f"{shown(name)} opens a bracket. Write each edge as two plain names.")


def _weight(source: Source, layout: EdgeLayout, row: Row) -> float:
    line, cells = row
    if layout.weight is not None:
        return source.weight(cells[layout.weight], line) if layout.weight < len(cells) else math.nan
    if len(cells) > 2 and cells[-1].startswith("{"):
        key = re.escape(source.options.weight or "weight")
        entry = re.search(rf"""["']{key}["']: *(?:np\.\w+\()?([^,)}}]*)""", cells[-1])
        return source.weight(entry[1], line) if entry else math.nan
    column = layout.doubtful
    if layout.header and column is not None and column < len(cells) and as_number(cells[column]) == 0:
        raise source.error(
            line,
            f"{shown(layout.header[column])} is 0, which is no edge if that column is the weight. "
            f"Pass --weight {column + 1} or --weight none.",
        )
    return math.nan


def _check_declared_count(source: Source, listed: int) -> None:
    comment = _DECLARED_EDGES.search(source.text, 0, _PREAMBLE_CHARACTERS)
    if comment and listed < (declared := int(comment[1] or comment[2])):
        raise source.error(
            source.last_line,
            f"the file ends after {listed:,} of the {declared:,} edges that its comment declares. "
            "Fetch it again, or delete that comment if a part is meant.",
        )


def _note_unused_columns(table: Table, layout: EdgeLayout, width: int) -> None:
    body = table.sample[layout.skipped :]
    used = (*layout.ends, layout.weight)
    unused = [
        shown(layout.header[column]) if layout.header and column < len(layout.header) else str(column + 1)
        for column in range(width)
        if column not in used and any(row.cells[column : column + 1] not in ([], [""]) for row in body)
    ]
    if unused and not body[0].cells[-1].startswith("{"):
        start, end = (column + 1 for column in layout.ends)
        table.source.notes.append(
            f"read the nodes from columns {start} and {end}, and ignored {', '.join(unused[:8])}"
            f"{' and more' if len(unused) > 8 else ''}"
        )


def _note_lookalikes(source: Source, names: dict[str, int]) -> None:
    """Names stay as written, but a spreadsheet's 7.0 beside 7, or ann beside Ann, is seldom meant."""
    for name in names:
        if name.isdigit() and name[0] != "0":
            continue
        number = as_number(name)
        plain = str(int(number)) if number is not None and number.is_integer() else name.lower()
        other = next((twin for twin in (plain, plain.title()) if twin != name and twin in names), None)
        if other is not None:
            source.notes.append(f"{shown(name)} and {shown(other)} are different nodes")
            return


def _note_stray_word(source: Source, names: list[str]) -> None:
    """One word among numbers is more often a missing value or a second header than a node."""
    words = list(islice((name for name in names if not (name.isdigit() or is_number(name))), 3))
    if 0 < len(words) < 3 and len(names) > 3 * len(words):
        source.notes.append(f"the nodes are numbers, but for {' and '.join(map(shown, words))}")


def _note_commented_edge(table: Table, names: dict[str, int]) -> None:
    """`#rust,ann` may be an edge that was commented out, or one from a node called #rust."""
    source, mark = table.source, re.escape(table.delimiter)
    if source.options.comments is not None or "#" not in source.text:
        return
    for match in re.finditer(rf"^(#\w[^\n{mark}]*){mark}+([^\n{mark}]+)", source.text, re.MULTILINE):
        other = match[2].strip(' "')
        if match[1] not in names and other in names and not other.isdigit():
            line = source.line_at(match.start())
            source.notes.append(f"skipped line {line} as a comment (--comments '' reads it as an edge)")
            return
