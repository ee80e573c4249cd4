"""The matrix of a subject's pairwise tests."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from .._core._typing import Array
from ..viz._figure import finish, get_axes, styled
from ..viz._head import add_colorbar, value_limits
from ..viz._layout import flatten
from ..viz._scaled_text import ScaledText
from ..viz._style import GROUP_COLORS, METHOD_LABELS, PALE, SEQUENTIAL, plain
from ._plots import rows_of

if TYPE_CHECKING:
    from ._result import SubjectResult

_MOST_NAMES = 72
_DIFFER = "#555555"


@styled()
def plot_pairs(result: "SubjectResult", axes: Any, show: bool) -> Figure:
    """Draw each method's z scores below the diagonal, and its decisions above it."""
    n_electrodes = len(result.ch_names)
    side = float(np.clip(0.085 * n_electrodes, 3.9, 5.5))
    figure, axs = get_axes(axes, (1, 2), (2 * side + 1.5, side + 0.9))
    groups = np.array([g if g in GROUP_COLORS else "" for g in rows_of(result, "rmmd")["group"]])
    order = _region_order(groups, result.positions)
    names = pd.Index(result.ch_names)[order]
    scale = ScalarMappable(Normalize(*value_limits(result.pairs["z"].to_numpy())), SEQUENTIAL)
    for ax, (method, label) in zip(axs, METHOD_LABELS.items(), strict=True):
        pairs = result.pairs[result.pairs["method"] == method]
        ax.imshow(_matrix(pairs, names, scale), interpolation="none")
        _label_groups(ax, groups[order])
        if n_electrodes <= _MOST_NAMES:
            _label_electrodes(ax, names.tolist())
        ax.set(xticks=[], yticks=[])
        ax.set_frame_on(False)
        ax.set_title(f"{label}: {pairs['significant'].sum():,} of {len(pairs):,} pairs differ")
    add_colorbar(scale, axs, "z score of the pairwise test (below the diagonal)", pad=0.01)
    handles = [Patch(color=_DIFFER, label="Differ"), Patch(color=PALE, label="Not significant")]
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 0}
    for ax in axs:
        ax.legend(handles=handles, ncols=2, **place)
    return finish(figure, show)


def _region_order(groups: Array, positions: Array) -> Array:
    """Return the electrodes by group, then in bands from back to front, then from left to right."""
    layout = flatten(positions)
    rank = [[*GROUP_COLORS, ""].index(group) for group in groups]
    if not layout.on_head:
        return np.argsort(rank, kind="stable")
    x, y = layout.xy.T
    return np.lexsort((x, np.round(y / 0.2), rank))


def _matrix(pairs: pd.DataFrame, names: pd.Index, scale: ScalarMappable) -> Array:
    ends = [names.get_indexer(pd.Index(pairs[end])) for end in ("electrode_a", "electrode_b")]
    first, last = np.sort(ends, axis=0)
    colors = np.ones((len(names), len(names), 4))
    colors[last, first] = scale.to_rgba(np.clip(pairs["z"].to_numpy(), *scale.get_clim()))
    differ = pairs["significant"].to_numpy()[:, None]
    colors[first, last] = np.where(differ, to_rgba(_DIFFER), to_rgba(PALE))
    return colors


def _label_electrodes(ax: Axes, names: list[str]) -> None:
    """Name the rows and columns. As ticks, these would take longer than all other figures."""
    count = len(names)
    size = min(0.9, 0.027 * count)
    gap = 0.4 * size
    below: dict[str, Any] = {"rotation": 90, "rotation_mode": "anchor"}
    for index, name in enumerate(names):
        label = plain(name, width=10)
        ax.add_artist(ScaledText(-0.5 - gap, index, label, size, ha="right"))
        ax.add_artist(ScaledText(index, count - 0.5 + gap, label, size, ha="right", **below))
    margin = gap + 0.75 * size * min(max(map(len, names)), 10)
    ax.set_xlim(left=-0.5 - margin)
    ax.set_ylim(bottom=count - 0.5 + margin)


def _label_groups(ax: Axes, groups: Array) -> None:
    """Part the groups by lines, and name them in strips along the top and the right."""
    size = len(groups)
    gap, strip = 0.008 * size, 0.04 * size
    for group in dict.fromkeys(groups):
        start, count = np.argmax(groups == group) - 0.5, np.sum(groups == group)
        if start > 0:
            across = [-0.5, size - 0.5]
            ax.plot(across, [start] * 2, [start] * 2, across, color="white", linewidth=1)
        if group:
            color, top = GROUP_COLORS[group], -0.5 - gap - strip
            ax.add_patch(Rectangle((start, top), count, strip, facecolor=color))
            ax.add_patch(Rectangle((size - 0.5 + gap, start), strip, count, facecolor=color))
            look: dict[str, Any] = {"ha": "center", "va": "center_baseline", "fontsize": 7}
            ax.text(start + count / 2, top + strip / 2, group, **look)
            ax.text(
                size - 0.5 + gap + strip / 2,
                start + count / 2,
                group,
                rotation=270,
                rotation_mode="anchor",
                **look,
            )
    ax.set(xlim=(-0.5, size - 0.5 + gap + strip), ylim=(size - 0.5, -0.5 - gap - strip))
