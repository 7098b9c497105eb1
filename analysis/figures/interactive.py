"""A view as the JSON that plotly.js draws.

Everything is a two-dimensional SVG trace, a picture of space included, so that the page needs no
WebGL and prints as it looks. The JSON is written directly: plotly's Python objects would add a
second of imports and validation for nothing.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analysis.figures.chart import (
    GRID,
    GUIDE,
    INK,
    LINE_WIDTHS,
    MARKER_SIZES,
    RAMP,
    Axis,
    Scale,
    Series,
    View,
)
from analysis.wording.notation import HTML

_DASHES = {"dashed": "6px,4px", "dotted": "2px,3px"}
_SYMBOLS = {"crosses": "x", "rings": "circle-open"}
_FONT = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif'


def plotly_figure(view: View) -> dict[str, Any]:
    """Return the `data` and the `layout` of one view."""
    layout: dict[str, Any] = {
        "font": {"family": _FONT, "size": 12.5, "color": INK},
        "margin": {"l": 8, "r": 12, "t": 8, "b": 8},
        "xaxis": _axis(view, view.x, 0),
        "yaxis": _axis(view, view.y, 1),
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "font": {"size": 12},
        },
        "showlegend": any(series.label for series in view.series),
        "hovermode": False if view.spatial else "closest",
        "dragmode": False if view.spatial else "zoom",
    }
    if view.to_scale:
        layout["yaxis"]["scaleanchor"] = "x"
    return {"data": [_trace(view, series) for series in view.series], "layout": layout}


def _axis(view: View, axis: Axis, which: int) -> dict[str, Any]:
    shown = not view.spatial
    settings: dict[str, Any] = {
        "title": {"text": HTML(axis.label), "standoff": 8, "font": {"size": 13}},
        "type": "log" if axis.log else "linear",
        "automargin": True,
        "tickangle": 0,
        "zeroline": False,
        "showgrid": shown,
        "showline": shown,
        "showticklabels": shown,
        "ticks": "outside" if shown else "",
        "gridcolor": GRID,
        "linecolor": GUIDE,
        "tickcolor": GUIDE,
        "exponentformat": "power",
        "minexponent": 5,
    }
    if ticks := view.ticks(which):
        settings |= {"tickvals": list(ticks), "ticktext": list(map(HTML, ticks.values()))}
    return settings


def _trace(view: View, series: Series) -> dict[str, Any]:
    x, y = view.drawn(series)
    style = series.style
    modes = [
        mode for mode, of in (("lines", LINE_WIDTHS), ("markers", MARKER_SIZES)) if style in of
    ]
    note = "<br>%{text}" if series.notes else ""
    trace: dict[str, Any] = {
        "type": "scatter",
        "mode": "+".join(modes),
        "name": HTML(series.label),
        "showlegend": bool(series.label),
        "x": _numbers(x),
        "y": _numbers(y),
        "text": list(map(HTML, series.notes)),
        "hovertemplate": f"%{{x:.8~g}}, %{{y:.8~g}}{note}<extra>%{{fullData.name}}</extra>",
        "line": {
            "color": series.color,
            "width": LINE_WIDTHS.get(style, 0),
            "dash": _DASHES.get(style, "solid"),
            "shape": "hv" if style == "steps" else "linear",
            "simplify": False,
        },
        "marker": {
            "color": series.color,
            "size": MARKER_SIZES.get(style, 0),
            "symbol": _SYMBOLS.get(style, "circle"),
            "opacity": 0.85 if style == "points" else 1,
        },
    }
    if not series.label:
        trace["hovertemplate"] = trace["hovertemplate"].replace("%{fullData.name}", "")
    if series.shade is not None and view.scale:
        trace["marker"] = _shaded(series.shade, view.scale, view.shaded_size)
    if series.z is not None:
        trace["meta"] = {"space": [_numbers(values) for values in (series.x, series.y, series.z)]}
    return trace


def _shaded(shade: ArrayLike, scale: Scale, size: float) -> dict[str, Any]:
    return {
        "symbol": "square",
        "size": size,
        "line": {"width": 0.5, "color": "white"},
        "color": _numbers(shade),
        "cmin": min(scale.harmless, scale.alarming),
        "cmax": max(scale.harmless, scale.alarming),
        "colorscale": [[k / (len(RAMP) - 1), color] for k, color in enumerate(RAMP)],
        "reversescale": bool(scale.harmless > scale.alarming),
        "colorbar": {
            "title": {"text": HTML(scale.label), "side": "right", "font": {"size": 13}},
            "thickness": 10,
            "outlinewidth": 0,
        },
    }


def _numbers(values: ArrayLike) -> list[float | None]:
    """Ten digits are more than a screen shows, and half the bytes of seventeen."""
    floats = np.asarray(values, dtype=float).tolist()
    return [float(f"{value:.10g}") if abs(value) < 1e308 else None for value in floats]
