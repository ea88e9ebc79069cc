"""Where an edge list's data starts, and which columns hold the two ends and the weight."""

import re
from collections import Counter
from dataclasses import dataclass

from sweep.errors import InputError
from sweep.files.formats.source import as_number, is_number, shown
from sweep.files.formats.table import MAX_TITLE_ROWS, Row, Table

_SUFFIX = r"(node|vertex)?(id|name|label)?"
_SOURCE = re.compile(rf"(node)?(source|src|from|start|origin|sender|tail|ego){_SUFFIX}")
_TARGET = re.compile(
    rf"(node)?(target|tgt|dst|dest|destination|to|end|receiver|recipient|head|alter){_SUFFIX}"
)
_WEIGHT = re.compile(r"(edge)?(weights?|w|wt|value|score|similarity|strength|correlation|count)")
_ROW_NUMBER = re.compile(r"|id|index|row|no|nr|edge|edgeid|unnamed0")
_NO_WEIGHT = re.compile(r".*(id|index|key|type|class|group|label|layer|time|timestamp|year|date)|")
_ARROWS = ("-", "--", "->", "<->")


@dataclass(frozen=True)
class EdgeLayout:
    skipped: int  # the rows of the title and the header
    header: list[str] | None
    ends: tuple[int, int]
    weight: int | None
    doubtful: int | None  # a numeric column that may be the weight, which matters once it holds a 0


def find_layout(table: Table) -> EdgeLayout:
    title = _title_rows(table)
    table.note_title(table.sample[:title])
    first = table.sample[title]
    has_header = table.source.options.header
    if has_header is None:
        has_header = _is_header(table, title)
        if has_header and not named_ends(first.cells) and not all(map(is_number, first.cells)):
            table.source.notes.append(f"took line {first.line} as a header (--no-header overrides that)")
    header = first.cells if has_header else None
    body = table.sample[title + has_header :]
    ends = _end_columns(table, header, first)
    return EdgeLayout(title + has_header, header, ends, *_weight_column(table, header, first, body, ends))


def named_ends(cells: list[str]) -> tuple[int, int] | None:
    """The columns that a header calls source and target, in any of the usual words."""
    words = [plain_word(cell) for cell in cells]
    source = next((at for at, word in enumerate(words) if _SOURCE.fullmatch(word)), None)
    target = next((at for at, word in enumerate(words) if _TARGET.fullmatch(word)), None)
    return None if source is None or target is None else (source, target)


def plain_word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def column_index(table: Table, flag: str, wanted: str, header: list[str] | None, first: Row) -> int:
    """The column that a flag gives by its name in the header, or by its position from 1."""
    names = [cell.lower() for cell in header or []]
    if wanted.strip().lower() in names:
        return names.index(wanted.strip().lower())
    if wanted.strip() in [str(position + 1) for position in range(len(first.cells))]:
        return int(wanted) - 1
    choices = f"one of {', '.join(map(shown, header))}, or " if header else ""
    raise table.source.error(
        first.line, f"no column {wanted!r} for {flag}. Give {choices}a position from 1 to {len(first.cells)}."
    )


def _recurs(table: Table, at: int) -> bool:
    """Whether a row's first two cells name a node of a later row, which a title's or header's do not."""
    row = table.sample[at]
    names = set(row.cells[:2]) - {""}
    later = (other.cells for other in table.after(at + 1) if other.cells != row.cells)
    return any(not names.isdisjoint(cells[:2]) for cells in later)


def _title_rows(table: Table) -> int:
    rows = table.sample
    for at, row in enumerate(rows[: MAX_TITLE_ROWS + 1]):
        if named_ends(row.cells) and not any(_recurs(table, above) for above in range(at)):
            return at
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    for at, row in enumerate(rows[: min(MAX_TITLE_ROWS, len(rows) - 1)]):
        if len(row.cells) == 1 and is_number(row.cells[0]) and at == 0:
            continue  # a count of nodes
        misfit = row.filled < 2 or len(row.cells) != width or _heads_numbers(rows[at + 1], rows[at + 2 :])
        if not misfit or all(map(is_number, row.cells)) or _recurs(table, at):
            return at
    return min(MAX_TITLE_ROWS, len(rows) - 1)


def _heads_numbers(row: Row, below: list[Row]) -> bool:
    """Whether `row` has words where the rows below have only numbers: over both ends, or a later column."""
    if not below or any(map(is_number, row.cells[:2])):
        return False
    return any(
        as_number(cell) is None and _is_numeric(column, below, share=1.0) and (column > 1 or row.filled > 1)
        for column, cell in enumerate(row.cells)
        if column > 1 or all(_is_numeric(end, below, share=1.0) for end in (0, 1))
    )


def _is_numeric(column: int, rows: list[Row], share: float = 0.5) -> bool:
    cells = [row.cells[column] for row in rows if column < len(row.cells)]
    numbers = sum(map(is_number, cells))
    words = sum(as_number(cell) is None for cell in cells)
    return numbers > 0 and numbers >= share * (numbers + words)


