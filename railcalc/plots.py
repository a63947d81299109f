"""One style for every figure, and the marks that several figures share.

Examples
--------
>>> import railcalc
>>> figure, axes = railcalc.plots.figure("Cycles", "Stress range (MPa)", xscale="log")
>>> railcalc.plots.specimens(axes, [3e5, 1e6, 1e7], [350, 250, 96], runout=[0, 0, 1])
>>> [line.get_label() for line in axes.lines]
['Failure', 'Run-out']
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, rcsetup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path
from numpy.typing import ArrayLike

__all__ = ["COLOURS", "figure", "flow_chart", "label", "published", "specimens"]

# Okabe and Ito's palette. Each colour comes with its own dashes, for grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#000000")
_DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (8, 3)))
_HANGUL_FONTS = ("Malgun Gothic", "Apple SD Gothic Neo", "Noto Sans CJK KR", "NanumGothic")
_ARROW = Path(
    [(0, 0), (1, 0), (0.65, 0.2), (1, 0), (0.65, -0.2)],
    [Path.MOVETO, Path.LINETO, Path.MOVETO, Path.LINETO, Path.LINETO],
)


@cache
def _style() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": ["DejaVu Sans", *[name for name in _HANGUL_FONTS if name in installed][:1]],
        "font.size": 9,
        "axes.titlesize": 9.5,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.prop_cycle": rcsetup.cycler(color=COLOURS, linestyle=_DASHES),
        "grid.color": "0.92",
        "lines.linewidth": 1.5,
        "lines.markersize": 5,
        "legend.frameon": False,
        "legend.handlelength": 2.6,
    }


def figure(
    xlabel: str = "",
    ylabel: str = "",
    *,
    panels: int = 1,
    height: float = 3.8,
    **settings: Any,
) -> tuple[Figure, Any]:
    """Start a figure, a journal page wide, and return it with its axes.

    Several ``panels`` stand side by side and come back as an array. ``height`` is in inches.
    ``settings``, such as ``xscale="log"``, apply to every panel. The style stays in force in
    Matplotlib's ``rcParams``, so that whatever is drawn later follows it.
    """
    matplotlib.rcParams.update(_style())
    new = Figure(figsize=(7.2, height), layout="constrained")
    axes = new.subplots(1, panels)
    for panel in new.axes:
        panel.set(xlabel=xlabel, ylabel=ylabel, **settings)
    return new, axes


def label(
    axes: Axes, x: float, y: float, text: str, offset: tuple[float, float] = (4, 0), **style: Any
) -> None:
    """Write plain text ``offset`` points from a point. A dollar sign stays a dollar sign."""
    defaults = {"ha": "left" if offset[0] > 0 else "right" if offset[0] else "center"}
    options: dict[str, Any] = {"va": "center", "parse_math": False, **defaults, **style}
    axes.annotate(text, (x, y), offset, textcoords="offset points", **options)


def published(axes: Axes, x: ArrayLike, y: ArrayLike, name: str | None = "Printed") -> None:
    """Mark a paper's printed values over our lines, as open diamonds."""
    axes.plot(x, y, "D", color="black", fillstyle="none", markersize=6, label=name, zorder=5)


def specimens(
    axes: Axes,
    cycles: ArrayLike,
    stress: ArrayLike,
    runout: ArrayLike = False,
    *,
    name: str = "Failure",
    colour: str = "black",
    marker: str = "o",
) -> None:
    """Plot fatigue tests: failures filled, run-outs open with an arrow."""
    x, y, survived = np.broadcast_arrays(cycles, stress, np.asarray(runout, dtype=bool))
    style: dict[str, Any] = {"linestyle": "none", "color": colour, "zorder": 4}
    axes.plot(x[~survived], y[~survived], marker=marker, label=name, **style)
    if survived.any():
        x, y = x[survived], y[survived]
        axes.scatter(x, y, s=900, marker=_ARROW, facecolors="none", edgecolors=colour, lw=0.9)
        axes.plot(x, y, marker=marker, markerfacecolor="white", label="Run-out", **style)


def flow_chart(
    boxes: Mapping[str, tuple[float, float]],
    arrows: Sequence[tuple[int, int] | tuple[int, int, str]],
    height: float = 3.8,
) -> Figure:
    """Draw a flow chart.

    ``boxes`` maps each box's text to its centre, from (0, 0) at the lower left to (1, 1).
    An arrow is the indices of two boxes, with a label if it needs one.
    """
    chart, axes = figure(height=height, xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()
    frame = {"boxstyle": "round,pad=0.5", "facecolor": "#EAF3F9", "edgecolor": COLOURS[0]}
    drawn = [
        axes.text(x, y, text, ha="center", va="center", bbox=frame)
        for text, (x, y) in boxes.items()
    ]
    centres = np.array(list(boxes.values()))
    for start, end, *words in arrows:
        ends = {"patchA": drawn[start].get_bbox_patch(), "patchB": drawn[end].get_bbox_patch()}
        arrow = {"arrowstyle": "-|>", "color": "0.2", **ends}
        axes.annotate("", centres[end], centres[start], arrowprops=arrow)
        if words:
            x, y = (centres[start] + centres[end]) / 2
            level = centres[start][1] == centres[end][1]
            label(axes, x, y, words[0], (0, 8) if level else (6, 0))
    return chart
