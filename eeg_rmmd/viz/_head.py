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
from matplotlib.patches import Circle

from .._core._typing import Array
from ._layout import Layout, bears_surface, flatten
from ._scaled_text import ScaledText
from ._style import GREY, INK, SEQUENTIAL, plain
from ._surface import draw_surface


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
    contours: bool = False,
    small: bool = False,
) -> ScalarMappable:
    """Draw ``values``, as `draw_field` does, and return what `add_colorbar` needs.

    The ``marked`` electrodes (a mask) are ringed, and those without a value are crosses. On a
    ``small`` head, names and rings would hide a surface, so the marked ones are white dots.
    """
    layout, values = flatten(positions), np.asarray(values, dtype=float)
    marked = np.zeros(len(names), bool) if marked is None else np.asarray(marked, dtype=bool)
    scale = ScalarMappable(Normalize(*(vlim or value_limits(values))), cmap)
    draw_outline(ax, layout, names)
    shades = draw_field(ax, layout, values, scale, contours=contours)
    missing, surface = np.isnan(values), has_surface(layout, values)
    if missing.any():
        ax.plot(*layout.xy[missing].T, "x", color=GREY, ms=4, markeredgewidth=0.8, zorder=3)
    if surface and small:
        faces, edges = np.where(marked, "white", "none"), np.where(marked, INK, "none")
        draw_discs(ax, layout, faces, edges, 0.5, scale=0.45)
        named, dots = np.zeros_like(marked), ~missing & ~marked
    else:
        rings = np.where(marked, _inks(shades) if surface else INK, "none")
        drawn = draw_discs(ax, layout, ["none"], rings, 0.9 if surface else 1.3 if small else 2)
        if contours and not surface:  # the ring covers the disc's own edge
            _dash_negative(drawn, values[layout.placed])
        named, dots = (show_names | marked | (not surface)) & ~missing, ~missing
    draw_names(ax, layout, names, shades, named=named, dots=dots)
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
    # As shapes, the bar spares the SVG a pass in pixels. Their edges close the seams between them.
    bar.solids.set(rasterized=False, edgecolor="face", linewidth=1)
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


def draw_field(
    ax: Axes, layout: Layout, values: Array, scale: ScalarMappable, *, contours: bool = False
) -> Array:
    """Colour the scalp by ``values``, and return the colour under each electrode.

    Electrodes that are too few or too clustered for a surface are discs. ``contours`` tells the
    sign in grey print: lines, or the discs' edges, are dashed where the values are negative.
    """
    low, high = scale.get_clim()
    values = np.nan_to_num(values, nan=np.nan, neginf=low, posinf=high)
    known = layout.placed & ~np.isnan(values)
    shades = np.where(known[:, None], scale.to_rgba(values), 1.0)
    if has_surface(layout, values):
        draw_surface(ax, layout.xy[known], values[known], scale, contours=contours)
    else:
        discs = draw_discs(ax, layout, shades, [GREY], 0.5)
        if contours:
            _dash_negative(discs, values[layout.placed])
    return shades


def has_surface(layout: Layout, values: Array) -> bool:
    """Return whether `draw_field` draws ``values`` as a surface, and not as discs."""
    return layout.on_head and bears_surface(layout.xy[layout.placed & ~np.isnan(values)])


def draw_discs(
    ax: Axes, layout: Layout, faces: Any, edges: Any, widths: Any, *, scale: float = 1
) -> EllipseCollection:
    """Draw the electrodes' discs, with one colour and line width for all or one for each."""
    n_electrodes, placed, size = len(layout.xy), layout.placed, 2 * scale * layout.radius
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
    return discs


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


def _dash_negative(discs: EllipseCollection, values: Array) -> None:
    styles: list[Any] = [(0, (2.5, 1)) if value < 0 else "-" for value in values]
    discs.set_linestyle(styles)


def _inks(shades: Array) -> Array:
    """Return white for each dark colour, and near-black for each light one."""
    return np.where(shades[:, :3] @ [0.299, 0.587, 0.114] < 0.53, "white", INK)
