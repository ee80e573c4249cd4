"""The matrix of a subject's pairwise tests."""

from collections.abc import Iterable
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
from ..viz._style import (
    GROUP_COLORS,
    METHOD_LABELS,
    PAGE,
    PALE,
    SEQUENTIAL,
    VERMILION,
    YELLOW,
    plain,
)
from ._plots import rows_of

if TYPE_CHECKING:
    from ._result import SubjectResult

_MOST_NAMES = 72
_DIFFER = "#555555"
_ALONE = {"rmmd": VERMILION, "mmd": YELLOW}  # neither is a colour of the z scale


@styled()
def plot_pairs(result: "SubjectResult", axes: Any, show: bool) -> Figure:
    """Draw z scores below the diagonal, and decisions above it: both methods', or each one's."""
    n_electrodes, n_panels = len(result.ch_names), 2 if np.size(axes) == 2 else 1
    side = float(np.clip(0.085 * n_electrodes, 3.9, PAGE - 1.4))
    figure, axs = get_axes(axes, (1, n_panels), (side + 0.9, side + 0.7))
    groups = np.array([g if g in GROUP_COLORS else "" for g in rows_of(result, "rmmd")["group"]])
    order = _region_order(groups, result.positions)
    names = pd.Index(result.ch_names)[order]
    scale = ScalarMappable(Normalize(*value_limits(result.pairs["z"].to_numpy())), SEQUENTIAL)
    tables = {method: result.pairs[result.pairs["method"] == method] for method in METHOD_LABELS}
    panels = [list(tables)] if n_panels == 1 else [[method] for method in tables]
    for ax, methods in zip(axs, panels, strict=True):
        decisions = np.array([tables[method]["significant"] for method in methods])
        kinds: dict[str, tuple[Any, str]] = {"Differ": (decisions.all(axis=0), _DIFFER)}
        for method, own in zip(methods, decisions, strict=True):
            if (alone := own & ~decisions.all(axis=0)).any():
                kinds[f"By {METHOD_LABELS[method]} only"] = alone, _ALONE[method]
        kinds["Not significant"] = ~decisions.any(axis=0), PALE
        ax.imshow(_matrix(tables[methods[0]], names, scale, kinds.values()), interpolation="none")
        _label_groups(ax, groups[order])
        if n_electrodes <= _MOST_NAMES:
            _label_electrodes(ax, names.tolist())
        ax.set(xticks=[], yticks=[])
        ax.set_frame_on(False)
        ax.set_title(_title(methods, decisions))
        handles = [Patch(color=color, label=label) for label, (_, color) in kinds.items()]
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0)}
        ax.legend(
            handles=handles, ncols=4, borderaxespad=0, columnspacing=0.8, handlelength=1, **place
        )
    whose = "RMMD's z score" if n_panels == 1 else "z score"
    add_colorbar(scale, axs, f"{whose} (below the diagonal)", pad=0.01)
    return finish(figure, show)


def _title(methods: list[str], decisions: Array) -> str:
    counts, labels = decisions.sum(axis=1), [METHOD_LABELS[method] for method in methods]
    found = f"{counts[0]:,} of {decisions.shape[1]:,} pairs differ"
    if (decisions == decisions[0]).all():
        return f"{' and '.join(labels)}{' agree' * (len(labels) > 1)}: {found}"
    return f"{found} by {labels[0]}, and {counts[1]:,} by {labels[1]}"


def _region_order(groups: Array, positions: Array) -> Array:
    """Return the electrodes by group, then in bands from back to front, then from left to right."""
    layout = flatten(positions)
    rank = [[*GROUP_COLORS, ""].index(group) for group in groups]
    if not layout.on_head:
        return np.argsort(rank, kind="stable")
    x, y = layout.xy.T
    return np.lexsort((x, np.round(y / 0.2), rank))


def _matrix(
    pairs: pd.DataFrame, names: pd.Index, scale: ScalarMappable, kinds: Iterable[tuple[Array, str]]
) -> Array:
    ends = [names.get_indexer(pd.Index(pairs[end])) for end in ("electrode_a", "electrode_b")]
    first, last = np.sort(ends, axis=0)
    colors = np.ones((len(names), len(names), 4))
    colors[last, first] = scale.to_rgba(np.clip(pairs["z"].to_numpy(), *scale.get_clim()))
    for which, color in kinds:
        colors[first[which], last[which]] = to_rgba(color)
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
            look["color"] = "white" if group == "A1" else "black"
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
