"""Figures with a line for each series: recovery curves, costs, and the critical p."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow.compute as pc
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, NullFormatter

from sweep.report.chart import Chart, Panel
from sweep.report.drawing import (
    BLUE,
    COLOURS,
    GREY,
    MARKERS,
    Drawing,
    Spot,
    new_drawing,
    panel_title,
)
from sweep.report.limits import find_limits
from sweep.report.measures import axis_label, settings_label, value_label
from sweep.report.scales import Grid, choose_scale, round_log_ticks
from sweep.report.source import PROVED, Row, group_by

_LEVEL = "#F0F0F0"
_DASHES: tuple[Any, ...] = ("-", (0, (4, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)))

# More markers than this would hide their line.
_MOST_MARKERS = 40


@dataclass(frozen=True)
class _Line:
    axes: Axes
    panel: Panel
    points: list[Row]
    xs: list[float]
    style: dict[str, Any]

    def column(self, name: str) -> np.ndarray:
        return np.array([point[name] for point in self.points], dtype=float)

    def for_measure(self, chart: Chart, index: int) -> "_Line":
        return replace(self, style=self.style | _measure_style(chart, index))

    def rate_band(self, rates: np.ndarray, low: np.ndarray, high: np.ndarray, alpha: float) -> None:
        """Where rates stay at 0 or 1, all lines share one band. Tinted, it would add up to mud."""
        level = (rates[1:] == rates[:-1]) & np.isin(rates[1:], (0, 1))
        for rate in (0, 1):
            self.axes.fill_between(self.xs, low, high, where=rates == rate, color=_LEVEL, lw=0, zorder=0)
        for start, stop in pairwise([0, *np.flatnonzero(level) + 1, len(rates)]):
            self._tint(slice(start, stop), low, high, alpha)
        self._bars(low, high, alpha)

    def band(self, low: np.ndarray, high: np.ndarray, alpha: float) -> None:
        self._tint(slice(None), low, high, alpha)
        self._bars(low, high, alpha)

    def _tint(self, part: slice, low: np.ndarray, high: np.ndarray, alpha: float) -> None:
        if len(xs := self.xs[part]) > 1:
            self.axes.fill_between(xs, low[part], high[part], color=self.style["color"], alpha=alpha, lw=0)

    def _bars(self, low: np.ndarray, high: np.ndarray, alpha: float) -> None:
        """A point with no neighbour has no band, and gets a bar."""
        present = np.r_[False, np.isfinite(low), False]
        alone = present[1:-1] & ~present[:-2] & ~present[2:]
        if alone.any():
            xs = np.array(self.xs)[alone]
            self.axes.vlines(xs, low[alone], high[alone], [self.style["color"]], alpha=2 * alpha, lw=7)

    def spots(self, ys: np.ndarray) -> list[Spot]:
        places = zip(self.xs, ys, self.points, strict=True)
        return [Spot(self.axes, (x, x), (y, y), point) for x, y, point in places if np.isfinite(y)]


def draw_curves(chart: Chart) -> Drawing:
    drawing = new_drawing(len(chart.panels))
    measures, rates = chart.measures, chart.measures[0].is_rate
    handles = _series_handles(chart)
    values: list[float] = []
    any_undecided = False
    crowd = len(measures) * max(len(handles), 1)
    for series in _lines(drawing, chart):
        for index, measure in enumerate(measures):
            line = series.for_measure(chart, index)
            estimates = [measure.estimate(point) for point in line.points]
            ys, low, high = np.array([(e.value, e.low, e.high) if e else (np.nan,) * 3 for e in estimates]).T
            if rates and crowd > 1:
                line.rate_band(ys, low, high, 0.16 if crowd <= len(COLOURS) else 0.1)
            else:
                line.band(low, high, 0.16)
            line.axes.plot(line.xs, ys, **line.style)
            drawing.spots += line.spots(ys)
            values += list(ys[np.isfinite(ys)])
            undecided = line.column("undecided") > 0
            if measure.name == "rate" and not chart.source.from_draws and undecided.any():
                any_undecided = True
                line.axes.plot(np.array(line.xs)[undecided], ys[undecided], "kx", markersize=7, mew=0.9)
    if len(measures) > 1:
        handles += [_key(chart, index, measure.label) for index, measure in enumerate(measures)]
    if any_undecided:
        handles.append(Line2D([], [], color="black", marker="x", linestyle="", label="has undecided trials"))
    if any(measure.name == "paper_ratio" for measure in measures):
        label = "the certificate holds below 1"
        ones = [axes.axhline(1, color="black", lw=0.8, ls=":", label=label) for axes in drawing.axes]
        handles.append(ones[0])
    wide = not rates and values and min(values) > 0 and max(values) >= 4 * min(values)
    _scale_y(drawing, chart.request.yscale or ("log" if wide else "linear"), (-0.03, 1.03) if rates else None)
    if len(measures) == 1:
        label = value_label(measures[0], "share of trials") if rates else measures[0].label
    elif all("seconds" in measure.name for measure in measures):
        label = "seconds a trial"
    else:
        label = "share of trials" if rates else "median"
    drawing.label(axis_label(chart.x), label)
    if rates:
        note = "Bands are 95 % Wilson intervals" + (
            ", grey where a rate stays at 0 or 1." if crowd > 1 else "."
        )
    else:
        middles = " and ".join(dict.fromkeys(f"{measure.statistic}s" for measure in measures))
        note = f"{middles.capitalize()}, with bands from the 10 % to the 90 % quantile."
    if chart.request.kind == "solvers":
        note += " In each cell, all solvers had the same graphs."
    drawing.finish(chart, handles, [note])
    return drawing


def draw_threshold(chart: Chart) -> Drawing:
    drawing = new_drawing(len(chart.panels))
    handles = _series_handles(chart)
    colour = GREY if handles else BLUE
    shown, source = chart.request.value, chart.source
    assert source.along is not None
    prefix = critical_prefix(chart)
    rules: dict[str, Artist] = {}
    for line in _lines(drawing, chart):
        if "critical_p" in shown:
            line.band(line.column(f"{prefix}_q10"), line.column(f"{prefix}_q90"), 0.13)
            line.band(line.column(f"{prefix}_q25"), line.column(f"{prefix}_q75"), 0.22)
            if label := _draw_rule(chart, line, source.along):
                rules[label] = Line2D([], [], color=colour, linestyle=_DASHES[2], lw=1, label=label)
            drawing.spots += _draw_median(line, f"{prefix}_median")
        if "paper_p" in shown:
            drawing.spots += _draw_median(line.for_measure(chart, 1), "paper_p_median")
    if "critical_p" in shown:
        handles += [
            _key(chart, 0, "recovery is lost"),
            Patch(color=colour, alpha=0.33, linewidth=0, label="middle 50 % of draws"),
            Patch(color=colour, alpha=0.13, linewidth=0, label="middle 80 % of draws"),
            *rules.values(),
        ]
    if "paper_p" in shown:
        handles.append(_key(chart, 1, "the paper's certificate gives out"))
    _scale_y(drawing, chart.request.yscale or "linear", None)
    if chart.request.yscale != "log" and source.table == "thresholds":
        top = drawing.axes[0].get_ylim()[1]
        drawing.axes[0].set_ylim(0, min(1.08 * top, max(top, 1.02)))
    drawing.label(axis_label(chart.x), f"critical {axis_label(source.along)}")
    counts = sorted({point["draws"] for point in chart.points})
    draws = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    note = f"Draws a cell: {draws}. Points are medians, and bars their 95 % intervals"
    notes = [note + (", which take six draws." if counts[0] < 6 else ".")]
    if not pc.all(source.rows["monotone"]).as_py():
        notes.append(f"Recovery is not known to be monotone in {source.along}: each draw gives one crossing.")
    if uncrossed := sum(point["draws"] - point.get("crossed", point["draws"]) for point in chart.points):
        notes.append(f"Draws with no crossing, which count as an end of the range: {uncrossed:,}.")
    drawing.finish(chart, handles, notes)
    return drawing


def critical_prefix(chart: Chart) -> str:
    """What the names of the critical value's quantiles begin with."""
    return "p" if chart.source.table == "thresholds" else "crossing"


