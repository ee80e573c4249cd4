"""Curves over time or frequency: conditions, difference waves and spectra."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from .._core._typing import Array
from ._style import GREY, INK, condition_look, plain

Along = Literal["time", "frequency"]
# What turns seconds or hertz into the unit that is drawn, and the axis's label.
AXES: dict[Along, tuple[float, str]] = {
    "time": (1e3, "Time (ms)"),
    "frequency": (1.0, "Frequency (Hz)"),
}
_WINDOW, _SIGNIFICANT = "#F1F1F1", "#D3DDD0"


def draw_waves(
    ax: Axes,
    x: Array,
    means: Array,
    *,
    ylabel: str,
    labels: Sequence[str] | None = None,
    interval: Any = None,
    window: tuple[float, float] | None = None,
    significant: Any = None,
    significant_label: str = "Significant",
    along: Along = "time",
    zero: bool | None = None,
    legend: bool = True,
) -> list[Artist]:
    """Draw curves, and return the legend's entries.

    ``x``, ``window`` and ``significant`` are in seconds or hertz. ``means`` has a row a condition,
    in the unit of ``ylabel``; one flat array is a difference, drawn in black. ``interval`` is a
    half-width like ``means``, or a tuple (low, high). ``significant`` is a mask over ``x``, or
    pairs (start, stop). ``zero`` draws the line at 0, which by default only a spectrum lacks.
    ``labels`` are a user's text as it is. The ``legend`` goes under the axes.
    """
    factor, xlabel = AXES[along]
    x, is_difference = factor * np.asarray(x, dtype=float), np.ndim(means) == 1
    means = np.atleast_2d(means)
    if interval is not None and not isinstance(interval, tuple):
        interval = means - interval, means + interval
    handles: list[Artist] = []
    for index, mean in enumerate(means):
        look: dict[str, Any] = {"color": INK} if is_difference else condition_look(index)
        if interval is not None:
            low, high = (np.atleast_2d(bound)[index] for bound in interval)
            ax.fill_between(x, low, high, color=look["color"], alpha=0.18, linewidth=0, zorder=2)
        (line,) = ax.plot(x, mean, linewidth=1.3, marker="o" * (len(x) == 1), zorder=3, **look)
        if labels is not None:
            # matplotlib hides a label that starts with an underscore, unless a space leads it.
            line.set_label(" " * labels[index].startswith("_") + plain(labels[index], width=40))
            handles.append(line)
    if window is not None:
        ax.axvspan(factor * window[0], factor * window[1], color=_WINDOW, linewidth=0, zorder=0)
        handles.append(Patch(facecolor=_WINDOW, edgecolor=GREY, lw=0.3, label="Tested"))
    spans = _spans(x, significant, factor)
    for start, stop in spans:
        ax.axvspan(start, stop, color=_SIGNIFICANT, linewidth=0, zorder=0.5)
        ax.axvspan(start, stop, ymax=0.018, color=INK, linewidth=0, zorder=0.6)
    if spans:
        handles.append(Patch(color=_SIGNIFICANT, label=significant_label))
    if (along == "time" or is_difference) if zero is None else zero:
        ax.axhline(0, color=GREY, linewidth=0.5, zorder=1)
    if len(x) > 1:
        ax.set_xlim(x[0], x[-1])
    if along == "time":
        mark_onset(ax)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    if legend and handles:
        legend_under(ax, handles)
    return handles


def legend_under(where: Any, handles: Sequence[Artist]) -> None:
    """Put a legend under an axes or a whole figure, in as many columns as fit."""
    is_axes = isinstance(where, Axes)
    inches = where.bbox.width / where.figure.dpi
    longest = max((len(str(handle.get_label())) for handle in handles), default=0)
    n_columns = int(np.clip(inches // (0.35 + 0.055 * longest), 1, max(len(handles), 1)))
    place: dict[str, Any] = {"loc": "outside lower center"}
    if is_axes:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 3.8}
    where.legend(handles=handles, ncols=n_columns, columnspacing=1.2, handletextpad=0.5, **place)


def mark_onset(ax: Axes) -> None:
    """Draw a line at the event, if the time axis reaches it."""
    first, last = ax.get_xlim()
    if first < 0 < last:
        ax.axvline(0, color=INK, linewidth=0.6, zorder=1.5)


def cell_edges(centres: Array) -> Array:
    """Return the borders of cells around ``centres``, which may be unevenly spaced."""
    centres = np.asarray(centres, dtype=float)
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    inner = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - inner[0]], inner, [2 * centres[-1] - inner[-1]]])


def _spans(x: Array, significant: Any, factor: float) -> list[tuple[float, float]]:
    """Return the stretches to shade, in the unit of ``x``. One sample has a width too."""
    given = np.asarray([] if significant is None else significant)
    if given.dtype != bool:
        return [(factor * start, factor * stop) for start, stop in given.reshape(-1, 2)]
    turns = cell_edges(x)[np.diff(np.pad(given, 1))]
    return list(zip(turns[::2], turns[1::2], strict=True))
