"""From rows to a chart: which parameter goes on which axis, line and panel, and the numbers to draw.

Every parameter in which two cells differ must tell them apart somewhere in the figure, unless the user
asked to pool it. What is pooled or left out is said in the chart's notes.
"""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sweep.errors import InputError
from sweep.report.measures import MEASURES, Measure
from sweep.report.source import Source
from sweep.results import views

KINDS = ("phase", "curves", "threshold", "certificate", "time")
MAPS = ("phase", "certificate")
MAX_PANELS = 36
MAX_SERIES = 24

# The sizes of cliques follow from one another and from n, so they split a figure only where they must.
_SHAPE = ("noise_nodes", "k", "r_hat", "sizes")

Row = dict[str, Any]


@dataclass(frozen=True)
class Request:
    """The user's choices. Each of x, y, series and panel is a column, or SQL such as `r_hat / sqrt(n) as c`."""

    kind: str = "phase"
    x: str | None = None
    y: str | None = None
    value: Sequence[str] = ()
    series: Sequence[str] = ()
    panel: Sequence[str] = ()
    pool: Sequence[str] = ()
    xscale: str | None = None
    yscale: str | None = None
    title: str | None = None


@dataclass(frozen=True)
class Panel:
    """`settings` is what sets the panel apart, and `constants` all that its cells share."""

    settings: Row
    constants: Row
    points: list[Row]


@dataclass(frozen=True)
class Chart:
    """A point holds the values of x, y, the series and the panel by their names, and the aggregates."""

    request: Request
    x: str
    y: str | None
    series: list[str]
    measures: list[Measure]
    panels: list[Panel]
    notes: list[str] = field(default_factory=list)

    @property
    def points(self) -> list[Row]:
        return [point for panel in self.panels for point in panel.points]


def make_chart(source: Source, request: Request) -> Chart:
    _check(source, request)
    request = _with_defaults(request, source.select(f"distinct {', '.join(source.parameters)}"))
    assert request.x is not None
    chosen = [request.x, *filter(None, [request.y]), *request.series, *request.panel]
    sql = {name: name for name in source.parameters} | dict(map(_named, chosen))
    x, y = _named(request.x)[0], request.y and _named(request.y)[0]
    axes = [x, y] if y else [x]
    series, panel = ([_named(each)[0] for each in group] for group in (request.series, request.panel))

    cells, notes = _placed(source, sql, axes)
    shown = axes + series + panel
    for name in _splits(cells, [name for name in source.parameters if name not in request.pool], shown, sql):
        takes_line = not y and not series and name not in ("model", "adversary")
        (series if takes_line else panel).append(name)
        shown.append(name)
    notes += _hidden_notes(cells, source.parameters, shown, panel, sql)

    measures = [MEASURES[name] for name in request.value] if source.table == "trials" else []
    points = _aggregate(source, {name: sql[name] for name in shown}, axes, measures)
    panels = _panels(points, cells, panel)
    _check_size(panels, panel, series, len(measures) if y else 1)
    return Chart(request, x, y, series, measures, panels, notes)


def group_by(rows: Iterable[Row], names: Sequence[str]) -> dict[tuple, list[Row]]:
    """Rows by their values of `names`, in ascending order with nulls first."""
    groups: dict[tuple, list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[name] for name in names), []).append(row)
    return dict(sorted(groups.items(), key=lambda group: [(value is not None, value) for value in group[0]]))


def _check(source: Source, request: Request) -> None:
    values = ("critical_p", "paper_p") if request.kind == "threshold" else tuple(MEASURES)
    for flag, given, known in (
        ("--value", request.value, values),
        ("--pool", request.pool, source.parameters),
        ("--xscale", filter(None, [request.xscale]), ("linear", "log")),
        ("--yscale", filter(None, [request.yscale]), ("linear", "log")),
    ):
        for name in given:
            require_choice(flag, name, known)
    if request.kind in MAPS and request.series:
        raise InputError(f"--kind {request.kind} draws no lines, so it takes no --series. Use --panel.")
    if request.kind not in MAPS and request.y:
        raise InputError(
            f"--kind {request.kind} shows a value on its y axis. Use --value {request.y}, not --y."
        )
    if request.kind == "certificate" and request.value:
        raise InputError("--kind certificate shows the verdicts and takes no --value. Use --kind phase.")
    if len({MEASURES[name].is_rate for name in request.value if name in MEASURES}) > 1:
        raise InputError(
            f"--value {','.join(request.value)} mixes rates with other numbers. Draw two figures."
        )


