"""`sweep.write_report`: one HTML file that holds a store's figures, cells, failures and provenance."""

import base64
import hashlib
import json
import os
import shlex
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import pyarrow as pa

import sweep
from sweep.errors import InputError
from sweep.report.chart import Chart, make_chart
from sweep.report.drawing import Spot, render
from sweep.report.measures import settings_label, written
from sweep.report.plots import draw
from sweep.report.request import MAPS, Request
from sweep.report.source import Row, draws_as_trials, threshold_source, trial_source
from sweep.results.export import output_path, plain_rows, save_output
from sweep.results.lock import now
from sweep.results.reader import Results, open_results
from sweep.results.sql import run_sql
from sweep.results.status import distinct_specs, read_status, read_tables

_FAILURES_SHOWN = 500

# The columns that a reader looks for come first, since a narrow screen shows only those.
_CELL_TABLE = """
select n, r_hat, p, adversary, delta, rho, rate, rate_low, rate_high, trials, recovered, not_recovered,
    undecided, paper_certified, solver, solver_recovered, k, min_size, sizes, noise_nodes, model
from cells
"""
_THRESHOLD_TABLE = """
select n, r_hat, p_median, p_median_low, p_median_high, draws, p_q10, p_q25, p_q75, p_q90, paper_p_median,
    widest_bracket, k, min_size, sizes, noise_nodes
from threshold_cells
"""
_FAILURE_TABLE = """
select cause, message, resolved, n, k, r_hat, p, adversary, delta, rho, solver, trial_id, kind, attempts, host
from failures order by resolved, run_id desc, trial_id
"""

_HEADINGS = {
    "phase": (
        "Recovery",
        "The share of each cell's trials in which the planted cliques are the only optimum.",
    ),
    "certificate": (
        "The paper's certificate",
        "Where it proves recovery, and where recovery goes on without it.",
    ),
    "curves": ("Recovery curves", "The same rates, with their intervals."),
    "threshold": ("Thresholds", "The noise at which each draw stops being recovered."),
    "time": ("Cost", "The time that one trial takes on one core."),
}


