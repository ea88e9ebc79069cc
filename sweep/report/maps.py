"""Figures with a rectangle for each cell: the phase diagram, and the map of the paper's certificate."""

from collections.abc import Callable
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from sweep.report.chart import Chart, Panel
from sweep.report.drawing import BLUE, SKY, VERMILION, Drawing, Spot, new_drawing, panel_title
from sweep.report.limits import find_limits
from sweep.report.measures import Measure, axis_label, value_label
from sweep.report.scales import Grid, choose_scale
from sweep.report.source import Row

# A cell is painted in layers from the bottom up, each a colour and its share of the height.
Layers = list[tuple[Any, float]]

_NOT_RECOVERED = "#E3E3E3"
_MISSING: dict = {"facecolor": "white", "edgecolor": "#A0A0A0", "hatch": "/////", "linewidth": 0}

# One undecided trial in hundreds must still be seen.
_THINNEST_LAYER = 0.15

# Lines between more cells than this would hide them.
_MOST_OUTLINED = 50

# A logarithmic colour scale has no place for zero, which takes its lowest colour.
_TINY = 1e-300

# Lightness falls steadily along it, so it reads in grey and with any kind of colour blindness.
_COLOURS = ListedColormap(colormaps["YlGnBu"](np.linspace(0.03, 0.85, 256)))

_RULE_DASHES: Any = ("-", (0, (3, 2)), (0, (1, 1.5)))
_RULE_STYLE: dict = {
    "color": "black",
    "linewidth": 1.1,
    "path_effects": [withStroke(linewidth=3, foreground="white")],
}


def draw_phase(chart: Chart) -> Drawing:
    """A row for each panel and a column for each measure, if there are several."""
    measures = chart.measures
    drawing = new_drawing(len(chart.panels) * len(measures), len(measures) if len(measures) > 1 else None)
    colours = _colours(chart)
    handles: dict[str, Artist] = {}

    def layers(measure: Measure, point: Row) -> Layers:
        if (estimate := measure.estimate(point)) is None:
            return []
        colour = colours.to_rgba(np.maximum(estimate.value, _TINY))
        if measure.name != "rate" or not point["undecided"]:
            return [(colour, 1)]
        handles["undecided"] = Patch(color=VERMILION, label="undecided trials")
        share = max(point["undecided"] / point["trials"], _THINNEST_LAYER)
        return [(colour, 1 - share), (VERMILION, share)]

    for axes, (panel, measure) in zip(drawing.axes, product(chart.panels, measures), strict=True):
        handles |= _paint(drawing, axes, chart, panel, partial(layers, measure))
        if len(measures) > 1:
            axes.set_title(f"{measure.label}\n{axes.get_title()}".strip())
    what = "share of trials" if measures[0].is_rate else measures[0].statistic
    bar = drawing.figure.colorbar(
        colours,
        ax=drawing.axes,
        label=what if len(measures) > 1 else value_label(measures[0], what),
        aspect=22 * len(drawing.axes) / drawing.columns,
        pad=0.03 / drawing.columns,
    )
    bar.outline.set_linewidth(0.6)
    return _finish(drawing, chart, list(handles.values()))


def draw_certificate(chart: Chart) -> Drawing:
    drawing = new_drawing(len(chart.panels))
    keys = {
        BLUE: "recovered: the paper's certificate holds",
        SKY: "recovered without it",
        VERMILION: "undecided",
        _NOT_RECOVERED: "not recovered",
    }
    if not any(point["undecided"] for point in chart.points):
        del keys[VERMILION]
    handles: dict[str, Artist] = {label: Patch(color=colour, label=label) for colour, label in keys.items()}

    def layers(point: Row) -> Layers:
        counts = {
            BLUE: point["paper_certified"],
            SKY: point["recovered"] - point["paper_certified"],
            VERMILION: point["undecided"],
            _NOT_RECOVERED: point["trials"] - point["recovered"] - point["undecided"],
        }
        return [(colour, count / point["trials"]) for colour, count in counts.items() if count]

    for axes, panel in zip(drawing.axes, chart.panels, strict=True):
        handles |= _paint(drawing, axes, chart, panel, layers, outlined=True)
    return _finish(drawing, chart, list(handles.values()), "Each cell is divided as its trials are.")


def _finish(drawing: Drawing, chart: Chart, handles: list[Artist], *notes: str) -> Drawing:
    assert chart.y is not None
    drawing.label(axis_label(chart.x), axis_label(chart.y))
    counts = sorted({point["trials"] for point in chart.points} - {0})
    trials = f"{counts[0]:,}" if len(counts) == 1 else f"{counts[0]:,} to {counts[-1]:,}"
    drawing.finish(chart, handles, [f"Trials a cell: {trials}.", *notes])
    return drawing


