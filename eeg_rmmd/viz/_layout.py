"""Flatten electrode positions onto a head of radius 1, seen from above with the nose up."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError

from .._core._typing import Array
from ..sensors._sphere import fit_sphere

_LARGEST_DISC, _LARGEST_LONE_DISC = 0.105, 0.17  # on a surface, and in its place
_FEWEST_FOR_SURFACE = 10
_LEAST_COVER = 0.25  # the share of the drawn head that lies between the electrodes


@dataclass(frozen=True, eq=False)
class Layout:
    """Where each electrode is drawn."""

    xy: Array  # (n_electrodes, 2); NaN for an electrode that is left off
    radius: float  # of discs that do not overlap
    on_head: bool  # False when there are no positions at all, and xy is a grid in the given order

    @property
    def placed(self) -> Array:
        """Which electrodes are drawn."""
        return np.isfinite(self.xy[:, 0])


def has_position(positions: Array) -> Array:
    """Return which rows of ``positions`` are real ones. Files mark a missing one NaN or 0, 0, 0."""
    return np.isfinite(positions).all(axis=1) & (positions != 0).any(axis=1)


def flatten(positions: Array) -> Layout:
    """Return the layout of ``positions``, of shape (n_electrodes, 3) in MNE's head frame."""
    layout = _flatten(np.asarray(positions, dtype=float).tobytes())
    layout.xy.flags.writeable = False  # every map of this cap shares it
    return layout


def bears_surface(xy: Array) -> bool:
    """Return whether electrodes at ``xy`` are enough, and spread enough, to colour a scalp by."""
    if len(xy) < _FEWEST_FOR_SURFACE:
        return False
    try:
        return bool(ConvexHull(xy).volume >= _LEAST_COVER * np.pi)
    except QhullError:  # all on one line
        return False


def scalp_order(positions: Array) -> Array:
    """Return the left electrodes, the midline's and the right ones, each from front to back."""
    layout = flatten(positions)
    if not layout.on_head:
        return np.arange(len(positions))
    x, y = layout.xy.T
    return np.lexsort((-y, np.sign(x) * (np.abs(x) > 0.06)))


@lru_cache(maxsize=16)
def _flatten(coordinates: bytes) -> Layout:
    positions = np.frombuffer(coordinates).reshape(-1, 3)
    known = has_position(positions)
    if not known.any():
        return _grid(len(positions))
    flat = _project(positions[known])
    distinct = np.unique(flat.round(3), axis=0)
    spacing = np.median(KDTree(distinct).query(distinct, k=2)[0][:, 1])
    largest = _LARGEST_DISC if bears_surface(flat) else _LARGEST_LONE_DISC
    # The second bound leaves room for all discs, however many share a position.
    radius = min(0.47 * spacing, 0.8 / math.sqrt(len(flat)), largest)
    flat = _separate(flat, 2.04 * radius)
    shrink = min(1, 0.98 / (np.hypot(*flat.T).max() + radius))
    xy = np.full((len(positions), 2), np.nan)
    xy[known] = flat * shrink
    return Layout(xy, float(radius * shrink), on_head=True)


def _project(positions: Array) -> Array:
    """Return the azimuthal projection, about the sphere that fits best."""
    size = np.median(np.linalg.norm(positions, axis=1))
    if not 0.04 < size < 0.2:  # not metres
        positions = positions * 0.1 / size
    x, y, z = (positions - fit_sphere(positions)[0]).T
    polar, azimuth = np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)
    # Few electrodes lie below the equator, and at full scale they would crowd all the others.
    polar -= 0.45 * np.maximum(polar - np.pi / 2, 0)
    distance = 0.9 * polar / max(polar.max(), np.pi / 2)
    return distance[:, None] * np.column_stack([np.cos(azimuth), np.sin(azimuth)])


def _separate(xy: Array, gap: float) -> Array:
    """Nudge apart the points that are closer than ``gap``, so that none hides another."""
    turn = 2.4 * np.arange(len(xy))  # the golden angle: coincident points part in all directions
    xy = xy + 1e-6 * np.column_stack([np.cos(turn), np.sin(turn)])
    for _ in range(60):
        first, second = KDTree(xy).query_pairs(0.99 * gap, output_type="ndarray").T
        if not len(first):
            break
        apart = xy[first] - xy[second]
        distance = np.hypot(*apart.T)[:, None]
        push = 0.4 * (gap - distance) * apart / distance
        np.add.at(xy, first, push)
        np.add.at(xy, second, -push)
    return xy


def _grid(n_electrodes: int) -> Layout:
    n_columns = max(math.ceil(math.sqrt(n_electrodes)), 1)
    row, column = np.divmod(np.arange(n_electrodes), n_columns)
    step = min(2 / n_columns, 0.4)
    xy = step * np.column_stack([column - (n_columns - 1) / 2, row.max(initial=0) / 2 - row])
    return Layout(xy, 0.46 * step, on_head=False)
