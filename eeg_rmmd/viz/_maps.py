"""Maps of a difference: its sign and size, the evidence for it, and a row of either."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from .._core._typing import Array
from ._head import add_colorbar, draw_topomap, value_limits
from ._style import DIVERGING, EVIDENCE, PAGE

PAIR_SIZE = (PAGE, 3.3)  # of a signed map with the evidence beside it
HEAD_CAPTION = "The head is seen from above, nose up, so its right is on the right."
_MOST_NAMES = 70  # more would veil a map of half a page


def draw_signed_map(
    ax: Axes,
    values: Array,
    positions: Array,
    names: Sequence[str],
    *,
    label: str | None,
    marked: Array | None = None,
    limit: float | None = None,
    small: bool = False,
) -> ScalarMappable:
    """Draw signed ``values`` from ``-limit`` to ``limit``, by default the largest of them.

    ``label`` names the colour bar and its unit; None leaves the bar out.
    """
    vlim = value_limits(np.array([limit]) if limit else values, symmetric=True)
    look = {"cmap": DIVERGING, "vlim": vlim, "contours": True}
    return _draw(ax, values, positions, names, label, marked, small, look)


def draw_evidence_map(
    ax: Axes,
    values: Array,
    positions: Array,
    names: Sequence[str],
    *,
    label: str | None = "Evidence (−log₁₀ corrected p)",
    marked: Array | None = None,
    at_least: float = 3.0,
    small: bool = False,
) -> ScalarMappable:
    """Draw unsigned evidence in light grey, from 0 to ``at_least`` or the largest value.

    The fixed top keeps noise from looking like an effect. `evidence` makes values of p-values.
    """
    look = {"cmap": EVIDENCE, "vlim": evidence_limits(values, at_least)}
    return _draw(ax, values, positions, names, label, marked, small, look)


def draw_map_row(
    axes: Sequence[Axes],
    values: Array,
    positions: Array,
    names: Sequence[str],
    *,
    titles: Sequence[str],
    label: str,
    marked: Array | None = None,
    signed: bool = True,
) -> ScalarMappable:
    """Draw ``values``, of shape (n_maps, n_electrodes), on small heads that share one bar."""
    values = np.asarray(values, dtype=float)
    masks = np.broadcast_to(False if marked is None else marked, values.shape)
    top = value_limits(values, symmetric=True)[1] if signed else evidence_limits(values)[1]
    for ax, row, mask, title in zip(axes, values, masks, titles, strict=True):
        shared: dict[str, Any] = {"label": None, "marked": mask, "small": True}
        if signed:
            scale = draw_signed_map(ax, row, positions, names, limit=top, **shared)
        else:
            scale = draw_evidence_map(ax, row, positions, names, at_least=top, **shared)
        ax.set_title(title, pad=3)
    add_colorbar(scale, axes, label, shrink=0.7, aspect=14, pad=0.015)
    return scale


def row_size(n_columns: int, n_rows: int = 1) -> tuple[float, float]:
    """Return the size of a figure for `draw_map_row`, at most a page wide."""
    side = min(1.7, (PAGE - 0.9) / n_columns)
    return side * n_columns + 0.9, max(n_rows * (side + 0.3) + 0.3, 1.9)


def evidence(pvalues: Any) -> Array:
    """Return -log10 of ``pvalues``, finite also where they are 0."""
    return -np.log10(np.clip(np.asarray(pvalues, dtype=float), 1e-300, 1))


def evidence_limits(values: Array, at_least: float = 3.0) -> tuple[float, float]:
    """Return colour limits from 0 to the largest finite value, or to ``at_least``."""
    return 0.0, value_limits(np.append(values, [0, at_least]))[1]


def _draw(
    ax: Axes,
    values: Array,
    positions: Array,
    names: Sequence[str],
    label: str | None,
    marked: Array | None,
    small: bool,
    look: dict[str, Any],
) -> ScalarMappable:
    small |= len(names) > _MOST_NAMES
    scale = draw_topomap(ax, values, positions, names, marked=marked, small=small, **look)
    if label is not None:
        add_colorbar(scale, ax, label, shrink=0.7)
    return scale
