"""Draw values and marked electrodes on a head.

MNE's own topomap goes blank on one NaN, draws an electrode without a position at the centre,
refuses two at one position, and needs pyplot. These maps must come whatever the recording was.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection
from matplotlib.colorbar import Colorbar
from matplotlib.colors import Colormap, Normalize, to_rgba, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from scipy.interpolate import griddata
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.distance import cdist

from .._core._typing import Array
from ._layout import Layout, flatten
from ._scaled_text import ScaledText
from ._style import GREY, INK, SEQUENTIAL, plain

_REACH = 0.45  # how far a field extends past the outermost electrodes, in head radii
_PIXELS = 128


def draw_topomap(
    ax: Axes,
    values: Array,
    positions: Array,
    names: Sequence[str],
    *,
    cmap: str | Colormap = SEQUENTIAL,
    vlim: tuple[float, float] | None = None,
    marked: Array | None = None,
    show_names: bool = True,
) -> ScalarMappable:
    """Draw ``values``, interpolated linearly, and return what `add_colorbar` needs.

    The ``marked`` electrodes (a mask) are ringed, and those without a value are crosses.
    """
    layout, values = flatten(positions), np.asarray(values, dtype=float)
    marked = np.zeros(len(names), bool) if marked is None else np.asarray(marked, dtype=bool)
    scale = ScalarMappable(Normalize(*(vlim or value_limits(values))), cmap)
    draw_outline(ax, layout, names)
    shades = draw_field(ax, layout, values, scale)
    missing = np.isnan(values)
    ax.plot(*layout.xy[missing].T, "x", color=GREY, markersize=4, markeredgewidth=0.8, zorder=3)
    rings = np.where(marked, _inks(shades) if layout.on_head else INK, "none")
    draw_discs(ax, layout, ["none"], rings, 0.9 if layout.on_head else 2)
    draw_names(ax, layout, names, shades, named=(show_names | marked) & ~missing, dots=~missing)
    return scale


def draw_head(
    ax: Axes,
    colors: Sequence[Any],
    positions: Array,
    names: Sequence[str],
    *,
    ringed: Array | None = None,
    show_names: bool = True,
) -> None:
    """Draw each electrode as a disc of its colour (None: white), with a ring if ``ringed``."""
    layout = flatten(positions)
    ringed = np.zeros(len(names), bool) if ringed is None else np.asarray(ringed, dtype=bool)
    faces = ["white" if color is None else color for color in colors]
    draw_outline(ax, layout, names)
    draw_discs(ax, layout, faces, np.where(ringed, INK, GREY), np.where(ringed, 1.8, 0.4))
    named = np.array([show_names or color is not None for color in colors], dtype=bool)
    draw_names(ax, layout, names, to_rgba_array(faces), named=named, dots=np.zeros_like(named))


def add_colorbar(scale: ScalarMappable, axes: Any, label: str, **options: Any) -> Colorbar:
    """Add one labelled colour bar beside one or several axes."""
    axes = list(np.ravel(np.array(axes, dtype=object)))
    options = {"shrink": 0.6, "aspect": 22, "pad": 0.03} | options
    bar = axes[0].figure.colorbar(scale, ax=axes, label=label, **options)
    bar.outline.set_linewidth(0.5)
    return bar


def value_limits(values: Array, *, symmetric: bool = False) -> tuple[float, float]:
    """Return colour limits that hold all finite ``values``, and differ even if those do not."""
    finite = np.asarray(values, dtype=float)[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    if symmetric:
        low, high = -max(-low, high), max(-low, high)
    if low == high:
        return low - (abs(low) or 1), high + (abs(high) or 1)
    return low, high


def head_inches(n_electrodes: int) -> float:
    """Return the width at which a head's names can be read."""
    return float(np.clip(0.36 * np.sqrt(n_electrodes), 3.3, 5.8))


def disc_handle(label: str, color: Any, *, edge: Any = GREY, width: float = 0.4) -> Line2D:
    """Return a legend entry that looks like an electrode's disc."""
    return Line2D([], [], ls="", marker="o", ms=9, mfc=color, mec=edge, mew=width, label=label)