def require_choice(flag: str, name: str, known: Sequence[str]) -> None:
    if name not in known:
        hint = "".join(f" Did you mean {close}?" for close in difflib.get_close_matches(name, known, 1))
        raise InputError(f"{flag} {name!r} is unknown.{hint} Choose from {', '.join(known)}.")


def _named(choice: str) -> tuple[str, str]:
    """The name and the SQL of `expression as name`, or of a bare expression."""
    found = re.fullmatch(r'(.+)\s+as\s+(?:(\w+)|"([^"]+)")', choice.strip(), re.IGNORECASE | re.DOTALL)
    return (found[2] or found[3], found[1]) if found else (choice.strip(), choice.strip())


def _with_defaults(request: Request, cells: list[Row]) -> Request:
    taken = {request.x, request.y, *request.series, *request.panel}
    random = [cell for cell in cells if cell["model"] == "random"]
    adversarial = not random or bool(taken & {"rho", "delta", "adversary"})
    cells = [cell for cell in cells if cell["model"] != "random"] if adversarial else random

    def pick(*names: str) -> str:
        free = [name for name in names if name not in taken] or list(names)
        taken.add(choice := next((name for name in free if _varies(cells, name)), free[0]))
        return choice

    noise, second = (("rho", "delta"), ("delta", "r_hat")) if adversarial else (("p",), ("r_hat",))
    if request.kind == "time":
        values = ("seconds",) if not any(cell["solver"] != "none" for cell in cells) else ()
        pool = ("p", "adversary", "delta", "rho", "min_size", *_SHAPE)
        return replace(
            request,
            x=request.x or "n",
            value=request.value or values or ("solve_seconds", "proof_seconds"),
            pool=(*request.pool, *pool),
        )
    if request.kind == "threshold":
        sizes_at_one_n = _varies(cells, "r_hat", within=["n"])
        x = request.x or (pick("r_hat", "n") if sizes_at_one_n else pick("n", "r_hat", "k", "noise_nodes"))
        return replace(request, x=x, value=request.value or ("critical_p", "paper_p"))
    request = replace(request, x=request.x or pick(*noise, "n", "r_hat"), value=request.value or ("rate",))
    if request.kind in MAPS:
        return replace(request, y=request.y or pick(*second, "n", "k", "noise_nodes", *noise))
    if not request.series and request.x in noise and _varies(cells, line := pick(*second)):
        return replace(request, series=(line,))
    return request


def _columns(sql: dict[str, str]) -> str:
    quoted = {name: name.replace('"', '""') for name in sql}
    return ", ".join(f'({expression}) as "{quoted[name]}"' for name, expression in sql.items())


def _placed(source: Source, sql: dict[str, str], axes: list[str]) -> tuple[list[Row], list[str]]:
    """The cells that have a place on the axes, and a note if some have none."""
    try:
        cells = source.select(f"distinct {_columns(sql)}")
    except InputError as error:
        own = [expression for name, expression in sql.items() if name not in source.parameters]
        raise InputError(
            f"Cannot draw by {', '.join(map(repr, own))}. Axes, series and panels take a parameter "
            f"({', '.join(source.parameters)}) or SQL over them. {str(error).splitlines()[0]}"
        ) from None
    for name in sql.keys() - source.parameters:
        if any(isinstance(cell[name], list | dict) for cell in cells):
            raise InputError(f"{name!r} gives a list. Draw by a number or a text.")
    if len(set(axes)) < len(axes):
        raise InputError(f"--x and --y are both {axes[0]}. Choose two different parameters.")
    placed = [cell for cell in cells if all(cell[name] is not None for name in axes)]
    if not placed:
        raise InputError(f"No cell has a value for {' and '.join(axes)}. Choose other axes with --x and --y.")
    for name in axes:
        if not isinstance(placed[0][name], int | float):
            raise InputError(f"{name} is no number, so it cannot be an axis. Use --panel {name}.")
    if len(placed) == len(cells):
        return placed, []
    lacking = " or ".join(name for name in axes if any(cell[name] is None for cell in cells))
    return placed, [f"Cells left out for having no {lacking}: {len(cells) - len(placed)}."]


