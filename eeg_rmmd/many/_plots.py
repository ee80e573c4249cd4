"""Figures of several conditions: each one's map, and which resemble each other."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from ..contrast._text import ranked
from ..contrast.general._show import at_carrier, draw_evidence
from ..viz._figure import finish, get_axes, styled
from ..viz._head import add_colorbar
from ..viz._maps import draw_map_row, row_size
from ..viz._style import INK, PAGE, SEQUENTIAL, plain

if TYPE_CHECKING:
    from ._result import ManyResult

_MOST_COLUMNS, _MOST_NUMBERS = 4, 8
_LEAST_TOP = 20.0  # percent: the scale reaches at least this, so that noise stays pale


@styled()
def plot_topomap(result: "ManyResult", axes: Any, show: bool) -> Figure:
    """Draw each condition less the mean of all, and then the evidence."""
    size = len(result.conditions)
    n_rows = -(-size // _MOST_COLUMNS) if axes is None else 1
    n_columns = -(-size // n_rows) + 1  # the last is the evidence's
    figure, panels = get_axes(axes, (n_rows, n_columns), (PAGE, row_size(n_columns, n_rows)[1]))
    heads = [ax for place, ax in enumerate(panels, start=1) if place % n_columns][:size]
    evidence = panels[n_columns - 1]
    waves, power = (x if x is None else x - x.mean(axis=0) for x in (result.mean, result.log_power))
    assert waves is not None
    values, title, unit = at_carrier(
        result, ranked(result.electrodes, "fused").iloc[0], waves, power
    )
    # The first follow-ups are each condition's against the rest; of two, the only one is.
    marked = result.follow_ups["significant"].to_numpy().reshape(-1, len(result.ch_names))[:size]
    draw_map_row(
        heads,
        values,
        result.positions,
        result.ch_names,
        titles=[plain(name, width=14) for name in result.conditions],
        label=f"Less the mean of all ({unit})",
        marked=marked,
    )
    draw_evidence(evidence, result, small=True)
    for spare in set(panels) - {*heads, evidence}:
        spare.set_axis_off()
    if axes is None:
        figure.suptitle(title)
    return finish(figure, show)


@styled()
def plot_resemblance(result: "ManyResult", axes: Any, show: bool) -> Figure:
    """Draw the distances between the conditions, in the order of their tree, and the tree."""
    size, percent = len(result.conditions), 100 * result.distances
    height = float(np.clip(1.9 + 0.3 * size, 2.8, 5.5))
    figure, (grid, tree) = get_axes(axes, (1, 2), (PAGE, height), width_ratios=(3, 2))
    links = hierarchy.linkage(squareform(percent), "average", optimal_ordering=True)
    drawn = hierarchy.dendrogram(links, no_plot=True)
    order, top = drawn["leaves"], max(percent.max(), _LEAST_TOP)
    labels = [plain(result.conditions[index], width=18) for index in order]
    shown = np.where(np.eye(size), np.nan, percent[np.ix_(order, order)])
    image = grid.imshow(shown, cmap=SEQUENTIAL, vmin=0, vmax=top, aspect="auto")
    differing = set(map(frozenset, result.differing))
    for row, column in np.argwhere(np.isfinite(shown)):
        star = "*" * ({result.conditions[order[x]] for x in (row, column)} in differing)
        number = f"{shown[row, column]:.0f}" * (size <= _MOST_NUMBERS)
        color = "white" if shown[row, column] > 0.7 * top else INK
        grid.text(column, row, number + star, ha="center", va="center", color=color)
    grid.set_xticks(range(size), labels, rotation=30, ha="right", rotation_mode="anchor")
    grid.set_yticks(range(size), labels)
    grid.set_title("Distances (* differs over the scalp)")
    add_colorbar(image, grid, "Variance explained (%)")
    for places, heights in zip(drawn["icoord"], drawn["dcoord"], strict=True):
        # SciPy puts the leaves at 5, 15, 25 and so on.
        tree.plot(heights, (np.array(places) - 5) / 10, color=INK, linewidth=1.2, clip_on=False)
    tree.set_yticks(range(size), labels)
    tree.set(xlim=(0, 1.05 * top), ylim=(size - 0.5, -0.5), xlabel="Variance explained (%)")
    tree.set_title("Alike conditions join early")
    tree.spines["left"].set_visible(False)
    return finish(figure, show)
