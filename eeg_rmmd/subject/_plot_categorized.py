"""One head of the paper's figure 6, with its legend and colour bar."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.lines import Line2D

from .._core._typing import Array
from ..viz._head import add_colorbar, disc_handle, draw_discs, draw_field, draw_names, draw_outline
from ..viz._layout import flatten
from ..viz._style import BACKDROP, GREY, INK, PATTERN_COLORS


def draw_categorized(ax: Axes, rows: pd.DataFrame, positions: Array, seed: str | None) -> None:
    """Draw one method's ``rows`` of an electrodes table, in the order of ``positions``."""
    layout, names = flatten(positions), rows["electrode"].tolist()
    pattern, is_seed = patterns(rows), np.array([name == seed for name in names])
    outside = _responsive_outside(rows)
    draw_outline(ax, layout, names)
    shades = draw_field(ax, layout, _similarity(rows), _scale())
    faces = [pattern_color(number) if number else "none" for number in pattern]
    edges = np.select([is_seed, pattern > 0, outside], [INK, "white", GREY], "none")
    draw_discs(ax, layout, faces, edges, np.where(is_seed, 1.8, 0.6))
    shades[pattern > 0] = to_rgba_array(faces)[pattern > 0]
    everywhere = np.ones(len(names), bool)
    draw_names(ax, layout, names, shades, named=everywhere, dots=pattern == 0)


def legend_handles(rows: pd.DataFrame, *, has_seed: bool) -> list[Line2D]:
    """Return the legend's entries for what `draw_categorized` draws from ``rows``."""
    handles = [
        disc_handle(pattern_label(number), pattern_color(number), edge="none")
        for number in np.unique(patterns(rows))
        if number
    ]
    if has_seed:
        handles.append(disc_handle("Seed", pattern_color(1), edge=INK, width=1.8))
    if _responsive_outside(rows).any():
        handles.append(disc_handle("Responsive, not categorized", "none", width=0.6))
    return handles


def add_similarity_bar(rows: pd.DataFrame, axes: Sequence[Axes], shrink: float) -> None:
    """Add the colour bar of the field behind the electrodes, if ``rows`` have one."""
    if np.isfinite(_similarity(rows)).any():
        label = "Similarity to the seed"
        add_colorbar(_scale(), axes, label, extend="both", ticks=[0, 0.5, 1], shrink=shrink)


def patterns(rows: pd.DataFrame) -> Array:
    """Return 1 for a categorized electrode, 2 and up for further patterns, else 0."""
    further = rows["pattern"].to_numpy(dtype=int) if "pattern" in rows else 0
    return np.where(rows["categorized"].to_numpy(dtype=bool), 1, further)


def pattern_color(number: int) -> str:
    """Return a pattern's colour. The last one serves all later patterns."""
    return PATTERN_COLORS[min(number, len(PATTERN_COLORS)) - 1]


def pattern_label(number: int) -> str:
    """Return a pattern's name in a legend."""
    return "Categorized" if number == 1 else f"Pattern {number}"


def _scale() -> ScalarMappable:
    return ScalarMappable(Normalize(0, 1), BACKDROP)


def _similarity(rows: pd.DataFrame) -> Array:
    if "similarity" not in rows:
        return np.full(len(rows), np.nan)
    return rows["similarity"].to_numpy(dtype=float)


def _responsive_outside(rows: pd.DataFrame) -> Array:
    responsive = rows["responsive"].to_numpy(dtype=bool) if "responsive" in rows else False
    return responsive & (patterns(rows) == 0)
