"""Views drawn with matplotlib, for print. No window, browser or global state is involved."""

import warnings
from collections.abc import Sequence
from io import BytesIO

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, NullLocator

from analysis.figures.chart import GRID, GUIDE, LINE_WIDTHS, MARKER_SIZES, RAMP, Series, View
from analysis.wording.notation import MATHTEXT

_POINTS_PER_PIXEL = 0.66
_PANEL_INCHES = (5.6, 3.9)
_LINES = {"dashed": (0, (4, 2.5)), "dotted": (0, (1, 2))}
_MARKERS = "osD^vPh<"
"""Curves differ in shape as well as in colour, since a paper may be printed in grey."""
_SETTINGS = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GUIDE,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "grid.color": GRID,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "text.usetex": False,
    "text.parse_math": True,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "ipm-sweep",  # with no date, the same data give the same file
}
_METADATA = {"pdf": {"CreationDate": None}, "svg": {"Date": None}, "png": {}}


def draw(panels: Sequence[tuple[str, View]], format: str) -> bytes:
    """Return a PDF, SVG or PNG of titled views, side by side."""
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        width, height = _PANEL_INCHES
        width *= 1 if len(panels) == 1 else 0.85 * len(panels)
        figure = Figure(figsize=(width, height), layout="constrained")
        for axes, (title, view) in zip(
            figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
        ):
            _draw_view(axes, view)
            axes.set_title(MATHTEXT(title), loc="left")
        content = BytesIO()
        figure.savefig(content, format=format, dpi=200, metadata=_METADATA[format])
    return content.getvalue()


def _draw_view(axes: Axes, view: View) -> None:
    axes.set(
        xscale="log" if view.x.log else "linear",
        yscale="log" if view.y.log else "linear",
        xlabel=MATHTEXT(view.x.label),
        ylabel=MATHTEXT(view.y.label),
    )
    handles: list[Line2D] = []
    labels = []
    for series in view.series:
        if series.shade is not None:
            _draw_shaded(axes, view, series)
            continue
        curves = sum(other.style == "joined" for other in view.series[: len(handles)])
        marker = {"crosses": "X", "joined": _MARKERS[curves % len(_MARKERS)]}.get(series.style, "o")
        handles += axes.plot(
            *view.drawn(series),
            color=series.color,
            linewidth=LINE_WIDTHS.get(series.style, 0) * _POINTS_PER_PIXEL,
            linestyle=_LINES.get(series.style, "-") if series.style in LINE_WIDTHS else "",
            drawstyle="steps-post" if series.style == "steps" else "default",
            marker=marker if series.style in MARKER_SIZES else "",
            markersize=MARKER_SIZES.get(series.style, 0) * _POINTS_PER_PIXEL,
            markeredgewidth=1 if series.style == "rings" else 0,
            fillstyle="none" if series.style == "rings" else "full",
            solid_capstyle="butt",
        )
        labels.append(MATHTEXT(series.label))
    if named := [pair for pair in zip(handles, labels, strict=True) if pair[1]]:
        axes.legend(*zip(*named, strict=True), loc="upper left", bbox_to_anchor=(1, 1))
    for which, axis in enumerate((axes.xaxis, axes.yaxis)):
        if ticks := view.ticks(which):
            axis.set_major_locator(FixedLocator(list(ticks)))
            axis.set_ticklabels(list(map(MATHTEXT, ticks.values())))
            axis.set_minor_locator(NullLocator())
        elif (view.x, view.y)[which].whole and not (view.x, view.y)[which].log:
            axis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    if view.to_scale:
        axes.set_aspect("equal", adjustable="datalim")
    if view.spatial:
        axes.set(xticks=[], yticks=[], frame_on=False)


def _draw_shaded(axes: Axes, view: View, series: Series) -> None:
    assert view.scale is not None
    low, high = sorted((view.scale.harmless, view.scale.alarming))
    colors = RAMP if view.scale.harmless == low else RAMP[::-1]
    points = axes.scatter(
        *view.drawn(series),
        c=np.asarray(series.shade),
        s=(view.shaded_size * _POINTS_PER_PIXEL) ** 2,
        marker="s",
        cmap=LinearSegmentedColormap.from_list("ramp", colors),
        vmin=low,
        vmax=high,
        edgecolors="white",
        linewidths=0.3,
    )
    bar = axes.figure.colorbar(points, ax=axes, label=MATHTEXT(view.scale.label), aspect=30)
    bar.outline.set_visible(False)
