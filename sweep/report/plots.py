"""`sweep.plot`: one figure from a store."""

import os
from collections.abc import Callable, Sequence

import matplotlib
from matplotlib.figure import Figure

from sweep.errors import InputError
from sweep.report.chart import Chart, make_chart
from sweep.report.drawing import STYLE, Drawing, render
from sweep.report.lines import draw_curves, draw_threshold
from sweep.report.maps import draw_certificate, draw_phase
from sweep.report.request import KINDS, Request, require_choice
from sweep.report.source import Source, draws_as_trials, threshold_source, trial_source
from sweep.results.export import output_path, save_output
from sweep.results.reader import Results, open_results

_DRAWERS: dict[str, Callable[[Chart], Drawing]] = {
    "phase": draw_phase,
    "curves": draw_curves,
    "threshold": draw_threshold,
    "certificate": draw_certificate,
    "time": draw_curves,
}


def plot(
    results: Results | str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    kind: str = "phase",
    x: str | None = None,
    y: str | None = None,
    value: str | Sequence[str] = (),
    series: str | Sequence[str] = (),
    panel: str | Sequence[str] = (),
    pool: str | Sequence[str] = (),
    where: str | None = None,
    draws: bool = False,
    xscale: str | None = None,
    yscale: str | None = None,
    title: str | None = None,
) -> Figure:
    """Draw a figure of a store and return it. With `out`, also save it as PNG, SVG or PDF.

    `kind` is phase, curves, threshold, certificate or time. `x`, `y`, `series` and `panel` take a parameter,
    or SQL such as `r_hat / sqrt(n) as c`. `value` is what to show, and `where` a condition on the rows.
    Cells that differ get their own lines or panels, except in the parameters that `pool` names.
    `draws` takes the rates from a threshold study's draws, as a store with no trials does by itself.
    """
    require_choice("--kind", kind, KINDS)
    path = None if out is None else output_path(out, (".png", ".svg", ".pdf"))
    if not isinstance(results, Results):
        results = open_results(results)
    source = _source(results, kind, draws).where(where)
    if not source.has_results:
        raise InputError(
            f"No result in {results.uri} meets --where {where!r}. See: sweep query {results.uri}"
        )
    request = Request(
        kind, x, y, _names(value), _several(series), _several(panel), _names(pool), xscale, yscale, title
    )
    chart = make_chart(source, request)
    for measure in chart.measures:
        if not any(measure.estimate(point) for point in chart.points) and value:
            raise InputError(f"No trial drawn here has a value for {measure.name}. Choose another --value.")
    figure = draw(chart).figure
    if path is not None:
        save_output(path, render(figure, path.suffix.lower()[1:]))
    return figure


def draw(chart: Chart) -> Drawing:
    with matplotlib.rc_context(STYLE):
        return _DRAWERS[chart.request.kind](chart)


def _source(results: Results, kind: str, draws: bool) -> Source:
    if kind != "threshold" and not draws:
        if len(trials := results.read("trials")):
            return trial_source(trials, results.runs())
        missing = f"{results.uri} has no trials to draw yet. Add some with: sweep run --out {results.uri}"
    else:
        missing = f"{results.uri} has no thresholds. Find some with: sweep threshold --out {results.uri}"
    if kind == "time" and draws:
        raise InputError("--kind time shows the cost of trials, and takes no --draws.")
    thresholds = results.read("thresholds")
    if kind == "time" or not len(thresholds):
        raise InputError(missing)
    source = threshold_source(thresholds, results.runs())
    return source if kind == "threshold" else draws_as_trials(source)


def _several(choices: str | Sequence[str]) -> tuple[str, ...]:
    """Split lists of plain names at their commas. In SQL a comma means something else."""
    choices = [choices] if isinstance(choices, str) else choices
    return tuple(part for each in choices for part in ([each] if set(each) & set("('\"[") else _names(each)))


def _names(choices: str | Sequence[str]) -> tuple[str, ...]:
    text = choices if isinstance(choices, str) else ",".join(choices)
    return tuple(dict.fromkeys(name.strip() for name in text.split(",") if name.strip()))