def _colours(chart: Chart) -> ScalarMappable:
    if chart.measures[0].is_rate or [measure.name for measure in chart.measures] == ["solver_accuracy"]:
        return ScalarMappable(Normalize(0, 1), _COLOURS)
    estimates = (measure.estimate(point) for measure in chart.measures for point in chart.points)
    values = [estimate.value for estimate in estimates if estimate and estimate.value > 0] or [1.0]
    if [measure.name for measure in chart.measures] == ["paper_ratio"]:
        # The certificate holds below 1, so the colour turns there.
        reach = min(max(max(values), 1 / min(values), 2), 10)
        return ScalarMappable(LogNorm(1 / reach, reach), colormaps["RdBu_r"])
    return ScalarMappable(LogNorm(min(values) / 1.01, max(values) * 1.01), _COLOURS)


def _paint(
    drawing: Drawing,
    axes: Axes,
    chart: Chart,
    panel: Panel,
    layers: Callable[[Row], Layers],
    *,
    outlined: bool = False,
) -> dict[str, Artist]:
    """Draw one panel, and return the legend's entries for it."""
    assert chart.y is not None
    x_grid = _grid(chart, panel, chart.x, chart.request.xscale, "--xscale")
    y_grid = _grid(chart, panel, chart.y, chart.request.yscale, "--yscale")
    x_spans, y_spans = x_grid.spans(), y_grid.spans()
    points = {(point[chart.x], point[chart.y]): point for point in panel.points}
    boxes, colours, gaps = [], [], []
    for (x, xs), (y, ys) in product(x_spans.items(), y_spans.items()):
        point = points.get((x, y))
        painted = layers(point) if point else []
        if point:
            drawing.spots.append(Spot(axes, xs, ys, point))
        if not painted:
            gaps.append(_box(xs, ys))
        shares = np.cumsum([0, *(share for _, share in painted)])
        heights = ys[0] * (ys[1] / ys[0]) ** shares if y_grid.scale == "log" else ys[0] + np.ptp(ys) * shares
        for index, (colour, share) in enumerate(painted):
            if share > 0:
                boxes.append(_box(xs, (heights[index], heights[index + 1])))
                colours.append(colour)
    axes.set(xscale=x_grid.scale, yscale=y_grid.scale, title=panel_title(chart, panel))
    # An edge in the face's colour closes the hairline seams that PDF viewers show between rectangles.
    axes.add_collection(PolyCollection(boxes, facecolors=colours, edgecolors="face", linewidths=0.3))
    handles: dict[str, Artist] = {}
    for spans, rule in ((x_spans, axes.axvline), (y_spans, axes.axhline)):
        if outlined and len(spans) <= _MOST_OUTLINED:
            for edge, _ in list(spans.values())[1:]:
                rule(edge, color="white", linewidth=0.6)
    if gaps:
        axes.add_collection(PolyCollection(gaps, **_MISSING))
        handles["missing"] = Patch(label="no result", **_MISSING)
    axes.set(xlim=(np.min([*x_spans.values()]), np.max([*x_spans.values()])))
    axes.set(ylim=(np.min([*y_spans.values()]), np.max([*y_spans.values()])))
    x_grid.mark(axes.xaxis, 36)
    y_grid.mark(axes.yaxis, 32)
    return _draw_rules(axes, chart, panel) | handles


def _grid(chart: Chart, panel: Panel, name: str, asked: str | None, flag: str) -> Grid:
    """The panel's own values, or another panel's if that has them all: then this one's gaps show."""
    own = {point[name] for point in panel.points}
    grids = [{point[name] for point in other.points} for other in chart.panels]
    values = max((grid for grid in [own, *grids] if own <= grid), key=len)
    # All panels take one scale: that of the finest grid, unless another holds a zero.
    finest = sorted(grids, key=len)[-1]
    lowest = min(point[name] for point in chart.points)
    return Grid(sorted(values), choose_scale(finest if lowest > 0 else [lowest], asked, flag))


def _box(xs: tuple[float, float], ys: tuple[float, float]) -> list[tuple[float, float]]:
    return [(xs[0], ys[0]), (xs[1], ys[0]), (xs[1], ys[1]), (xs[0], ys[1])]


def _draw_rules(axes: Axes, chart: Chart, panel: Panel) -> dict[str, Artist]:
    """The curves that theory gives for the panel's model."""
    assert chart.y is not None
    handles: dict[str, Artist] = {}
    xs, ys = (np.linspace(*span, 800) for span in (axes.get_xlim(), axes.get_ylim()))
    over_x = find_limits(panel.constants | {chart.x: xs}, chart.y, axes.get_ylim())
    over_y = find_limits(panel.constants | {chart.y: ys}, chart.x, axes.get_xlim())
    for (label, heights), (_, places), dashes in zip(over_x, over_y, cycle(_RULE_DASHES)):
        # A curve that turns back is whole only as a function of the other axis, where it has more points.
        lines = (line[np.isfinite(line).all(axis=1)] for line in (np.c_[xs, heights], np.c_[places, ys]))
        if len(line := max(lines, key=len)) > 1:
            axes.plot(*line.T, linestyle=dashes, scalex=False, scaley=False, **_RULE_STYLE)
            handles[label] = Line2D([], [], linestyle=dashes, label=label, **_RULE_STYLE)
    return handles
