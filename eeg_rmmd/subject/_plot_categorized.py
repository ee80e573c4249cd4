"""One head of the paper's figure 6, with its legend and colour bar."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.lines import Line2D

from .._core._typing import Array
from ..viz._head import (
    add_colorbar,
    disc_handle,
    draw_discs,
    draw_field,
    draw_names,
    draw_outline,
    has_surface,
)
from ..viz._layout import flatten
from ..viz._style import BACKDROP, GREY, INK, PATTERN_COLORS, PURPLE

RIVAL_COLOR, RIVAL_LABEL = PURPLE, "Rival pattern"
STABILITY_LABEL = "Stability (share of resamples)"


def draw_categorized(ax: Axes, rows: pd.DataFrame, positions: Array, seed: str | None) -> None:
    """Draw one method's ``rows`` of an electrodes table, in the order of ``positions``."""
    layout, names = flatten(positions), rows["electrode"].tolist()
    pattern, is_seed = patterns(rows), np.array([name == seed for name in names])
    values, rival = _field(rows)[0], rivals(rows) & (pattern == 0)
    filled = pattern > 0
    draw_outline(ax, layout, names)
    shades = draw_field(ax, layout, values, _scale())
    faces = [pattern_color(number) if number else "none" for number in pattern]
    kinds = [is_seed, filled, rival, _responsive_outside(rows)]
    edges = np.select(kinds, [INK, "white", RIVAL_COLOR, GREY], "none")
    # Where the field is discs too, a rim of it stays in sight.
    scale = 1 if has_surface(layout, values) else 0.78
    draw_discs(ax, layout, faces, edges, np.where(is_seed | rival, 1.8, 0.6), scale=scale)
    shades[filled] = to_rgba_array(faces)[filled]
    draw_names(ax, layout, names, shades, named=np.ones(len(names), bool), dots=~filled)


def legend_handles(rows: pd.DataFrame, *, has_seed: bool) -> list[Line2D]:
    """Return the legend's entries for what `draw_categorized` draws from ``rows``."""
    handles = [
        disc_handle(pattern_label(number), pattern_color(number), edge="none")
        for number in np.unique(patterns(rows))
        if number
    ]
    if has_seed:
        handles.append(disc_handle("Seed", pattern_color(1), edge=INK, width=1.8))
    if (rivals(rows) & (patterns(rows) == 0)).any():
        handles.append(disc_handle(RIVAL_LABEL, "none", edge=RIVAL_COLOR, width=1.8))
    if _responsive_outside(rows).any():
        handles.append(disc_handle("Responsive, not categorized", "none", width=0.6))
    return handles


def add_similarity_bar(rows: pd.DataFrame, axes: Sequence[Axes], shrink: float) -> None:
    """Add the colour bar of the field behind the electrodes, if ``rows`` have one."""
    values, label, extend = _field(rows)
    if np.isfinite(values).any():
        add_colorbar(_scale(), axes, label, extend=extend, ticks=[0, 0.5, 1], shrink=shrink)


def rivals(rows: pd.DataFrame) -> Array:
    """Return which electrodes belong to a pattern that often wins in the resamples."""
    return rows["rival"].to_numpy(dtype=bool) if "rival" in rows else np.zeros(len(rows), bool)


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


def _field(rows: pd.DataFrame) -> tuple[Array, str, str]:
    """Return the values behind the electrodes, their label, and which ends of 0 to 1 they pass."""
    if "stability" in rows and rows["stability"].notna().any():
        return rows["stability"].to_numpy(dtype=float), STABILITY_LABEL, "neither"
    values = rows["similarity"] if "similarity" in rows else np.full(len(rows), np.nan)
    return np.asarray(values, dtype=float), "Similarity to the seed", "both"


def _responsive_outside(rows: pd.DataFrame) -> Array:
    responsive = rows["responsive"].to_numpy(dtype=bool) if "responsive" in rows else False
    return responsive & (patterns(rows) == 0) & ~rivals(rows)