def _draw_rule(chart: Chart, line: _Line, along: str) -> str | None:
    """Draw the model's first known limit, and return its label."""
    label, values = None, []
    for point in line.points:
        known = line.panel.shared_at({name: point[name] for name in (chart.x, *chart.series)})
        span = known.get("along_from", 0), known.get("along_to", 1)
        label, roots = next(find_limits(known, along, span), (label, np.array([np.nan])))
        values.append(roots[0])
    if np.isnan(values).all():
        return None
    style = {"color": line.style["color"], "marker": "_" if len(line.xs) == 1 else ""}
    line.axes.plot(line.xs, values, linestyle=_DASHES[2], linewidth=1, **style)
    return label


def _draw_median(line: _Line, name: str) -> list[Spot]:
    ys, low, high = (line.column(name + end) for end in ("", "_low", "_high"))
    bounded = line.column("draws") >= 6
    line.axes.vlines(np.array(line.xs)[bounded], low[bounded], high[bounded], [line.style["color"]], lw=1)
    line.axes.plot(line.xs, ys, **line.style)
    return line.spots(ys)


def _measure_style(chart: Chart, index: int) -> dict[str, Any]:
    """Measures differ in their dashes, and in colour too if no series needs the colours."""
    style = {"linestyle": _DASHES[index % len(_DASHES)]}
    if index:
        style["markerfacecolor"] = "white"
    if not chart.series:
        style["color"] = COLOURS[index % len(COLOURS)]
    return style