@dataclass
class Section:
    heading: str
    text: str
    figures: list[dict[str, Any]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def write_report(
    results: Results | str | os.PathLike[str], out: str | os.PathLike[str] = "report.html"
) -> Path:
    """Write the report on a store, which may be empty, partial or live. The page needs no network."""
    path = output_path(out, (".html", ".htm"))
    if not isinstance(results, Results):
        results = open_results(results)
    # One reading serves the whole page, so that its parts agree while a run goes on.
    tables = read_tables(results)
    status = read_status(results, tables)
    failures = run_sql(tables, _FAILURE_TABLE)
    templates = resources.files("sweep.report") / "templates"
    script, style, page = (
        (templates / name).read_text(encoding="utf-8") for name in ("report.js", "report.css", "report.html")
    )
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    html = environment.from_string(page).render(
        uri=results.uri,
        version=sweep.__version__,
        written=now(),
        status=status,
        solver_tolerance=results.solver_tolerance,
        sections=list(_sections(tables, status.runs)),
        cells=_table(run_sql(tables, _CELL_TABLE), _cell_tip),
        thresholds=_table(run_sql(tables, _THRESHOLD_TABLE), None),
        failures=_table(failures.slice(0, _FAILURES_SHOWN), None),
        failure_count=len(failures),
        recipes=[_recipe(run) for run, _ in distinct_specs(status.runs)],
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=style,
    )
    save_output(path, html.encode(errors="backslashreplace"))
    return path


def _sections(tables: dict[str, pa.Table], runs: list[dict[str, Any]]) -> Iterator[Section]:
    trials = trial_source(tables["trials"], runs)
    models = sorted(tables["trials"]["model"].unique().to_pylist(), reverse=True)
    by_model = [trials.where(f"model = '{model}'") for model in models]
    thresholds = [threshold_source(tables["thresholds"], runs)] if len(tables["thresholds"]) else []
    rates = by_model or [draws_as_trials(source) for source in thresholds]
    sources = {
        "phase": rates,
        "certificate": rates,
        "curves": rates,
        "threshold": thresholds,
        "time": by_model,
    }
    for kind, (heading, text) in _HEADINGS.items():
        section = Section(heading, text)
        for source in sources[kind]:
            try:
                chart = make_chart(source, Request(kind))
            except InputError as error:
                section.problems.append(f"{error} These are flags of: sweep plot --kind {kind}")
                continue
            # A picture for each panel lets the page stack them on a narrow screen.
            section.figures += [_figure(replace(chart, panels=[panel]), heading) for panel in chart.panels]
        if sources[kind]:
            yield section


def _figure(chart: Chart, heading: str) -> dict[str, Any]:
    drawing = draw(chart)
    picture = base64.b64encode(render(drawing.figure, "svg")).decode()
    width, height = drawing.figure.get_size_inches() * 100

    def place(spot: Spot) -> list[float]:
        """Left, top, right and bottom, as shares of the picture."""
        to_figure = spot.axes.transData + drawing.figure.transFigure.inverted()
        (left, bottom), (right, top) = to_figure.transform(list(zip(spot.xs, spot.ys, strict=True)))
        return [round(float(share), 4) for share in (left, 1 - top, right, 1 - bottom)]

    return {
        "picture": picture,
        "width": round(width),
        "height": round(height),
        "description": ", ".join(
            filter(None, [heading, settings_label(chart.panels[0].settings, math=False)])
        ),
        "reach": 0 if chart.request.kind in MAPS else 20,
        "spots": json.dumps([[*place(spot), _point_tip(chart, spot.point)] for spot in drawing.spots]),
    }


def _point_tip(chart: Chart, point: Row) -> str:
    names = [*chart.panels[0].settings, *chart.series, *filter(None, [chart.y]), chart.x]
    lines = [settings_label({name: point[name] for name in names}, math=False)]
    if not point["trials"]:
        lines.append("no result yet")
    elif chart.request.kind == "threshold":
        lines.append(f"{point['draws']} draws")
        for label, name in (("critical p", "p_median"), ("the paper's certificate", "paper_p_median")):
            interval = f"{point[name + '_low']:.3f} to {point[name + '_high']:.3f}"
            lines.append(f"{label}: median {point[name]:.3f}, 95 % interval {interval}")
    elif chart.request.kind == "time":
        lines.append(f"{point['trials']} trials")
        for measure in chart.measures:
            if cost := measure.estimate(point):
                lines.append(
                    f"{measure.label}: median {cost.value:.3g}, middle 80 % {cost.low:.3g} to {cost.high:.3g}"
                )
    elif rate := chart.measures[0].estimate(point):
        lines.append(_counts(point, point["certified"], rate.low, rate.high))
    return "\n".join(lines)


def _cell_tip(cell: Row) -> str:
    return _counts(cell, cell["paper_certified"] or 0, cell["rate_low"], cell["rate_high"])


def _counts(row: Row, certified: int, low: float, high: float) -> str:
    return (
        f"{row['recovered']} of {row['trials']} recovered, {row['undecided']} undecided\n"
        f"95 % interval {low:.2f} to {high:.2f}\n"
        f"the paper's certificate holds in {certified}"
    )


def _table(table: pa.Table, tip: Callable[[Row], str] | None) -> dict[str, Any]:
    """The columns that hold anything, and each row's values as they are shown and as they sort."""
    columns = [
        {"name": each.name, "numeric": pa.types.is_integer(each.type) or pa.types.is_floating(each.type)}
        for each in table.schema
        if table[each.name].null_count < len(table)
    ]
    rows = [
        {"tip": tip and tip(row), "cells": [_entry(row[column["name"]]) for column in columns]}
        for row in plain_rows(table)
    ]
    return {"columns": columns, "rows": rows}


def _entry(value: Any) -> tuple[str, float | None]:
    if value is None:
        return "", None
    if isinstance(value, bool):
        return str(value).lower(), None
    return written(value), value if isinstance(value, float) else None


def _recipe(run: dict[str, Any]) -> str:
    """Shell commands that repeat a run from nothing."""
    name = shlex.quote(f"{run['run_id']}.toml")
    settings = [f"{key} = {_toml(value)}" for key, value in run["spec"].items() if key != "grid"]
    for grid in run["spec"]["grid"]:
        settings += ["", "[[grid]]", *(f"{key} = {_toml(value)}" for key, value in grid.items())]
    command = "threshold" if run["kind"] == "threshold" else "run"
    return "\n".join([f"cat > {name} <<'END'", *settings, "END", f"sweep {command} {name} --out reproduced"])


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value)
