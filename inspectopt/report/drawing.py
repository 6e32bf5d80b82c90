"""Charts as inline SVG. Users' text is never read as mathematics or markup."""

import io
import re
import textwrap
import warnings
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from inspectopt.modelkit.exhibits import Bars, Chart, Series, Tornado

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c6d31")
_GREY = "#9aa3ab"
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.8, "zorder": 2.1},
    "dashed": {"linewidth": 1.3, "linestyle": "--"},
    "faint": {"linewidth": 0.6, "color": _GREY, "zorder": 1},
    "points": {"linestyle": "", "marker": "o", "markersize": 3, "alpha": 0.75, "markeredgewidth": 0},
    "events": {"linestyle": "", "marker": "o", "markersize": 6, "markeredgecolor": "white", "zorder": 3},
    "marked": {"linewidth": 1.4, "marker": "o", "markersize": 4},
    "bars": {"linewidth": 0},
    "highlight": {
        "linestyle": "",
        "marker": "o",
        "markersize": 12,
        "fillstyle": "none",
        "markeredgewidth": 1.8,
    },
}
_SETTINGS: Any = {
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "inspectopt",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ec",
}
_MOST_POINTS = 2000


def draw(exhibit: Chart | Bars | Tornado) -> str:
    # A glyph that the layout font lacks is no fault: the browser supplies it.
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings(action="ignore"):
        figure = Figure(figsize=(4.7, 3.5), layout="constrained")
        if isinstance(exhibit, Chart):
            _draw_chart(figure, figure.subplots(), exhibit)
        elif isinstance(exhibit, Tornado):
            _draw_tornado(figure, figure.subplots(), exhibit)
        else:
            _draw_bars(figure, figure.subplots(), exhibit)
        svg = io.StringIO()
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    opening, body = re.split(r"(?<=>)", svg.getvalue()[svg.getvalue().index("<svg") :], maxsplit=1)
    return re.sub(r' (xmlns\S*|width|height)="[^"]*"', "", opening) + body


def _draw_chart(figure: Figure, axes: Axes, chart: Chart) -> None:
    colours = cycle(_COLOURS)
    handles = {}
    for series in chart.series:
        style = {"color": next(colours)} if series.style != "faint" else {}
        handle = _draw_series(axes, series, style | _STYLES[series.style])
        if series.label and np.isfinite(series.y).any():
            handles[_fit(series.label, 44)] = handle
    for axis, is_log, values in (
        (axes.xaxis, chart.log_x, [x for series in chart.series for x in series.x]),
        (axes.yaxis, chart.log_y, [y for series in chart.series for y in series.y]),
    ):
        _scale(axes, axis, is_log, np.array(values, dtype=float))
    if chart.x_is_year:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    if chart.y_range:
        axes.set_ylim(*chart.y_range)
    axes.set(xlabel=_fit(chart.x_label, 54), ylabel=_fit(chart.y_label, 36))
    axes.grid()
    if handles:
        columns = max(1, min(3, 54 // (max(map(len, handles)) + 4)))
        figure.legend(
            handles.values(), handles, loc="outside upper center", ncols=columns, frameon=False, fontsize=9
        )


def _draw_series(axes: Axes, series: Series, style: dict[str, Any]) -> Any:
    kept = slice(None, None, 1 + len(series.x) // _MOST_POINTS if series.style != "faint" else 1)
    x, y = np.array(series.x, dtype=float)[kept], np.array(series.y, dtype=float)[kept]
    if series.style == "bars":
        return axes.bar(x, y, 0.8 * min(np.diff(x), default=1), **style)
    if series.error is not None:
        reach = 1.96 * np.array(series.error, dtype=float)[kept]
        if series.style in ("line", "dashed"):
            axes.fill_between(x, y - reach, y + reach, color=style["color"], alpha=0.2, linewidth=0)
        else:
            axes.vlines(x, y - reach, y + reach, color=style["color"], linewidth=1)
    return axes.plot(x, y, **style)[0]


def _scale(axes: Axes, axis: Any, is_log: bool, values: Any) -> None:
    """Ticks as plain numbers, since matplotlib's own for a log axis are mathematical text."""
    positive = values[values > 0]
    decades = np.log10(positive.max() / positive.min()) if positive.size else 0
    if is_log and decades > 0.7:
        (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 2.2 else (1,), numticks=7))
        axis.set_minor_formatter(NullFormatter())
    else:
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=bool(np.all(values % 1 == 0))))
    axis.set_major_formatter(FuncFormatter(lambda value, _: _number(value, 8)))


def _draw_bars(figure: Figure, axes: Axes, bars: Bars) -> None:
    rows = np.arange(len(bars.values))
    if bars.as_written is None:
        drawn = [axes.barh(rows, bars.values, 0.6, color=[_COLOURS[value < 0] for value in bars.values])]
    else:
        drawn = [
            axes.barh(rows - 0.19, bars.values, 0.38, color=_COLOURS[0], label="Found"),
            axes.barh(rows + 0.19, bars.as_written, 0.38, color=_GREY, label="As written"),
        ]
        figure.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    for group, values in zip(drawn, (bars.values, bars.as_written or ()), strict=False):
        axes.bar_label(group, [_number(float(f"{value:.3g}"), 3) for value in values], padding=3, fontsize=9)
    _finish_bars(axes, bars.labels, bars.value_label, 0, margin=0.3)
    if min([*bars.values, *(bars.as_written or ())], default=0) >= 0:
        axes.set_xlim(left=0)


def _draw_tornado(figure: Figure, axes: Axes, tornado: Tornado) -> None:
    """Each end has half of its row, so that two ends on one side of the centre both show."""
    rows, ends = np.arange(len(tornado.ends)), np.array(list(tornado.ends.values())).reshape(-1, 2)
    for side, name in enumerate(("Input low", "Input high")):
        reach = ends[:, side] - tornado.centre
        axes.barh(rows + 0.34 * side - 0.17, reach, 0.34, tornado.centre, color=_COLOURS[side], label=name)
    figure.legend(loc="outside upper center", ncols=2, frameon=False, fontsize=9)
    _finish_bars(axes, list(tornado.ends), tornado.value_label, tornado.centre, margin=0.06)


def _finish_bars(axes: Axes, labels: Sequence[str], value_label: str, base: float, margin: float) -> None:
    axes.set_yticks(range(len(labels)), [_fit(label, 36) for label in labels], fontsize=9)
    axes.use_sticky_edges = False
    axes.margins(x=margin)
    axes.invert_yaxis()
    axes.axvline(base, color="#555555", linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _number(value, 8)))
    axes.set_xlabel(_fit(value_label, 32))


def _number(value: float, digits: int) -> str:
    if value and not 1e-4 <= abs(value) < 1e6:
        return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{value:.{digits - 1}e}")
    return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value + 0:,.{digits}g}"


def _fit(text: str, width: int) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.fill(printable, width, max_lines=2, placeholder="...")