def _key(chart: Chart, index: int, label: str) -> Line2D:
    style: dict[str, Any] = {"color": GREY, "marker": "o", "markersize": 3.5} | _measure_style(chart, index)
    return Line2D([], [], label=label, **style)


def _series_styles(chart: Chart) -> dict[tuple, dict[str, Any]]:
    """A colour and a marker for each series, the same in every panel."""
    keys = list(group_by((point for point in chart.points if point["trials"]), chart.series))
    colours = COLOURS if len(keys) <= len(COLOURS) else colormaps["viridis"](np.linspace(0, 0.92, len(keys)))
    dense = any(len({point[chart.x] for point in panel.points}) > _MOST_MARKERS for panel in chart.panels)
    return {
        key: {
            "color": colours[index],
            "marker": "" if dense else MARKERS[index % len(MARKERS)],
            "markersize": 3.5,
            "linewidth": 1.3,
        }
        | ({"color": "black", "marker": "", "linewidth": 0.8, "zorder": 3} if PROVED in key else {})
        for index, key in enumerate(keys)
    }


def _series_handles(chart: Chart) -> list[Artist]:
    return [
        Line2D(
            [], [], label=settings_label(dict(zip(chart.series, key, strict=True))) or "other cells", **style
        )
        for key, style in _series_styles(chart).items()
        if chart.series
    ]


def _lines(drawing: Drawing, chart: Chart) -> Iterator[_Line]:
    """Set up each panel's axes, and yield its lines."""
    styles = _series_styles(chart)
    xs = sorted({point[chart.x] for point in chart.points})
    # On two logarithmic axes, a cost that grows as a power of N is a straight line.
    power_law = chart.request.kind == "time" and chart.x == "n" and len(xs) > 1
    grid = Grid(xs, choose_scale(xs, chart.request.xscale or ("log" if power_law else None), "--xscale"))
    for axes, panel in zip(drawing.axes, chart.panels, strict=True):
        axes.set(xscale=grid.scale, title=panel_title(chart, panel))
        if axes is not drawing.axes[0]:
            axes.sharex(drawing.axes[0])
            axes.sharey(drawing.axes[0])
        grid.mark(axes.xaxis, 36)
        axes.grid(color="#E8E8E8", linewidth=0.5)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        for key, points in group_by(panel.points, chart.series).items():
            if key in styles:
                points = sorted(points, key=lambda point: point[chart.x])
                yield _Line(axes, panel, points, [point[chart.x] for point in points], styles[key])


def _scale_y(drawing: Drawing, scale: str, limits: tuple[float, float] | None) -> None:
    for axes in drawing.axes:
        axes.set_yscale(scale)
    if scale == "linear":
        drawing.axes[0].set_ylim(limits)
        return
    low, high = drawing.axes[0].get_ylim()
    for axes in drawing.axes:
        axes.yaxis.set_major_locator(round_log_ticks(low, high))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
