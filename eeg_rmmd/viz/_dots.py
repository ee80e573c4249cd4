"""Each subject's value as a dot, beside the mean and its interval."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.special import stdtrit

from .._core._typing import Array
from ._style import GREY, INK, condition_look, plain


def draw_dots(
    ax: Axes,
    samples: Sequence[Array],
    labels: Sequence[str],
    *,
    ylabel: str,
    intervals: Sequence[tuple[float, float]] | None = None,
    paired: bool = False,
    zero: bool = True,
) -> None:
    """Draw a column of dots for each sample, with its mean and interval to the right.

    ``intervals`` default to the means' 95% t intervals. ``paired`` joins each subject's dots, and
    ``zero`` draws a line at 0. ``labels`` are a user's text as it is.
    """
    columns = []
    for place, sample in enumerate(samples):
        values = np.asarray(sample, dtype=float)
        finite, many = values[np.isfinite(values)], len(values) > 60
        # Steps of the golden ratio keep neighbours in rank apart, with no random numbers.
        x = place - 0.26 + 0.3 * ((0.5 + 0.618 * values.argsort().argsort()) % 1)
        columns.append(np.column_stack([x, values]))
        color = GREY if len(samples) == 1 else condition_look(place)["color"]
        size, alpha = (5, 0.4) if many else (18, 0.85)
        ax.scatter(x, values, size, color=color, alpha=alpha, linewidths=0, zorder=3)
        if len(finite):
            bounds = _t_interval(finite) if intervals is None else intervals[place]
            ax.plot([place + 0.2] * 2, bounds, color=INK, linewidth=1.3, solid_capstyle="butt")
            ax.plot(place + 0.2, finite.mean(), "D", color=INK, markersize=4.5)
    if paired:
        joins = list(np.stack(columns, axis=1))
        ax.add_collection(LineCollection(joins, colors=GREY, alpha=0.35, linewidths=0.5))
    if zero:
        ax.axhline(0, color=GREY, linewidth=0.5, zorder=1)
    ax.set_xticks(range(len(samples)), [plain(label, width=28) for label in labels])
    ax.set(xlim=(-0.6, len(samples) - 0.4), ylabel=ylabel)
    ax.tick_params(axis="x", length=0)


def _t_interval(values: Array) -> tuple[float, float]:
    n = len(values)
    margin = stdtrit(n - 1, 0.975) * values.std(ddof=1) / np.sqrt(n) if n > 1 else np.nan
    return values.mean() - margin, values.mean() + margin