def _varies(cells: list[Row], name: str, within: Sequence[str] = ()) -> bool:
    return any(len({cell[name] for cell in group}) > 1 for group in group_by(cells, within).values())


def _mentioned(name: str, shown: Sequence[str], sql: dict[str, str]) -> bool:
    return any(re.search(rf"\b{name}\b", sql[each]) for each in shown)


def _splits(cells: list[Row], free: list[str], shown: list[str], sql: dict[str, str]) -> list[str]:
    """The parameters, besides those shown, that must get lines or panels of their own."""
    added: list[str] = []
    for name in ("model", "adversary", "n", "solver", "delta", "rho", "p"):
        if name in free and name not in shown:
            # A parameter inside an axis's formula is shown well enough, unless two cells then coincide.
            within = shown + added if _mentioned(name, shown, sql) else added
            if _varies(cells, name, within):
                added.append(name)
    while needed := [name for name in _SHAPE if name in free and _varies(cells, name, shown + added)]:
        added.append(min(needed, key=lambda name: len(group_by(cells, [*added, name]))))
    return added


def _hidden_notes(
    cells: list[Row], parameters: Sequence[str], shown: list[str], panel: list[str], sql: dict[str, str]
) -> list[str]:
    pooled = [name for name in parameters if _varies(cells, name, shown)]
    if "r_hat" in pooled:
        pooled = [name for name in pooled if name not in ("min_size", "sizes")]
    notes = [f"Pooled over cells that differ in {', '.join(pooled)}."] if pooled else []
    drifting = [name for name in ("r_hat", "k", "noise_nodes") if _varies(cells, name, panel)]
    if not {"k", "noise_nodes"} <= set(
        drifting
    ):  # With one of them fixed, the other follows from n and r_hat.
        drifting = [name for name in drifting if name == "r_hat"]
    drifting = [name for name in drifting if name not in pooled and not _mentioned(name, shown, sql)]
    if drifting:
        notes.append(f"Cells also differ in {', '.join(drifting)}.")
    return notes


def _aggregate(source: Source, keys: dict[str, str], axes: list[str], measures: list[Measure]) -> list[Row]:
    if source.table == "thresholds":
        # r̂ = √(N p / (1 − p)), solved for p.
        aggregates = [
            views.BRACKET_SUMMARY,
            "count(*) as trials",
            "avg(r_hat ^ 2 / (n + r_hat ^ 2)) as rule_p",
        ]
    else:
        aggregates = [
            "count(verdict) as trials",
            "count(*) filter (verdict = 'recovered') as recovered",
            "count(*) filter (verdict = 'undecided') as undecided",
            "count(*) filter (verdict = 'recovered' and paper_certified) as certified",
            *(f"{measure.aggregate} as {measure.name}" for measure in measures),
        ]
    positions = ", ".join(str(number) for number in range(1, len(keys) + 1))
    points = source.select(f"{_columns(keys)}, {', '.join(aggregates)}", f"group by {positions}")
    return [point for point in points if all(point[name] is not None for name in axes)]


def _panels(points: list[Row], cells: list[Row], names: list[str]) -> list[Panel]:
    cells_of = group_by(cells, names)
    return [
        Panel(
            dict(zip(names, key, strict=True)),
            {name: value for name, value in cells_of[key][0].items() if not _varies(cells_of[key], name)},
            group,
        )
        for key, group in group_by(points, names).items()
        if any(point["trials"] for point in group)
    ]


def _check_size(panels: list[Panel], panel: list[str], series: list[str], copies: int) -> None:
    if not panels:
        raise InputError("No cell on these axes has a result yet. Choose others with --x and --y.")
    lines = len(group_by((point for each in panels for point in each.points), series))
    for count, limit, what, names in (
        (len(panels) * copies, MAX_PANELS, "panels", panel),
        (lines, MAX_SERIES, "lines", series),
    ):
        if count > limit:
            raise InputError(
                f"The cells differ in {', '.join(names)}, which takes {count} {what}, and a figure holds "
                f"{limit}. Choose some with --where, group them with --panel or --series, or merge them "
                "with --pool."
            )