def draw_outline(ax: Axes, layout: Layout, names: Sequence[str]) -> None:
    """Set up ``ax`` with the head, and say under it which electrodes cannot be on it."""
    ax.set(xlim=(-1.12, 1.12), ylim=(-1.16, 1.14), aspect="equal", xticks=[], yticks=[])
    ax.set_frame_on(False)
    left_off = [name for name, placed in zip(names, layout.placed, strict=True) if not placed]
    remark = ""
    if not layout.on_head:
        remark = "No electrode positions: a list, not a map"
    elif left_off:
        more = f" and {len(left_off) - 3} more" if len(left_off) > 3 else ""
        remark = f"No position: {', '.join(plain(name, width=10) for name in left_off[:3])}{more}"
    if remark:
        ax.add_artist(ScaledText(0, -1.1, remark, 0.08, stand_in=remark, color=GREY))
    if layout.on_head:
        line: dict[str, Any] = {"color": INK, "linewidth": 1.0, "zorder": 2}
        ax.add_artist(Circle((0, 0), 1, fill=False, **line))
        ax.plot([-0.12, 0, 0.12], [0.993, 1.12, 0.993], **line)
        turn = np.linspace(-np.pi / 2, np.pi / 2, 17)
        for side in (-1, 1):
            ax.plot(side * (0.987 + 0.09 * np.cos(turn) ** 0.6), 0.17 * np.sin(turn), **line)


def draw_field(ax: Axes, layout: Layout, values: Array, scale: ScalarMappable) -> Array:
    """Colour the scalp by ``values``, and return the colour under each electrode."""
    low, high = scale.get_clim()
    values = np.nan_to_num(values, nan=np.nan, neginf=low, posinf=high)
    known = layout.placed & ~np.isnan(values)
    shades = np.where(known[:, None], scale.to_rgba(values), 1.0)
    if not layout.on_head:
        draw_discs(ax, layout, shades, ["none"], 0)
    elif known.any():
        xy, rim = layout.xy[known], _rim(layout.xy[known])
        # The rim takes a weighted mean of the electrodes near it, so the map stays in their range.
        weights = (cdist(rim, xy) + 1e-3) ** -6
        points = np.concatenate([xy, rim])
        heights = np.concatenate([values[known], weights @ values[known] / weights.sum(axis=1)])
        centres = (np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1
        grid = np.stack(np.meshgrid(centres, centres), axis=-1)
        field = griddata(points, heights, grid, method="linear")
        # Fill past the rim as well, and clip: an edge of NaN pixels would be jagged.
        outside = np.isnan(field)
        field[outside] = heights[KDTree(points).query(grid[outside])[1]]
        limits = ax.get_xlim(), ax.get_ylim()
        image = ax.imshow(field, aspect="equal", origin="lower", extent=(-1, 1, -1, 1))
        image.set(cmap=scale.cmap, norm=scale.norm, interpolation="bilinear")
        image.set_clip_path(Polygon(rim, transform=ax.transData))
        ax.set(xlim=limits[0], ylim=limits[1])
    return shades


def draw_discs(ax: Axes, layout: Layout, faces: Any, edges: Any, widths: Any) -> None:
    """Draw the electrodes' discs, with one colour and line width for all or one for each."""
    n_electrodes, placed, size = len(layout.xy), layout.placed, 2 * layout.radius
    discs = EllipseCollection(
        size,
        size,
        0,
        units="xy",
        offsets=layout.xy[placed],
        offset_transform=ax.transData,
        facecolors=np.broadcast_to(to_rgba_array(faces), (n_electrodes, 4))[placed],
        edgecolors=np.broadcast_to(to_rgba_array(edges), (n_electrodes, 4))[placed],
        linewidths=np.broadcast_to(widths, n_electrodes)[placed],
        zorder=2.5,
    )
    ax.add_collection(discs, autolim=False)


def draw_names(
    ax: Axes, layout: Layout, names: Sequence[str], shades: Array, *, named: Array, dots: Array
) -> None:
    """Write the ``named`` electrodes' names to stand out from ``shades``; else draw ``dots``."""
    inks = _inks(shades)
    # One size for all but the longest names, since a larger name would look like a result.
    lengths = np.array([len(name) for name in names])
    sizes = 2.75 * layout.radius / np.clip(lengths, max(np.median(lengths), 3), None).clip(max=8)
    for index in np.flatnonzero(layout.placed & named).tolist():
        x, y = layout.xy[index]
        label, dot = plain(names[index], width=8), "·" if dots[index] else ""
        ax.add_artist(ScaledText(x, y, label, sizes[index], stand_in=dot, color=inks[index]))
    dotted = layout.placed & dots & ~named
    if dotted.any():
        colors = [to_rgba(ink, 0.6) for ink in inks[dotted]]
        x, y = layout.xy[dotted].T
        ax.scatter(x, y, s=2, c=colors, linewidths=0, zorder=3)


def _inks(shades: Array) -> Array:
    """Return white for each dark colour, and near-black for each light one."""
    return np.where(shades[:, :3] @ [0.299, 0.587, 0.114] < 0.53, "white", INK)


def _rim(xy: Array) -> Array:
    """Return a polygon around ``xy`` that stays on the head. One electrode is enough for it."""
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    around = (xy[:, None] + _REACH * np.column_stack([np.cos(turn), np.sin(turn)])).reshape(-1, 2)
    around /= np.maximum(np.hypot(*around.T), 1)[:, None]
    return around[ConvexHull(around).vertices]
