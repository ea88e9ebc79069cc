"""Tables for the terminal."""

import re
import shutil
import sys
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, TypeAlias

import click
from rich.cells import cell_len, set_cell_size

from sweep.models.reserved import RESERVED

if TYPE_CHECKING:
    import pyarrow as pa

Rows: TypeAlias = "pa.Table | Sequence[Mapping[str, Any]]"

_GAP = "  "
_NULL = "-"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")

# Text may be cut to this width before columns move to a further block. Ids and hashes stay whole.
_NARROWEST_TEXT = 32

# With the models' parameters, these columns tell one line of a summary from another.
_KEYS = (
    *("model", "n", "k", "min_size", "r_hat", "sizes", "noise_nodes"),
    *("relaxation", "solver", "along", "along_from", "along_to", "monotone"),
)
_HEADLINES = ("rate [95 %]", "p_median", "crossing_median")


def show(value: Any) -> str:
    """A value on one line, with nothing in it that a terminal would obey."""
    match value:
        case None:
            return _NULL
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.6g}"
        case [int(), *_]:
            runs = [(item, len(list(same))) for item, same in groupby(value)]
            return f"[{', '.join(f'{item} x{count}' if count > 1 else show(item) for item, count in runs)}]"
        case list():
            return f"[{', '.join(map(show, value))}]"
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(value))


def print_table(rows: Rows, title: str | None = None) -> None:
    """Print rows within the terminal's width. Into a pipe, unless COLUMNS is set, nothing is cut."""
    _print(_columns(rows), title)


def print_cells(cells: Rows, title: str | None = None) -> None:
    """Print a view of cells briefly: what all rows share goes on a line above."""
    columns = dict(_columns(cells))
    if not any(columns.values()):
        click.echo("No results yet.")
        return
    if title:
        click.echo(title)
    columns = {name: values for name, values in columns.items() if any(v is not None for v in values)}
    if set(columns.get("relaxation", ())) == {"cliques"}:
        del columns["relaxation"]
    for name in ("sizes", "min_size", "k"):
        if _follows_from_the_others(name, columns):
            del columns[name]
    shared = {
        name: columns.pop(name)[0]
        for name in list(columns)
        if _is_key(name) and name not in ("r_hat", "p") and len(set(map(repr, columns[name]))) == 1
    }
    if shared:
        click.echo(", ".join(f"{name} = {show(value)}" for name, value in shared.items()))
    keys = sum(map(_is_key, columns))
    brief = list(_abridge(columns).items())
    if _span([max(cell_len(show(each)) for each in [name, *values]) for name, values in brief]) > _width():
        # The table will be split, and the number that it is read for belongs in the first block.
        brief[keys:] = sorted(brief[keys:], key=lambda column: column[0] not in _HEADLINES)
    _print(brief, None, keys)


def _is_key(name: str) -> bool:
    return name in _KEYS or name not in RESERVED


def _follows_from_the_others(name: str, columns: dict[str, list[Any]]) -> bool:
    if name not in columns:
        return False
    others = [values for other, values in columns.items() if _is_key(other) and other != name]
    return len({show(list(map(show, row))) for row in zip(*others, strict=True)}) == len(columns[name])


def _abridge(columns: dict[str, list[Any]]) -> dict[str, list[Any]]:
    """Put each estimate and its interval in one column, and drop the count that the others imply."""
    brief = {name: values for name, values in columns.items() if name != "not_recovered"}
    for name in columns:
        if name in RESERVED and f"{name}_low" in columns and f"{name}_high" in columns:
            digits = 2 if name == "rate" else 3
            triples = zip(columns[name], brief.pop(f"{name}_low"), brief.pop(f"{name}_high"), strict=True)
            brief[name] = [
                None if value is None else f"{value:.{digits}f} [{low:.{digits}f}, {high:.{digits}f}]"
                for value, low, high in triples
            ]
    short = {"paper_certified": "paper", "solver_recovered": "solver_1e-4", "rate": "rate [95 %]"}
    short["solver_accuracy"] = "accuracy"
    if not set(columns.get("solver", ())) <= {"auto", "native", "scs", "none"}:
        del short["solver_recovered"]  # Clusters are judged exactly, and not by the paper's distance.
    short = {name: word for name, word in short.items() if word not in columns}
    return {short.get(name, name): values for name, values in brief.items()}


def _columns(rows: Rows) -> list[tuple[str, list[Any]]]:
    if isinstance(rows, Sequence):
        names = dict.fromkeys(name for row in rows for name in row)
        return [(name, [row.get(name) for row in rows]) for name in names]
    return [(name, column.to_pylist()) for name, column in zip(rows.column_names, rows.columns, strict=True)]


def _print(columns: list[tuple[str, list[Any]]], title: str | None, keys: int = 0) -> None:
    if title:
        click.echo(title)
    if not columns:
        return
    limit = _width()
    texts = [[show(name), *map(show, values)] for name, values in columns]
    numeric = [all(isinstance(v, int | float | None) for v in values) for _, values in columns]
    widths = _fit([max(map(cell_len, text)) for text in texts], limit)
    lines = [_pad(*column) for column in zip(texts, widths, numeric, strict=True)]
    if _span(widths) > limit and not keys:
        numbers = ["#", *map(str, range(1, len(texts[0])))]
        lines.insert(0, _pad(numbers, len(numbers[-1]), True))
        widths.insert(0, len(numbers[-1]))
        keys = 1
    for number, block in enumerate(_blocks(widths, limit, keys)):
        body = (_GAP.join(row).rstrip() for row in zip(*(lines[index] for index in block), strict=True))
        click.echo("\n" * (number > 0) + "\n".join(body))


def _width() -> int:
    # Asked for its size, a pipe has none, and then the fallback applies.
    return shutil.get_terminal_size((sys.maxsize, 0)).columns


def _span(widths: Sequence[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _fit(widths: list[int], limit: int) -> list[int]:
    """Cut the widest text if that makes the table fit. Otherwise cut only what no block could hold."""
    if _span(widths) <= limit:
        return widths
    for cap in range(limit, _NARROWEST_TEXT - 1, -1):
        if _span(capped := [min(width, cap) for width in widths]) <= limit:
            return capped
    return [min(width, max(limit - 10, 8)) for width in widths]


def _blocks(widths: list[int], limit: int, keys: int) -> list[list[int]]:
    """Split the columns into blocks that fit. Each repeats the first `keys` columns, if there is room."""
    if _span(widths) <= limit:
        return [list(range(len(widths)))]
    repeated = list(range(keys)) if _span([*widths[:keys], max(widths[keys:], default=0)]) <= limit else []
    blocks = [list(repeated)]
    for index in range(len(repeated), len(widths)):
        if blocks[-1] != repeated and _span([widths[column] for column in [*blocks[-1], index]]) > limit:
            blocks.append(list(repeated))
        blocks[-1].append(index)
    return blocks


def _pad(texts: list[str], width: int, right: bool) -> list[str]:
    def pad(text: str) -> str:
        room = width - cell_len(text)
        if room < 0:
            return set_cell_size(text, width - 3) + "..."
        return " " * room + text if right else text + " " * room

    return [pad(texts[0]), "-" * width, *map(pad, texts[1:])]
