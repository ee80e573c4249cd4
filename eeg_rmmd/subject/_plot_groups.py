"""The parts of the paper's figure 7 that one subject and many share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._core._typing import Array
from ..viz._head import disc_handle, draw_head
from ..viz._style import GROUP_COLORS, PALE

SHARES = {
    "fdr0": "FDR₀\noutside A1",
    "fdr1": "FDR₁\nin A3 or B",
    "fdr2": "FDR₂\nin B",
    "a1_found": "Share of A1\nfound",
}
SHARE_PLACES = np.array([0, 1, 2, 3.25])
FDR_HEADINGS = {
    "n_categorized": "U",
    **{key: text.replace("\n", " ") for key, text in SHARES.items()},
}
FDR_MEANING = (
    "The FDRs are shares of the U categorized electrodes that lie outside an expected region: "
    "FDR₀ outside A1, FDR₁ in A3 or B, and FDR₂ in B. They are not Benjamini-Hochberg rates, and "
    "they are missing when U is 0. A small set gets small FDRs easily, so read them with U and the "
    "share of A1 that was found."
)
_ROLES = {"A1": "expected region", "A2": "its periphery", "A3": "its mirror image", "B": "the rest"}


def draw_groups(
    ax: Axes, groups: Sequence[Any], positions: Array, names: Sequence[str], *, ringed: Any = None
) -> None:
    """Draw the map of the groups, with its legend. An electrode in no group is white."""
    draw_head(ax, [GROUP_COLORS.get(group) for group in groups], positions, names, ringed=ringed)
    present = {group for group in groups if isinstance(group, str)}
    handles = [
        disc_handle(f"{group}: {_ROLES[group]}", color)
        for group, color in GROUP_COLORS.items()
        if group in present
    ]
    if any(group not in GROUP_COLORS for group in groups):
        handles.append(disc_handle("No group", "white"))
    ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        borderaxespad=0,
        handletextpad=0.1,
        columnspacing=0.8,
    )


def set_up_shares(ax: Axes) -> None:
    """Label axes for the three FDRs and, set apart, the share of A1 that was found."""
    ax.set_xticks(SHARE_PLACES, list(SHARES.values()))
    ax.set(xlim=(-0.55, 3.8), ylim=(-0.04, 1.08), yticks=np.linspace(0, 1, 5))
    ax.set(ylabel="Share of electrodes", title="Where the categorized electrodes lie")
    ax.axvline(2.625, color=PALE, linewidth=1, zorder=0)
    ax.spines["left"].set_bounds(0, 1)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(axis="x", length=0)


def legend_below(ax: Axes, handles: Sequence[Any], n_columns: int) -> None:
    """Put a legend under the tick labels of axes that `set_up_shares` labelled."""
    ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=n_columns,
    )
