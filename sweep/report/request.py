"""What the user asks of a figure, and the defaults that suit the cells at hand."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sweep.errors import InputError
from sweep.report.families import FAMILY_COLUMNS
from sweep.report.measures import MEASURES
from sweep.report.source import Row, Source, varies

KINDS = ("phase", "curves", "threshold", "certificate", "time")
MAPS = ("phase", "certificate")

# The sizes of cliques follow from one another and from n, so they split a figure only where they must.
SHAPE = ("noise_nodes", "k", "r_hat", "sizes")


@dataclass(frozen=True)
class Request:
    """The user's choices. x, y, series and panel are columns, or SQL such as `r_hat / sqrt(n) as c`."""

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


def _check_choices(source: Source, request: Request) -> None:
    values = ("critical_p", "paper_p") if request.kind == "threshold" else tuple(MEASURES)
    for flag, given, known in (
        ("--value", request.value, values),
        # A cell can be in two families, and would count twice if they were pooled.
        ("--pool", request.pool, [name for name in source.parameters if name not in FAMILY_COLUMNS]),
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


def named(choice: str) -> tuple[str, str]:
    """The name and the SQL of `expression as name`, or of a bare expression."""
    found = re.fullmatch(r'(.+)\s+as\s+(?:(\w+)|"([^"]+)")', choice.strip(), re.IGNORECASE | re.DOTALL)
    return (found[2] or found[3], found[1]) if found else (choice.strip(), choice.strip())


def complete(source: Source, request: Request) -> tuple[Source, Request]:
    """Check the user's choices, and make those that the user left open."""
    chosen = (request.y, *request.series, *request.panel, *request.pool)
    source = source.with_families_for(request.x, *chosen)
    _check_choices(source, request)
    cells = source.select(f"distinct {', '.join(source.parameters)}")
    if source.families is not None and request.kind != "time" and varies(cells, "n"):
        if request.kind == "threshold" and request.x is None and "n" not in chosen:
            request = replace(request, x="n")
        if not any(chosen) and _with_defaults(request, cells).x == "n":
            source = replace(source, by_family=True)
            request = replace(request, x="n", y="factor" if request.kind in MAPS else None)
    return source, _with_defaults(request, cells)


def _with_defaults(request: Request, cells: list[Row]) -> Request:
    taken = {request.x, request.y, *request.series, *request.panel}
    random = [cell for cell in cells if cell["model"] == "random"]
    adversarial = not random or bool(taken & {"rho", "delta", "adversary"})
    cells = [cell for cell in cells if cell["model"] != "random"] if adversarial else random
    taken.update(request.pool)

    def pick(*names: str) -> str:
        free = [name for name in names if name not in taken] or list(names)
        taken.add(choice := next((name for name in free if varies(cells, name)), free[0]))
        return choice

    second: tuple[str, ...]
    noise, second = (("rho", "delta"), ("delta", "r_hat")) if adversarial else (("p",), ("r_hat",))
    if request.kind == "time":
        values = ("seconds",) if not any(cell["solver"] != "none" for cell in cells) else ()
        pool = ("p", "adversary", "delta", "rho", "min_size", *SHAPE)
        return replace(
            request,
            x=request.x or "n",
            value=request.value or values or ("solve_seconds", "proof_seconds"),
            pool=(*request.pool, *pool),
        )
    if request.kind == "threshold":
        if varies(cells, "r_hat", within=["n"]) or not varies(cells, "n"):
            x = request.x or pick("r_hat", "k", "noise_nodes", "n")
        else:
            x = request.x or pick("n", "r_hat", "k", "noise_nodes")
        return replace(request, x=x, value=request.value or ("critical_p", "paper_p"))
    request = replace(request, x=request.x or pick(*noise, "n", "r_hat"), value=request.value or ("rate",))
    if request.kind in MAPS:
        if not adversarial and varies(cells, "n") and not varies(cells, "r_hat", within=["n"]):
            second = ("n", "r_hat")  # A panel for each N would hold one row of cells.
        return replace(request, y=request.y or pick(*second, "n", "k", "noise_nodes", *noise))
    if not request.series and request.x in noise:
        lines = [name for name in second if name not in taken]
        return replace(request, series=[name for name in lines if varies(cells, name, ["n"])][:1])
    return request
