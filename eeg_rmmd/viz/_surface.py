"""A smooth surface through the electrodes' values, which never leaves their range."""

from functools import lru_cache
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage
from matplotlib.patches import Polygon
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.distance import cdist

from .._core._typing import Array
from ._style import INK

_REACH = 0.45  # how far a surface extends past the outermost electrodes, in head radii
_PIXELS = 128
_CENTRES = (np.arange(_PIXELS) + 0.5) * 2 / _PIXELS - 1
_CONTOURS = np.array([0.25, 0.5, 0.75])  # as shares of the colour bar's ends


def draw_surface(
    ax: Axes, xy: Array, values: Array, scale: ScalarMappable, *, contours: bool
) -> None:
    """Colour the scalp around the electrodes at ``xy``. Negative ``contours`` are dashed."""
    weights, rim = _interpolation(xy.tobytes())
    field = np.clip(weights @ values, values.min(), values.max()).reshape(_PIXELS, _PIXELS)
    # The whole square is filled and then clipped: an edge of NaN pixels would be jagged.
    edge = Polygon(rim, transform=ax.transData)
    image = AxesImage(ax, cmap=scale.cmap, origin="lower", extent=(-1, 1, -1, 1))
    image.set(
        data=field, norm=scale.norm, interpolation="bilinear", clip_path=edge, in_layout=False
    )
    image.set_interpolation_stage("data")
    ax.add_image(image)
    if contours:
        tracer = contour_generator(_CENTRES, _CENTRES, field)
        for end, style in zip(scale.get_clim(), ((0, (4, 3)), "-"), strict=True):
            paths: list[Any] = [path for level in end * _CONTOURS for path in tracer.lines(level)]
            lines = LineCollection(paths, colors=INK, alpha=0.55, linewidths=0.5, linestyles=style)
            lines.set(clip_path=edge, zorder=1, in_layout=False)
            ax.add_collection(lines, autolim=False)


@lru_cache(maxsize=3)
def _interpolation(coordinates: bytes) -> tuple[Array, Array]:
    """Return each pixel's weights on the electrodes, and the outline of the surface.

    Hardy's multiquadrics, rounded over half the electrodes' spacing, are smooth, hardly overshoot,
    and level off outside the cap, where a spline would run away.
    """
    xy = np.frombuffer(coordinates).reshape(-1, 2)
    rounding = 0.5 * np.median(KDTree(xy).query(xy, k=2)[0][:, 1])

    def basis(points: Array) -> Array:
        bumps = np.sqrt(cdist(points, xy, "sqeuclidean") + rounding**2)
        return np.column_stack([bumps, np.ones(len(points))])

    system = np.vstack([basis(xy), np.append(np.ones(len(xy)), 0)])
    pixels = np.stack(np.meshgrid(_CENTRES, _CENTRES), axis=-1).reshape(-1, 2)
    return basis(pixels) @ np.linalg.pinv(system)[:, :-1], _rim(xy)


def _rim(xy: Array) -> Array:
    """Return a polygon around ``xy`` that stays on the head."""
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    around = (xy[:, None] + _REACH * np.column_stack([np.cos(turn), np.sin(turn)])).reshape(-1, 2)
    around /= np.maximum(np.hypot(*around.T), 1)[:, None]
    return around[ConvexHull(around).vertices]
