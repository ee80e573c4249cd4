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
from matplotlib.text import Text
from scipy.interpolate import griddata
from scipy.spatial import ConvexHull, KDTree

from .._typing import Array
from ._layout import Layout, flatten
from ._style import GREY, INK, SEQUENTIAL, plain

_SMALLEST_POINTS, _LARGEST_POINTS = 3.4, 8.5
_REACH = 0.36  # how far a field extends past the outermost electrodes, in head radii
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

    The ``marked`` electrodes (a mask) are white discs, and those without a value are crosses.
    """
    layout, values = flatten(positions), np.asarray(values, dtype=float)
    marked = np.zeros(len(names), bool) if marked is None else np.asarray(marked, dtype=bool)
    scale = ScalarMappable(Normalize(*(vlim or value_limits(values))), cmap)
    draw_outline(ax, layout, names)
    shades = draw_field(ax, layout, values, scale)
    missing = np.isnan(values)
    ax.plot(*layout.xy[missing].T, "x", color=GREY, markersize=4, markeredgewidth=0.8, zorder=3)
    faces = [("white" if layout.on_head else "none") if mark else "none" for mark in marked]
    draw_discs(ax, layout, faces, [INK if mark else "none" for mark in marked], 1.0)
    if layout.on_head:
        shades[marked] = 1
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
        ax.add_artist(_ScaledText(0, -1.1, remark, 0.08, color=GREY, always=True))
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
        # The rim takes its nearest electrode's value, so the map never leaves the values' range.
        points = np.concatenate([xy, rim])
        heights = values[known][KDTree(xy).query(points)[1]]
        centres = (np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1
        grid = np.stack(np.meshgrid(centres, centres), axis=-1)
        field = griddata(points, heights, grid, method="linear")
        # Fill past the rim as well, and clip: an edge of NaN pixels would be jagged.
        outside = np.isnan(field)
        field[outside] = heights[KDTree(points).query(grid[outside])[1]]
        limits = ax.get_xlim(), ax.get_ylim()
        image = ax.imshow(
            field, scale.cmap, scale.norm, aspect="equal", origin="lower", extent=(-1, 1, -1, 1)
        )
        image.set(interpolation="bilinear", clip_path=Polygon(rim, transform=ax.transData))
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
    inks = np.where(shades[:, :3] @ [0.299, 0.587, 0.114] < 0.53, "white", INK)
    for index in np.flatnonzero(layout.placed & named):
        size = layout.radius * min(0.95, 2.75 / min(max(len(names[index]), 1), 8))
        x, y = layout.xy[index]
        label = plain(names[index], width=8)
        ax.add_artist(_ScaledText(x, y, label, size, color=inks[index], dot=dots[index]))
    dotted = layout.placed & dots & ~named
    if dotted.any():
        colors = [to_rgba(ink, 0.6) for ink in inks[dotted]]
        ax.scatter(*layout.xy[dotted].T, s=2, c=colors, linewidths=0, zorder=3)


def _rim(xy: Array) -> Array:
    """Return a polygon around ``xy`` that stays on the head. One electrode is enough for it."""
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    around = (xy[:, None] + _REACH * np.column_stack([np.cos(turn), np.sin(turn)])).reshape(-1, 2)
    around /= np.maximum(np.hypot(*around.T), 1)[:, None]
    return around[ConvexHull(around).vertices]


class _ScaledText(Text):
    """Text whose size is in head radii, so that it fits its disc in axes of any size."""

    def __init__(
        self,
        x: float,
        y: float,
        text: str,
        size: float,
        *,
        color: Any,
        dot: bool = False,
        always: bool = False,
    ) -> None:
        super().__init__(x, y, text, color=color, ha="center", va="center_baseline", zorder=4)
        self.set(in_layout=False, clip_on=False)
        self._words, self._size, self._always = text, size, always
        self._stand_in = "·" if dot else ""

    def draw(self, renderer: Any) -> None:
        """Draw at the size that the axes have now, or give way if that cannot be read."""
        origin, above = self.get_transform().transform([(0, 0), (0, self._size)])
        points = abs(above[1] - origin[1]) / renderer.points_to_pixels(1)
        legible = self._always or points >= _SMALLEST_POINTS
        # A change made while drawing must not ask an interactive window to draw again.
        notify, self.stale_callback = self.stale_callback, None
        self.set_text(self._words if legible else self._stand_in)
        self.set_fontsize(
            min(max(round(points, 1), _SMALLEST_POINTS), _LARGEST_POINTS) if legible else 7
        )
        self.stale_callback = notify
        super().draw(renderer)
