"""Images of electrode × time and of time × frequency, with the significant region outlined."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from .._core._typing import Array
from ._head import add_colorbar, value_limits
from ._layout import scalp_order
from ._maps import evidence_limits
from ._style import DIVERGING, EVIDENCE, INK, plain
from ._waves import AXES, Along, cell_edges, mark_onset

ORDER_CAPTION = (
    "The left electrodes come first, then the midline's and the right ones, each from front to "
    "back."
)
_MOST_NAMES = 70


def draw_electrode_image(
    ax: Axes,
    x: Array,
    values: Array,
    positions: Array,
    names: Sequence[str],
    *,
    label: str | None,
    marked: Array | None = None,
    signed: bool = True,
    limit: float | None = None,
    along: Along = "time",
) -> ScalarMappable:
    """Draw ``values``, of shape (n_electrodes, len(x)), with ``x`` in seconds or hertz.

    ``label`` names the colour bar and its unit; None leaves the bar out.
    """
    order, every = scalp_order(positions), -(-len(names) // _MOST_NAMES)
    mask = None if marked is None else np.asarray(marked)[order]
    y = np.arange(len(names) + 1) - 0.5
    mesh = _draw(ax, x, y, np.asarray(values)[order], mask, label, signed, limit, along)
    shown = [plain(names[index], width=12) for index in order[::every]]
    ax.set_yticks(range(0, len(names), every), shown, fontsize=8 if len(shown) < 20 else 6.5)
    ax.set_ylim(y[-1], y[0])
    ax.tick_params(axis="y", length=0)
    return mesh


def draw_time_frequency(
    ax: Axes,
    times: Array,
    freqs: Array,
    values: Array,
    *,
    label: str | None,
    marked: Array | None = None,
    signed: bool = True,
    limit: float | None = None,
) -> ScalarMappable:
    """Draw ``values``, of shape (n_freqs, n_times). Log-spaced ``freqs`` get a log axis."""
    steps = np.diff(freqs)
    is_log = len(steps) > 1 and freqs[0] > 0 and steps[-1] > 2 * steps[0]
    y = np.exp(cell_edges(np.log(freqs))) if is_log else cell_edges(freqs)
    mesh = _draw(ax, times, y, values, marked, label, signed, limit, "time")
    if is_log:
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(base=2))
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        ax.yaxis.set_minor_locator(NullLocator())
    ax.set(ylabel=AXES["frequency"][1], ylim=y[[0, -1]])
    return mesh


def image_height(n_electrodes: int) -> float:
    """Return the height in inches of a figure in which an electrode image's names can be read."""
    return float(1.1 + 0.1 * np.clip(n_electrodes, 12, _MOST_NAMES))


def outline(ax: Axes, x: Array, y: Array, marked: Array) -> None:
    """Draw the borders between the ``marked`` cells and the others, whose edges are x and y."""
    padded = np.pad(np.asarray(marked, dtype=bool), 1)
    upright = np.argwhere(np.diff(padded[1:-1], axis=1))
    level = np.argwhere(np.diff(padded[:, 1:-1], axis=0))
    gap = (np.nan, np.nan)  # one broken line, since an SVG would style each border apart
    points = [p for i, j in upright for p in ((x[j], y[i]), (x[j], y[i + 1]), gap)]
    points += [p for i, j in level for p in ((x[j], y[i]), (x[j + 1], y[i]), gap)]
    if points:
        halo = [withStroke(linewidth=1.5, foreground="white")]
        line = LineCollection([points], colors=INK, linewidths=0.8, capstyle="projecting")
        line.set(path_effects=halo, clip_on=False, in_layout=False, zorder=3)
        ax.add_collection(line, autolim=False)


def _draw(
    ax: Axes,
    x: Array,
    y_edges: Array,
    values: Array,
    marked: Array | None,
    label: str | None,
    signed: bool,
    limit: float | None,
    along: Along,
) -> ScalarMappable:
    factor, xlabel = AXES[along]
    edges, reach = cell_edges(factor * np.asarray(x)), np.array([limit]) if limit else values
    norm = Normalize(*(value_limits(reach, symmetric=True) if signed else evidence_limits(reach)))
    cmap = DIVERGING if signed else EVIDENCE
    mesh = ax.pcolormesh(edges, y_edges, values, cmap=cmap, norm=norm, rasterized=True)
    if marked is not None:
        outline(ax, edges, y_edges, marked)
    ax.set(xlabel=xlabel, xlim=edges[[0, -1]])
    if along == "time" and x[0] < 0:
        mark_onset(ax)
    if label is not None:
        add_colorbar(mesh, ax, label, shrink=0.8, pad=0.02)
    return mesh