def _is_header(table: Table, at: int) -> bool:
    first, below = table.sample[at], table.sample[at + 1 :]
    cells, options = first.cells, table.source.options
    asked = {name.strip().lower() for name in f"{options.columns or ''},{options.weight or ''}".split(",")}
    if any(cell.lower() in asked - {"", "none"} and not is_number(cell) for cell in cells):
        return True
    if len(cells) < 2 or not below:
        return named_ends(cells) is not None
    if all(map(is_number, cells)):
        return _is_numeric_header(table, at)
    named = bool(named_ends(cells)) or any(_WEIGHT.fullmatch(plain_word(cell)) for cell in cells[2:])
    heads_numbers = _heads_numbers(first, below)
    if (named and heads_numbers) or (cells[0] == "" and first.filled > 1):
        return True
    if _recurs(table, at):
        if heads_numbers:
            raise _header_or_edge(table, first, "this line names a node, but has a word above numbers")
        return False
    if named or heads_numbers:
        return True
    if any(map(is_number, cells)) or cells[-1].startswith("{"):
        return False
    shapes = Counter(_shape(cell) for row in below for cell in row.cells[:2])
    like_the_rest = all(4 * shapes[_shape(cell)] >= shapes.total() for cell in cells[:2])
    left, right = plain_word(cells[0]), plain_word(cells[1])
    paired = left[:-1] == right[:-1] and left[-1:] + right[-1:] in ("12", "ab", "xy", "ij", "uv")
    if paired and not like_the_rest:
        return True
    if like_the_rest and (left, right) not in (("u", "v"), ("i", "j")):
        return False
    raise _header_or_edge(table, first, f"{shown(cells[0])} and {shown(cells[1])} appear nowhere else")


def _header_or_edge(table: Table, row: Row, cause: str) -> InputError:
    return table.source.error(
        row.line, f"{cause}, so the line may be a header or an edge. Say which with --header or --no-header."
    )


def _shape(name: str) -> str:
    """What generated names share: n7 and n12 have one shape, and so have all single letters."""
    return "letter" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _is_numeric_header(table: Table, at: int) -> bool:
    """Numbers head a file as pandas's default column names, or as the counts of nodes and edges."""
    first, below = table.sample[at], table.sample[at + 1 :]
    if first.cells == [str(column) for column in range(len(first.cells))]:
        return not any(is_number(cell) for row in below for cell in row.cells[:2])
    if len(first.cells) > 3 or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in first.cells):
        return False
    *sizes, edges = map(int, first.cells)
    nodes = sizes[0]
    if nodes != sizes[-1] or edges < len(below):
        return False
    rows = 0
    for row in table.after(at + 1):
        rows += 1
        if not all(re.fullmatch(r"[0-9]{1,18}", cell) and int(cell) <= nodes for cell in row.cells[:2]):
            return False
    if rows != edges:
        return False
    if edges > nodes or len(first.cells) != len(below[0].cells):
        table.source.notes.append(f"took line {first.line} as the counts of nodes and edges")
        return True
    raise table.source.error(
        first.line, "this line may be an edge, or count the nodes and edges. Pass --no-header or --header."
    )


def _end_columns(table: Table, header: list[str] | None, first: Row) -> tuple[int, int]:
    if table.source.options.columns:
        start, end = (
            column_index(table, "--columns", wanted, header, first)
            for wanted in table.source.options.columns.split(",")
        )
        if start == end:
            raise table.source.error(first.line, "--columns gives one column twice. Give the two ends.")
        return start, end
    if header and (named := named_ends(header)):
        return named
    if len(first.cells) > 2 and first.cells[1] in _ARROWS:
        return 0, 2
    if header and len(header) > 2 and _ROW_NUMBER.fullmatch(plain_word(header[0])):
        numbers = [row.cells[0] for row in table.sample if row.line > first.line]
        if header[0] == "" or numbers in ([str(at + base) for at in range(len(numbers))] for base in (0, 1)):
            return 1, 2
    return 0, 1


def _weight_column(
    table: Table, header: list[str] | None, first: Row, body: list[Row], ends: tuple[int, int]
) -> tuple[int | None, int | None]:
    """The column of weights, and else a column that might be it."""
    options = table.source.options
    if options.weight == "none" or (body and body[0].cells[-1].startswith("{")):
        return None, None
    if options.weight is not None:
        return column_index(table, "--weight", options.weight, header, first), None
    if header is None or all(map(is_number, header)):
        following = max(ends) + 1
        return (following if _is_numeric(following, body) else None), None
    words = {column: plain_word(cell) for column, cell in enumerate(header) if column not in ends}
    named = [column for column, word in words.items() if _WEIGHT.fullmatch(word)]
    if named:
        return min(named, key=lambda column: "weight" not in words[column]), None
    others = [at for at, word in words.items() if not _NO_WEIGHT.fullmatch(word) and _is_numeric(at, body)]
    if len(others) != 1 or others[0] != max(ends) + 1:
        return None, None
    return (others[0], None) if table.source.weights_matter else (None, others[0])
